# SPDX-License-Identifier: GPL-2.0
"""A report as text."""
from collections.abc import Callable

from .plan import VARIANTS
from .results import Json

Column = tuple[str, Callable[[Json], str]]


def cell(key: str, field: str | None, form: str) -> Callable[[Json], str]:
    def text(row: Json) -> str:
        value = row.get(key, {}).get(field) if field else row.get(key)
        return "" if value is None else format(value, form)
    return text


def label(row: Json) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in row["workload"])


def time_cell(side: str) -> Callable[[Json], str]:
    median, spread = cell("time_ns", side, ".1f"), cell("time_ns", f"{side}_iqr", ".1f")
    return lambda row: f"{median(row)} ({spread(row)})" if "time_ns" in row else ""


def live_cell(key: str) -> Callable[[Json], str]:
    return lambda row: f"{row[key] / row['page_size']:.0f}"


ROW: list[Column] = [("workload", label), ("size", cell("size", None, "d")),
                     ("scale", lambda row: f"{row['scale']}x" if row["size"] else "")]
SPEED: list[Column] = [
    ("kernel", cell("instructions", "kernel", ".1f")), ("alt", cell("instructions", "alt", ".1f")),
    ("ratio", cell("instructions", "ratio", ".2f")),
    ("locked", cell("locked_ops", None, ".3f")), ("locks", cell("locks", None, ".3f")),
    ("kernel ns", time_cell("kernel")), ("alt ns", time_cell("alt")),
    ("ratio", cell("time_ns", "ratio", ".2f")),
    ("", lambda row: "slower" if row.get("time_ns", {}).get("slower") else ""),
]
MEMORY: list[Column] = [
    column for when in ("peak", "final") for column in (
        (f"{when}: live", live_cell(f"{when}_bytes")),
        ("kernel", cell(f"{when}_pages", "kernel", "d")),
        ("alt", cell(f"{when}_pages", "alt", "d")),
        ("ratio", cell(f"{when}_pages", "ratio", ".2f")))
]
END_TO_END: list[Column] = [
    ("workload", label), ("variant", cell("variant", None, "s")),
    ("stock", cell("kernel", None, ",d")), ("alt", cell("alt", None, ",d")),
    ("ratio", cell("ratio", None, ".3f")),
]


def print_columns(rows: list[Json], columns: list[Column]) -> None:
    """Leaves out the columns that are empty."""
    cells = [[title, *map(text, rows)] for title, text in columns]
    cells = [column for column in cells if any(column[1:])]
    widths = [max(map(len, column)) for column in cells]
    for first, *rest in zip(*cells):
        print("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())
    print()


def worst_text(worst: Json) -> str:
    where = f", {worst['size']} bytes, {worst['scale']}x" if worst["size"] else ""
    return f"worst row {worst['ratio']:.2f} ({label(worst)}{where})"


def print_summary(summary: Json) -> None:
    if "geometric_mean" in summary:
        print(f"Instructions: geometric mean {summary['geometric_mean']:.2f} of the kernel's; "
              f"{worst_text(summary['worst_row'])}.")
    if "slower_rows" in summary:
        pair = f"pair {summary['time_pair']:.2f}; " if "time_pair" in summary else ""
        print(f"Time: geometric mean {summary['time_geometric_mean']:.2f} of the kernel's; {pair}"
              f"{worst_text(summary['time_worst_row'])}; "
              f"rows slower beyond their spread: {summary['slower_rows']}.")
    if "peak_geometric_mean" in summary:
        print(f"Peak pages: geometric mean {summary['peak_geometric_mean']:.2f} of the kernel's; "
              f"{worst_text(summary['peak_worst_row'])}.")
    if "trace_peak_mean" in summary:
        print(f"Peak pages on the traces: mean {summary['trace_peak_mean']:.2f} of the kernel's; "
              f"worst {summary['trace_peak_worst']:.2f}.")


def print_variants(report: Json) -> None:
    for name, summary in report["summary"].items():
        variant = VARIANTS[name]
        rows = [row for row in report["rows"] if row["variant"] == name]
        checks = f" with slab_debug={variant.kernel_checks}" if variant.kernel_checks else ""
        how = "under a redirected module" if variant.redirected else variant.params or "as it comes"
        how += " that is built with --fast" * variant.fast
        print(f"\n== slub_alt {how}, against the kernel's allocator{checks}\n")
        if fast := [row for row in rows if "locks" in row or "time_ns" in row]:
            print_columns(fast, ROW + SPEED)
        if weighed := [row for row in rows if "peak_pages" in row]:
            print_columns(weighed, ROW + MEMORY)
        print_summary(summary)
    for reason in report["skipped"]:
        print(f"Skipped {reason}.")


def print_report(report: Json) -> None:
    if report["rows"]:
        print(f"Linux {report['release']}, {report['cpus']} CPUs. For each allocation plus free: "
              "guest instructions (kernel, alt);\nour locked operations and locks; the median time "
              "(interquartile range). Memory is in pages.")
        print_variants(report)
        if report["time_is_emulated"] and any("time_ns" in row for row in report["rows"]):
            print("\nThat time is emulated (no KVM), and says little about real hardware.")
    if whole := report.get("end_to_end"):
        print("\nEnd to end, in guest instructions: with nothing on slub_alt (stock), and in "
              "each variant.\n")
        print_columns(whole, END_TO_END)
    for native in report.get("native", ()):
        print(f"\nNative time in User-Mode Linux {native['release']} with "
              f"init_on_alloc={native['init_on_alloc']}, on {native['processor']}.\n"
              "For each allocation plus free: the median time (interquartile range).")
        print_variants(native)
