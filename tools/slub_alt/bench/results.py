# SPDX-License-Identifier: GPL-2.0
"""Reads what run.sh printed, and works out the figures."""
import ast
import statistics
from collections import defaultdict
from typing import Any

from .plan import VARIANTS

VERSION = 2
Json = dict[str, Any]
Row = tuple[str, int | None, int]
Run = dict[str, int]


class Samples:
    """The runs of one or more boots."""

    def __init__(self) -> None:
        self.machine: Json = {}
        # By row, pass and allocator. The kernel's allocator is named by its checks.
        self.runs: dict[tuple[Row, str, str], list[Run]] = defaultdict(list)
        self.rows: dict[tuple[str, Row], None] = {}
        self.skipped: dict[str, None] = {}

    def read(self, text: str) -> None:
        """Raises ValueError, with the cause."""
        lines = text.splitlines()
        if not lines or not lines[0].startswith("slub_alt-bench "):
            raise ValueError("not the output of run.sh")
        if lines[0] != "slub_alt-bench 1":
            raise ValueError("the output of another version of run.sh")
        if lines[-1] != "end":
            raise ValueError("cut short: the benchmark did not finish")
        state: Json = {"names": {}}
        for number, line in enumerate(lines[1:-1], 2):
            try:
                self.read_line(state, *line.partition(" ")[::2])
            except (ValueError, KeyError, IndexError, SyntaxError):
                raise ValueError(f"line {number} is damaged: {line!a}") from None

    def read_line(self, state: Json, verb: str, rest: str) -> None:
        words = rest.split()
        if verb == "machine":
            self.machine = {"release": words[0], "cpus": int(words[1]),
                            "time_is_emulated": words[2] == "1"}
        elif verb in ("clock", "variant", "load", "needs", "redirect"):
            state[verb] = rest
        elif verb == "name":
            state["names"][words[0]] = str(ast.literal_eval(rest.partition(" ")[2]))
        elif verb == "row":
            # On a real clock, a counted run gives only the locked operations.
            counted = words[0] != "count" or state["clock"] == "instructions"
            state["pass"] = words[0] if counted else "locks"
            state["row"] = ((state["names"][words[4]], None, 1) if words[3] == "trace" else
                            (words[3], int(words[4]), int(words[5])))
        elif verb == "skipped:":
            self.skipped[f"{state['row'][0]}: {rest}"] = None
        else:
            variant = state["variant"]
            side = {"alt": variant, "kernel": baseline(variant)}[verb]
            self.rows[variant, state["row"]] = None
            self.runs[state["row"], state["pass"], side].append(
                {key: int(value) for key, value in (word.split("=") for word in words)})


def baseline(variant: str) -> str:
    return "kernel" + VARIANTS[variant].kernel_checks


def each(runs: list[Run], key: str) -> list[float]:
    return [run[key] / run["allocations"] for run in runs]


def compare(kernel: float, alt: float) -> Json:
    return {"kernel": kernel, "alt": alt, "ratio": alt / kernel if kernel > 0 else None}


def time_figures(kernel: list[Run], alt: list[Run]) -> Json:
    theirs, ours = (statistics.quantiles(each(runs, "ns")) for runs in (kernel, alt))
    return {**compare(theirs[1], ours[1]), "kernel_iqr": theirs[2] - theirs[0],
            "alt_iqr": ours[2] - ours[0], "slower": ours[0] > theirs[2]}


def figures(samples: Samples, variant: str, row: Row) -> Json:
    def sides(kind: str) -> tuple[list[Run], list[Run]]:
        return samples.runs[row, kind, baseline(variant)], samples.runs[row, kind, variant]

    result: Json = {"variant": variant, "workload": row[0], "size": row[1], "scale": row[2]}
    if all(sides("count")):
        result["instructions"] = compare(*(min(each(runs, "ns")) for runs in sides("count")))
    if counted := sides("count")[1] or sides("locks")[1]:
        result |= {key: statistics.median(each(counted, key)) for key in ("locked_ops", "locks")}
    if all(sides("time")):
        result["time_ns"] = time_figures(*sides("time"))
    if all(weighed := sides("memory")):
        result |= {key: compare(*(statistics.median_low(run[key] for run in runs)
                                  for runs in weighed)) for key in ("peak_pages", "final_pages")}
        result |= {key: weighed[1][0][key] for key in ("peak_bytes", "final_bytes", "page_size")}
    return result


def overall(rows: list[Json], key: str) -> tuple[float, Json]:
    """The geometric mean of the ratios under @key, and the worst row."""
    # The larger working sets repeat some rows, which should not weigh twice.
    least = min(row["scale"] for row in rows)
    mean = statistics.geometric_mean(row[key]["ratio"] for row in rows if row["scale"] == least)
    worst = max(rows, key=lambda row: float(row[key]["ratio"]))
    return mean, {"ratio": worst[key]["ratio"],
                  **{name: worst[name] for name in ("workload", "size", "scale")}}


def summarize(rows: list[Json]) -> Json:
    """Of one variant."""
    summary: Json = {}
    if counted := [row for row in rows if "instructions" in row]:
        summary["geometric_mean"], summary["worst_row"] = overall(counted, "instructions")
    if timed := [row for row in rows if "time_ns" in row]:
        summary["time_geometric_mean"], summary["time_worst_row"] = overall(timed, "time_ns")
        summary["slower_rows"] = sum(row["time_ns"]["slower"] for row in timed)
    if pairs := [row for row in timed if row["workload"] == "pair"]:
        summary["time_pair"] = overall(pairs, "time_ns")[0]
    if weighed := [row for row in rows if row.get("peak_pages", {}).get("ratio")]:
        summary["peak_geometric_mean"], summary["peak_worst_row"] = overall(weighed, "peak_pages")
    if peaks := [row["peak_pages"]["ratio"] for row in rows
                 if row["size"] is None and row.get("peak_pages", {}).get("ratio")]:
        summary["trace_peak_mean"] = statistics.mean(peaks)
        summary["trace_peak_worst"] = max(peaks)
    return summary


def report(samples: Samples) -> Json:
    rows = [figures(samples, variant, row) for variant, row in samples.rows]
    return {"version": VERSION, **samples.machine, "rows": rows, "skipped": list(samples.skipped),
            "summary": {variant: summarize([row for row in rows if row["variant"] == variant])
                        for variant, _ in samples.rows}}
