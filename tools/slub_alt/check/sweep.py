# SPDX-License-Identifier: GPL-2.0
"""Runs the script once as it is, and then once for each allocation that is made to fail.

The first run lists the call paths that allocate. Each later run fails one call of
one path, which it names by number, so the order of the calls does not matter.
"""
import re
import sys
import time
from collections.abc import Collection
from dataclasses import dataclass, field

from ..tool.text import plural
from . import findings
from .findings import Finding
from .machine import Machine
from .runs import CallPath, Run
from .source import Location, Source

# A rule that notes each stack, and would fail only the billionth.
LISTING_RULE = "each=stack skip=1000000000 times=0"
PROGRESS_SECONDS = 15


@dataclass
class Fault:
    path: CallPath
    site: Location
    # Which call of the path fails, counted from 1.
    call: int


@dataclass
class Outcome:
    findings: list[Finding] = field(default_factory=list)
    # Why the driver was not fully tested. With any of these, the result is never "clean".
    problems: list[str] = field(default_factory=list)
    # What else the user should know.
    remarks: list[str] = field(default_factory=list)
    loaded: list[str] = field(default_factory=list)
    reached: set[Location] = field(default_factory=set)
    # For each fault that was injected, what it brought out that the first run did not.
    injected: list[tuple[Fault, list[Finding]]] = field(default_factory=list)
    missed: list[Fault] = field(default_factory=list)


class Sweep:
    def __init__(self, machine: Machine, source: Source) -> None:
        self.machine, self.source = machine, source
        self.outcome = Outcome()
        self.paths: list[CallPath] = []
        self._known: dict[object, Finding] = {}
        self._last_progress = time.monotonic()

    def _record(self, finding: Finding, fault: Fault | None) -> Finding | None:
        """Returns the first finding of the same bug, if that bug needs a fault."""
        first = self._known.setdefault(finding.key, finding)
        if first is finding:
            self.outcome.findings.append(finding)
        if not fault or not (first is finding or first.faults):
            return None
        if fault.site not in first.faults:
            first.faults.append(fault.site)
        return first

    def _problem(self, text: str | None) -> None:
        if text and text not in self.outcome.problems:
            self.outcome.problems.append(text)

    def _note_gaps(self, run: Run) -> None:
        self._problem(findings.guest_trouble(run))
        if lost := findings.lost_reports(run):
            self._problem(f"a run made so many reports that {lost} of them were lost")
        if "refused" in run.said:
            self._problem(f"slub_alt refused a command: {run.word('refused')}")

    def _why_untested(self, run: Run) -> str | None:
        """Why the run without a fault proves nothing, or None."""
        heaps, args = run.heaps(), self.machine.args
        refusals = [line for line in run.log if re.match(
            r"\S+: (Unknown symbol|disagrees about version|version magic)", line)]
        output = "".join(f"\n  | {line}" for line in (
            *run.said.get("unloadable", []), *refusals[:5], *run.said.get("output", [])))
        if "timeout" in run.said:
            return f"the script did not finish in {args.timeout} seconds; see --timeout{output}"
        if not run.ended:
            return "the guest did not survive the run without a fault"
        if run.word("status") != "0":
            return "the script fails even without a fault, with status " \
                   f"{run.word('status')}{output}"
        if "missing" in run.said:
            return ("the script uses a command that the guest does not have; bring it with "
                    f"--program\n  | {run.word('missing')}")
        for name in self.machine.heaps:
            use = heaps.get(name)
            if not use or use.rule != LISTING_RULE or \
                    set(args.checks.upper()) - set(use.checks + "-AO"):
                return f"the script changed slub_alt's settings for {name}, or reloaded slub_alt"
            if not use.loads and (use.load_attempts or
                                  any(line.startswith(name + ":") for line in refusals)):
                return f"{name} did not load{output}"
        if not self.outcome.loaded:
            return f"the script never loaded {' or '.join(self.machine.heaps)}{output}"
        if "stuck" in run.said:
            return f"{run.word('stuck')} cannot be unloaded, so its leaks cannot be found"
        if not self.paths:
            return ("the driver made no allocation that slub_alt follows while the script ran, so "
                    "nothing was checked")
        return None

    def run_plain(self) -> bool:
        """Returns whether the run went well enough for faults to be injected."""
        run = self.machine.boot([f"0 all {LISTING_RULE}"])[0]
        for finding in findings.of_run(run, self.source):
            self._record(finding, None)
        self.paths = run.paths()
        self.source.prepare(frame for path in self.paths for frame in path.frames)
        self.outcome.reached = {self.source.allocation(path.frames) for path in self.paths}
        self.outcome.loaded = [name for name, use in run.heaps().items() if use.loads]
        self._note_gaps(run)
        reason = self._why_untested(run)
        if run.ended or not findings.guest_trouble(run):
            self._problem(reason)
        return not reason

    def plan(self, heaps: Collection[str], calls: int) -> list[Fault]:
        """The most telling faults come first: one for each site, before any site's second."""
        by_number: dict[tuple[str, str], CallPath] = {}
        for path in self.paths:
            if path.heap in heaps and path.calls and int(path.number, 0):
                by_number.setdefault((path.heap, path.number),
                                     CallPath(path.heap, path.number, 0, path.frames)
                                     ).calls += path.calls
        # Paths that differ only in other modules' frames take the same way through the driver.
        distinct: dict[tuple[str, ...], CallPath] = {}
        for path in sorted(by_number.values(), key=lambda path: -path.calls):
            distinct.setdefault((path.heap, *filter(self.source.has_frame, path.frames)), path)
        ranked = []
        seen: dict[Location, int] = {}
        for path in (path for path in by_number.values() if path in distinct.values()):
            site = self.source.allocation(path.frames)
            seen[site] = rank = seen.get(site, -1) + 1
            ranked += [((rank, call), Fault(path, site, call))
                       for call in range(1, min(calls, path.calls) + 1)]
        return [fault for _, fault in sorted(ranked, key=lambda pair: pair[0])]

    def _judge(self, run: Run, fault: Fault | None, earlier: tuple[Fault, list[Finding]] | None
               ) -> list[Finding]:
        """Returns the new findings of this run's fault. @earlier is this guest's run before."""
        found, injected_at, new = findings.of_run(run, self.source), run.injected_at, []
        self._note_gaps(run)
        if injected_at is not None and "stuck" in run.said:
            found.append(Finding("hang", Location(module=run.word("stuck")),
                                 f"{run.word('stuck')} can no longer be unloaded: it holds a "
                                 "reference to itself, or the script left it in use"))
        for finding in found:
            if injected_at is not None and (finding.position or injected_at) >= injected_at:
                if first := self._record(finding, fault):
                    new.append(first)
            # What an error path leaves registered often shows only at the next load.
            elif (first := self._record(finding, earlier and earlier[0])) and earlier:
                earlier[1].append(first)
        return new

    def _show_progress(self, done: int, total: int) -> None:
        if done and time.monotonic() - self._last_progress > PROGRESS_SECONDS:
            self._last_progress = time.monotonic()
            print(f"{min(done, total)} of {total} done.", file=sys.stderr)

    def run_faults(self, faults: list[Fault]) -> None:
        outcome, done = self.outcome, 0
        self._last_progress = time.monotonic()
        while done < len(faults):
            plan = [f"{number} {fault.path.heap} path={fault.path.number} skip={fault.call - 1} "
                    "times=1" for number, fault in enumerate(faults)][done:]
            earlier = None
            # One more run without a fault shows what the last one left behind.
            for run in self.machine.boot([*plan, f"{len(faults)} none"],
                                         lambda number: self._show_progress(number, len(faults))):
                fault = faults[run.number] if run.number < len(faults) else None
                new = self._judge(run, fault, earlier)
                if fault and run.injected_at is not None:
                    outcome.injected.append(earlier := (fault, new))
                    done += 1
                elif fault and not earlier:
                    # Not even a fresh guest reached it. Otherwise the next guest starts with it.
                    outcome.missed.append(fault)
                    done += 1
        if outcome.missed and not outcome.injected:
            self._problem("no fault could be injected, since the script took other paths each time")
        elif outcome.missed:
            sites = ", ".join(dict.fromkeys(str(fault.site) for fault in outcome.missed))
            outcome.remarks.append(f"{plural(len(outcome.missed), 'allocation')} did not happen "
                                   f"again, and so could not be failed: {sites}.")

    def summary(self) -> str:
        injected = self.outcome.injected
        return (f"Injected a failure at each of {plural(len(injected), 'allocation')}; "
                f"{sum(bool(new) for _, new in injected)} of them exposed a bug.")
