# SPDX-License-Identifier: GPL-2.0
"""Reads slub_alt's reports, in the format of its file "reports"; docs/debugfs.md defines it."""
from collections.abc import Iterable
from dataclasses import dataclass, field

HEADER = "reports 1"


@dataclass
class Report:
    kind: str = ""
    cache: str = ""
    # For people. Nothing may depend on its wording.
    text: str = ""
    # What was seen: "read", "write", "damage" or "live". Nothing, if the call itself was wrong.
    evidence: str = ""
    objects: int = 0
    size: int = 0
    # By what happened there: "allocated", "freed" or "found".
    stacks: dict[str, list[str]] = field(default_factory=dict)


def _figures(words: Iterable[str]) -> tuple[int, int]:
    """The objects and the bytes. A crash may have cut the line short."""
    fields = {key: int(value) for key, _, value in (word.partition("=") for word in words)
              if value.isdecimal()}
    return fields.get("objects", 0), fields.get("bytes", 0)


def read(lines: Iterable[str]) -> dict[int, Report]:
    """By number. Lines of any other form are skipped, so these may come from the kernel's log."""
    reports: dict[int, Report] = {}
    for line in lines:
        number, key, value = (*line.split(" ", 2), "", "")[:3]
        if not number.isdecimal():
            continue
        report = reports.setdefault(int(number), Report())
        name, _, rest = value.partition(" ")
        if key in ("kind", "cache", "text"):
            setattr(report, key, value)
        elif key == "evidence":
            report.evidence = name
            report.objects, report.size = _figures(rest.split())
        elif key == "frame":
            report.stacks.setdefault(name, []).append(rest)
    return {number: report for number, report in reports.items() if report.kind}


def of_live_file(lines: Iterable[str]) -> list[Report]:
    """Each group of a heap's file "live", as if it had been reported as a leak."""
    leaks: list[Report] = []
    for line in lines:
        if line.startswith("objects="):
            leaks.append(Report("leak", "", "", "live", *_figures(line.split()), {"allocated": []}))
        elif leaks and line.startswith("\t"):
            leaks[-1].stacks["allocated"].append(line.strip())
    return leaks
