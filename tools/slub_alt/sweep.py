# SPDX-License-Identifier: GPL-2.0
"""Reads the runs of a fault sweep out of a guest's kernel log, and judges each."""
import re
from dataclasses import dataclass, field

from .symbols import Symbols, parse_frame, short

CRASH = re.compile(r"BUG:|BUG at|Oops|general protection fault|Unable to handle|Kernel panic"
                   r"|detected buffer overflow")


@dataclass
class Run:
    number: int
    # What sweep-guest said, by the first word of each line.
    said: dict[str, list[str]] = field(default_factory=dict)
    log: list[str] = field(default_factory=list)

    def word(self, key: str) -> str:
        return self.said.get(key, [""])[0]

    def failed_stack(self) -> list[str]:
        """After a crash, only the kernel's own message has it."""
        if "failed" in self.said:
            return self.said["failed"][1:]
        return stack_after(self.log, re.compile("injected failure"))


def stack_after(lines: list[str], start: re.Pattern[str]) -> list[str]:
    stack: list[str] = []
    for line in next((lines[i + 1:] for i, line in enumerate(lines) if start.search(line)), []):
        if parse_frame(line):
            stack.append(line)
        elif stack:
            break
    return stack


def read_runs(log: str) -> list[Run]:
    runs: list[Run] = []
    for line in log.splitlines():
        told = re.match(r"(?:\[[^]]*\] ?)*sweep: (\w+) ?(.*)", line)
        if told and told[1] == "run":
            runs.append(Run(int(told[2])))
        elif told and told[1] == "refused":
            raise ValueError(told[2])
        elif told and runs:
            runs[-1].said.setdefault(told[1], []).append(told[2])
        elif runs:
            runs[-1].log.append(line)
    return runs


def place(symbols: Symbols, stack: list[str]) -> str:
    """As file:line if that is known, or else as the first frame."""
    if line := symbols.site(stack):
        return short(line)
    frame = next(filter(None, map(parse_frame, stack)), None)
    return f"{frame.function}+{frame.offset:#x}" if frame else "an unknown place"


def trouble(run: Run, symbols: Symbols, start: re.Pattern[str]) -> str:
    """Where the kernel's first complaint of that kind was, or ""."""
    for index, line in enumerate(run.log):
        if start.search(line):
            # The unwinder marks its guesses.
            return place(symbols, [text for text in run.log[index:] if " ? " not in text])
    return ""


def findings(run: Run, symbols: Symbols) -> list[str]:
    """All that went wrong in a run, in words that are the same when it goes wrong again."""
    found = []
    for report in re.split(r"^(?=#\d)", "\n".join(run.said.get("report", [])), flags=re.M)[1:]:
        kind, lines = report.split()[1], report.split("\n")
        stack = stack_after(lines, re.compile(r"^\s*allocated "))
        if not stack:
            found.append(f"{kind} in cache {report.split()[4].rstrip(',')}")
        elif kind in ("leak", "live-at-destroy"):
            found.append(f"leaked what {place(symbols, stack)} allocated")
        else:
            found.append(f"{kind} on what {place(symbols, stack)} allocated")
    if where := trouble(run, symbols, re.compile("WARNING:")):
        found.append(f"warned at {where}")
    if where := trouble(run, symbols, CRASH):
        found.append(f"crashed at {where}")
    elif "stuck" in run.said:
        found.append("could not be unloaded")
    elif "end" not in run.said:
        found.append("hung")
    return list(dict.fromkeys(found))
