# SPDX-License-Identifier: GPL-2.0
"""The steps of a check on one kernel, from a driver that is built to an outcome."""
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from .. import Refusal
from ..tool.text import plural
from . import coverage, machine, target
from .findings import Finding
from .outcome import Fault, Outcome
from .source import Location, Source
from .sweep import Sweep


def remark_on_gaps(sweep: Sweep, followed: list[str]) -> None:
    """Says what a clean result does not cover."""
    outcome, source = sweep.outcome, sweep.source
    if idle := [name for name in source.symbols.files if name not in outcome.loaded]:
        outcome.remarks.append(f"The script never loaded {', '.join(idle)}.")
    if sweep.follow_refusal:
        followed = []
        outcome.remarks.append("What the kernel allocates for the driver was not followed: " +
                               sweep.follow_refusal)
    for name in outcome.loaded:
        notes = source.notes[name]
        outcome.unchecked += [*notes.kept, *notes.unfollowed,
                              *(() if name in followed else notes.followed)]
    if outcome.unchecked:
        outcome.remarks.append(f"Not checked: {plural(len(outcome.unchecked), 'allocation site')} "
                               "whose memory comes from the kernel's own allocators.")
    if blind := [name for name in outcome.loaded
                 if not target.checks_accesses(source.symbols.files[name])]:
        outcome.remarks.append(f"Not checked: the loads and stores of {', '.join(blind)}, which "
                               "takes a build with access checks.")
    outcome.unreached = coverage.unreached(source, outcome.loaded, sweep.reached,
                                           set(outcome.unchecked))


def is_at(site: Location, given: str) -> bool:
    """Either of the two may have more of the file's folders."""
    return f"/{site}".endswith("/" + given.removeprefix("./")) or given.endswith(f"/{site}")


def choose_faults(args: Namespace, sweep: Sweep) -> list[Fault]:
    outcome = sweep.outcome
    outcome.problems += [f"{name} was never loaded, or made no allocation"
                         for name in args.heap or []
                         if not any(path.heap == name for path in sweep.paths)]
    faults = sweep.plan(args.heap or sweep.machine.heaps, args.calls)
    if args.fault:
        sites = ", ".join(dict.fromkeys(str(fault.site) for fault in faults))
        outcome.problems += [f"the script reached no allocation at {given} that can fail, only "
                             f"these: {sites or 'none'}" for given in args.fault
                             if not any(is_at(fault.site, given) for fault in faults)]
        faults = [each for each in faults if any(is_at(each.site, given) for given in args.fault)]
    if args.max_faults and len(faults) > args.max_faults:
        outcome.left_out = len(faults) - args.max_faults
        outcome.remarks.append(f"--max-faults left out {outcome.left_out} of {len(faults)} faults.")
    return faults[:args.max_faults]


def sweep_faults(args: Namespace, sweep: Sweep) -> Fault | None:
    """Returns the fault that is most worth a look."""
    faults = choose_faults(args, sweep)
    print(f"Running it again for each of {plural(len(faults), 'fault')}.", file=sys.stderr)
    sweep.run_faults(faults, int(args.jobs), args.max_time)
    sweep.outcome.remarks.append(sweep.summary())
    guilty = [each.fault for each in sweep.outcome.injected if each.exposed]
    return next(iter(guilty or faults), None)


def start_files(args: Namespace) -> None:
    """Each guest adds to these."""
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
        (args.out / machine.OUTPUT_FILE).write_text("")
    if args.log:
        args.log.write_text("")


def check(args: Namespace, driver: target.Driver, source: Source, work: Path, outcome: Outcome,
          announce: Callable[[Finding], None] = lambda _: None) -> None:
    """@outcome is up to date at any time, since the check may be cancelled."""
    args.heap = args.heap and [name.replace("-", "_") for name in args.heap]
    if unknown := set(args.heap or []) - set(driver.modules):
        raise Refusal(f"{args.target} holds no module {min(unknown)} that can be checked")
    # The follow command would put the sites that the user has excluded on the heap again.
    followed = [name for name in driver.modules if not (args.no_follow or source.notes[name].kept)]
    commands = [*(f"adopt @{name}" for name in driver.adopted),
                *(f"follow @{name}" for name in followed)]
    guests = machine.Machine(args, work, driver.files, list(driver.modules), driver.needed,
                             commands)
    sweep, fault = Sweep(guests, source, outcome, announce), None
    print("Running the script with no fault.", file=sys.stderr)
    if sweep.run_plain():
        remark_on_gaps(sweep, followed)
        if not args.no_sweep:
            fault = sweep_faults(args, sweep)
    if args.shell or args.gdb:
        if args.gdb:
            print(f"The guest will wait for: scripts/gdb --socket {shlex.quote(args.gdb)}",
                  file=sys.stderr)
        guests.visit(fault.plan_line(0) if fault and args.fault else "0 none")
