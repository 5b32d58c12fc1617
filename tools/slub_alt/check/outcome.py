# SPDX-License-Identifier: GPL-2.0
"""What a check has learned so far, on one kernel or on all."""
from dataclasses import dataclass, field

from .findings import Finding
from .runs import CallPath
from .source import Location


@dataclass
class Fault:
    path: CallPath
    site: Location
    # Which call of the path fails, counted from 1.
    call: int

    def plan_line(self, number: int) -> str:
        """For guest.sh, as the run of this number."""
        return f"{number} {self.path.heap} path={self.path.number} skip={self.call - 1} times=1"


@dataclass
class Injection:
    fault: Fault
    # The bugs that it brought out, and the run without a fault did not.
    exposed: list[Finding] = field(default_factory=list)


@dataclass
class Outcome:
    findings: list[Finding] = field(default_factory=list)
    # Why the driver was not fully tested. With any of these, the result is never "clean".
    problems: list[str] = field(default_factory=list)
    # What else the user should know.
    remarks: list[str] = field(default_factory=list)
    loaded: list[str] = field(default_factory=list)
    injected: list[Injection] = field(default_factory=list)
    # The faults that a repeated run did not reach, and how many were not tried at all.
    missed: list[Fault] = field(default_factory=list)
    left_out: int = 0
    # The sites that the script never reached. It is None if the first run did not go well.
    unreached: list[Location] | None = None
    # The allocation sites that do not use slub_alt, as FILE:LINE without folders.
    unchecked: list[str] = field(default_factory=list)

    def add(self, other: "Outcome", kernel: str | None) -> None:
        """Takes up what one kernel showed. Its name is None if it is the only one."""
        known = {finding.key: finding for finding in self.findings}
        for finding in other.findings:
            first = known.get(finding.key, finding)
            if first is finding:
                self.findings.append(finding)
            elif first.faults:
                first.faults = list(dict.fromkeys(first.faults + finding.faults))
            first.kernels = list(dict.fromkeys([*first.kernels, *filter(None, [kernel])]))
        prefix = f"{kernel}: " if kernel else ""
        self.problems += [prefix + text for text in other.problems]
        self.remarks += [prefix + text for text in other.remarks]
        self.loaded = list(dict.fromkeys(self.loaded + other.loaded))
        self.unchecked += [site for site in other.unchecked if site not in self.unchecked]
        self.injected += other.injected
        self.missed += other.missed
        self.left_out += other.left_out
        if other.unreached is not None:
            self.unreached = [site for site in other.unreached
                              if self.unreached is None or site in self.unreached]
