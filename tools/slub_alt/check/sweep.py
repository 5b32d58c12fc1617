# SPDX-License-Identifier: GPL-2.0
"""Runs the script once as it is, and then once for each allocation that is made to fail.

The first run lists the call paths that allocate. Each later run fails one call of
one path, which it names by number, so the order of the calls does not matter.
"""
import re
import sys
import threading
import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress

from ..tool.text import plural
from . import complaints, diagnosis
from .findings import Finding
from .machine import Machine, Stopped
from .outcome import Fault, Injection, Outcome
from .runs import CallPath, Run
from .source import Location, Source

# A rule that notes each stack, and would fail only the billionth.
LISTING_RULE = "each=stack skip=1000000000 times=0"
PROGRESS_SECONDS = 15

# Findings that go to these earlier faults, unless the next guest shows them again.
Doubts = list[tuple[Finding, Injection]]


class Sweep:
    """It fills @outcome, and calls @announce for each new finding."""

    def __init__(self, machine: Machine, source: Source, outcome: Outcome,
                 announce: Callable[[Finding], None]) -> None:
        self.machine, self.source, self.outcome, self._announce = machine, source, outcome, announce
        self.paths: list[CallPath] = []
        self.reached: set[Location] = set()
        # Why the follow command was refused, if it was.
        self.follow_refusal = ""
        self._known: dict[object, Finding] = {}
        self._usual_complaints: set[str | None] = {None}
        self._total, self._last_progress = 0, time.monotonic()
        # Each guest has a thread, which holds this while it judges a run.
        self._lock = threading.Lock()

    def _record(self, finding: Finding, fault: Fault | None) -> Finding | None:
        """Returns the first finding of the same bug, if that bug needs a fault."""
        first = self._known.setdefault(finding.key, finding)
        if fault and (first is finding or first.faults) and fault.site not in first.faults:
            first.faults.append(fault.site)
        if first is finding:
            finding.places = {name: self.source.describe(stack)
                              for name, stack in finding.stacks.items()}
            self.outcome.findings.append(finding)
            self._announce(finding)
        return first if fault and first.faults else None

    def _problem(self, text: str | None) -> None:
        if text and text not in self.outcome.problems:
            self.outcome.problems.append(text)

    def _note_gaps(self, run: Run) -> None:
        self._problem(complaints.guest_trouble(run))
        if lost := run.lost_reports:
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
        if "refused" in run.said:
            return f"slub_alt refused a command: {run.word('refused')}"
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
        (run,) = self.machine.boot([f"0 all {LISTING_RULE}"], wants_files=True)
        for finding in sorted(diagnosis.of_run(run, self.source), key=lambda each: each.order):
            self._record(finding, None)
        self._usual_complaints.update(map(complaints.kind_of, run.log))
        self.paths = run.paths()
        self.source.prepare(frame for path in self.paths for frame in path.frames)
        self.reached = {self.source.allocation(path.frames) for path in self.paths}
        self.outcome.loaded = [name for name, use in run.heaps().items() if use.loads]
        self.follow_refusal = " ".join(run.said["unfollowed"][:1])
        self._note_gaps(run)
        reason = self._why_untested(run)
        if run.ended or not complaints.guest_trouble(run):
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

    def _blame(self, finding: Finding, injection: Injection | None) -> None:
        if (first := self._record(finding, injection.fault if injection else None)) and injection:
            injection.exposed.append(first)

    def _judge(self, run: Run, found: list[Finding], injection: Injection | None,
               earlier: Injection | None) -> None:
        """@injection is that of this run, and @earlier that of the run before in this guest."""
        self._note_gaps(run)
        if injection and "stuck" in run.said:
            # That may be a leaked reference, but also a script that gave up before its cleanup.
            remark = (f"{run.word('stuck')} was still in use after the allocation at "
                      f"{injection.fault.site} failed, so its leaks were not checked there.")
            self.outcome.remarks += [remark] * (remark not in self.outcome.remarks)
        for finding in found:
            # What an error path leaves registered often shows only at the next load.
            is_late = finding.position is None or finding.position >= (run.injected_at or 0)
            self._blame(finding, injection if injection and is_late else earlier)

    def _is_news(self, line: str) -> bool:
        """Whether the kernel complains in this line, and did not do so without a fault.

        A cache that could not be destroyed counts each time, since it is in the next load's way.
        """
        kind = complaints.kind_of(line)
        return kind not in self._usual_complaints or \
            bool(kind and complaints.CACHE_IN_USE.search(line))

    def _show_progress(self) -> None:
        done = len(self.outcome.injected) + len(self.outcome.missed)
        if done and time.monotonic() - self._last_progress > PROGRESS_SECONDS:
            self._last_progress = time.monotonic()
            print(f"{done} of {self._total} done.", file=sys.stderr)

    def _use_guest(self, pending: dict[int, Fault], doubts: Doubts) -> None:
        """Injects faults, and takes them out of @pending, until the guest is unfit for another."""
        outcome, earlier = self.outcome, None
        # One more run without a fault shows what the last one left behind.
        plan = [*(fault.plan_line(number) for number, fault in pending.items()),
                f"{self._total} none"]
        with closing(self.machine.boot(plan, self._is_news)) as made:
            for run in made:
                fault = pending.get(run.number)
                injection = Injection(fault) if fault and run.injected_at is not None else None
                with self._lock:
                    found = diagnosis.of_run(run, self.source)
                    new = [each for each in found if each.key not in self._known]
                    if injection and earlier and any(
                            (each.position or 0) > (run.injected_at or 0) for each in new):
                        # Either fault may be the cause. The next guest starts with this one.
                        doubts += [(each, earlier) for each in new]
                        return
                    self._judge(run, found, injection, earlier)
                    if injection:
                        outcome.injected.append(earlier := injection)
                        del pending[run.number]
                    elif fault and not earlier:
                        # Not even a fresh guest reached it. Otherwise the next one starts with it.
                        outcome.missed.append(pending.pop(run.number))
                    self._show_progress()

    def _settle(self, doubts: Doubts) -> None:
        with self._lock:
            for finding, suspect in doubts:
                if finding.key not in self._known:
                    self._blame(finding, suspect)

    def _use_guests(self, pending: dict[int, Fault]) -> None:
        """One after another, until these faults are done or the time is up."""
        doubts: Doubts = []
        with suppress(Stopped):
            while pending:
                old = len(doubts)
                self._use_guest(pending, doubts)
                self._settle(doubts[:old])
                del doubts[:old]
        self._settle(doubts)

    def run_faults(self, faults: list[Fault], jobs: int, seconds: int | None) -> None:
        """With up to @jobs guests at once. Each gets some of the most telling faults first."""
        outcome = self.outcome
        self._total, self._last_progress = len(faults), time.monotonic()
        if seconds:
            self.machine.stop_at = time.monotonic() + seconds
        shares = [dict(list(enumerate(faults))[first::jobs]) for first in range(jobs)]
        with ThreadPoolExecutor(jobs) as pool:
            try:
                for guests in as_completed(pool.submit(self._use_guests, each) for each in shares):
                    guests.result()
            finally:
                # After an error or a signal, this ends the other guests.
                self.machine.stop_at = 0
                pool.shutdown()
                outcome.left_out += (left := sum(map(len, shares)))
        if left:
            outcome.remarks.append(f"--max-time left out {left} of {len(faults)} faults.")
        if outcome.missed and not outcome.injected:
            self._problem("no fault could be injected, since the script took other paths each time")
        elif outcome.missed:
            sites = ", ".join(dict.fromkeys(str(fault.site) for fault in outcome.missed))
            outcome.remarks.append(f"{plural(len(outcome.missed), 'allocation')} did not happen "
                                   f"again, and so could not be failed: {sites}.")

    def summary(self) -> str:
        injected = self.outcome.injected
        return (f"Injected a failure at each of {plural(len(injected), 'allocation')}; "
                f"{sum(bool(each.exposed) for each in injected)} of them exposed a bug.")
