# SPDX-License-Identifier: GPL-2.0
"""The command line of slub-alt check, and its steps from there to the exit status."""
import os
import sys
import tempfile
import traceback
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path

from .. import Refusal
from ..redirect import options
from ..tool.text import plural, printable
from . import coverage, formats, machine, suppressions, target
from .formats import Result
from .sweep import Sweep

DESCRIPTION = """\
Builds a driver from its source, or adopts its binary module. It boots a VM, and
runs SCRIPT there with the heap checks on. Then it runs SCRIPT again for each
allocation, and makes that one fail. Each distinct finding is printed once, as
FILE:LINE: KIND: text."""
STATUSES = """exit status:
  0  the driver was loaded and exercised, and nothing was found
  1  there is at least one finding
  2  the driver could not be tested; the message says why"""
WRITERS = {"json": formats.as_json, "sarif": formats.as_sarif, "junit": formats.as_junit}


def positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 10 ** 6:
        raise ArgumentTypeError(f"'{text}' is not a number from 1 to 1000000")
    return int(text)


def letters(text: str) -> str:
    if text.lower() in ("off", "none"):
        return "-"
    return options.matching(r"[A-Za-z]+|-", "letters, or - for none")(text)


def add_run_options(parser: ArgumentParser, checks: str) -> None:
    """Those that scripts/sweep has too."""
    add = parser.add_argument_group("the runs").add_argument
    add("--checks", type=letters, default=checks, metavar="LETTERS",
        help=f"the heap checks (default: {checks})")
    add("--timeout", type=positive, default=60, metavar="SECONDS",
        help="the time that one run of the script has (default: 60)")
    add("--calls", type=positive, default=2, metavar="N",
        help="fail each of the first N calls of a call path, in turn (default: 2)")
    add("--heap", action="append", metavar="MODULE",
        help="inject faults only into this module (default: each module of the driver)")
    add("--log", type=Path, metavar="FILE", help="keep the logs of the guest's kernel")
    machine.add_options(parser.add_argument_group("the guest, as for scripts/vm"))


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="TARGET",
        help="a source folder, a .ko file, or the name of one of the kernel's own modules")
    add("--run", type=Path, required=True, metavar="SCRIPT",
        help="loads and uses the driver, in the guest")
    add("--no-sweep", action="store_true", help="run the script once, and inject no fault")
    add("--no-follow", action="store_true",
        help="leave out what the kernel allocates for the driver: vmalloc, pages, skbs and so on")
    add("--max-faults", type=positive, metavar="N",
        help="inject at most N faults; each site gets one before any gets a second")

    add = parser.add_argument_group("the findings").add_argument
    add("--json", type=Path, metavar="FILE", help="write them as JSON")
    add("--sarif", type=Path, metavar="FILE", help="write them as SARIF 2.1.0")
    add("--junit", type=Path, metavar="FILE", help="write them as JUnit XML")
    add("--suppressions", type=Path, action="append", default=[], metavar="FILE",
        help="known findings, which do not count")
    add("--source-root", type=Path, metavar="FOLDER",
        help="name files from this folder (default: the top of the driver's source)")
    add("--wrapper", action="append", default=[], metavar="FUNCTION",
        help="also take this function for an allocation wrapper, and name its callers")

    group = parser.add_argument_group("the build, as for scripts/redirect")
    group.add_argument("--rebuild", action="store_true",
                       help="build one of the kernel's own modules again, instead of adopting it")
    group.add_argument("--check-accesses", action=BooleanOptionalAction,
                       help="check each load and store (default: if the checks include Z)")
    options.add_to(group)
    group.add_argument("--var", action="append", default=[], type=options.variable,
                       metavar="VAR=value", help="a variable for make")
    add_run_options(parser, "FZPUQ")


def join_values(arguments: list[str]) -> list[str]:
    """The values of some options start with a dash, which argparse takes only after "="."""
    words = iter(arguments)
    return [f"{word}={next(words, '')}" if word in ("--qemu", "--cpu") else word for word in words]


def refuse_early(args: Namespace) -> None:
    """Finds the mistakes that need no build."""
    if args.kernel and args.kdir:
        raise Refusal("give --kernel or --kdir, not both")
    if args.image and not args.kdir:
        raise Refusal("--image needs the kernel's headers too; name them with --kdir")
    if not args.run.is_file():
        raise Refusal(f"the script {args.run} is not a file")
    for path in (*args.copy, *args.disk, *filter(None, [args.image, args.source_root])):
        if not os.path.exists(path):
            raise Refusal(f"{path} does not exist")


def remark_on_gaps(result: Result, followed: list[str]) -> None:
    """Says what a clean result does not cover."""
    outcome, source = result.outcome, result.source
    if idle := [name for name in source.symbols.files if name not in outcome.loaded]:
        outcome.remarks.append(f"The script never loaded {', '.join(idle)}.")
    if outcome.follow_refusal:
        followed = []
        outcome.remarks.append("What the kernel allocates for the driver was not followed: " +
                               outcome.follow_refusal)
    for name in outcome.loaded:
        notes = source.notes[name]
        result.unchecked += [*notes.kept, *notes.unfollowed,
                             *(() if name in followed else notes.followed)]
    if result.unchecked:
        outcome.remarks.append(f"Not checked: {plural(len(result.unchecked), 'allocation site')} "
                               "whose memory comes from the kernel's own allocators.")
    if blind := [name for name in outcome.loaded
                 if not target.checks_accesses(source.symbols.files[name])]:
        outcome.remarks.append(f"Not checked: the loads and stores of {', '.join(blind)}, which "
                               "takes a build with access checks.")
    result.unreached = coverage.unreached(source, outcome.loaded, outcome.reached,
                                          set(result.unchecked))


def sweep_faults(args: Namespace, sweep: Sweep) -> None:
    outcome = sweep.outcome
    outcome.problems += [f"{name} was never loaded, or made no allocation"
                         for name in args.heap or []
                         if not any(path.heap == name for path in sweep.paths)]
    faults = sweep.plan(args.heap or sweep.machine.heaps, args.calls)
    if args.max_faults and len(faults) > args.max_faults:
        outcome.remarks.append(f"--max-faults left out {len(faults) - args.max_faults} of "
                               f"{len(faults)} faults.")
        del faults[args.max_faults:]
    print(f"Running it again for each of {plural(len(faults), 'fault')}.", file=sys.stderr)
    sweep.run_faults(faults)
    outcome.remarks.append(sweep.summary())


def check(args: Namespace, result: Result, driver: target.Driver, work: Path) -> None:
    """Runs the script on a driver that is built. @result has its source already."""
    args.heap = args.heap and [name.replace("-", "_") for name in args.heap]
    if unknown := set(args.heap or []) - set(driver.modules):
        raise Refusal(f"{args.target} holds no module {min(unknown)} that can be checked")
    source = result.source
    # The follow command would put the sites that the user has excluded on the heap again.
    followed = [name for name in driver.modules if not (args.no_follow or source.notes[name].kept)]
    commands = [*(f"adopt @{name}" for name in driver.adopted),
                *(f"follow @{name}" for name in followed)]
    sweep = Sweep(machine.Machine(args, args.run, work, driver.files, list(driver.modules),
                                  driver.needed, commands), source)
    result.outcome = sweep.outcome
    print("Running the script with no fault.", file=sys.stderr)
    if sweep.run_plain():
        remark_on_gaps(result, followed)
        if not args.no_sweep:
            sweep_faults(args, sweep)


def suppress(result: Result, rules: list[suppressions.Rule]) -> None:
    findings = result.outcome.findings
    for finding in findings:
        if rule := next((rule for rule in rules if rule.covers(finding)), None):
            result.suppressed.append((finding, rule.origin))
    if not result.outcome.problems:
        result.outcome.remarks += [f"The suppression at {rule.origin} matched no finding."
                                   for rule in rules if not any(map(rule.covers, findings))]


def write_files(args: Namespace, result: Result) -> None:
    for name, writer in WRITERS.items():
        if file := getattr(args, name):
            file.write_text(writer(result), "utf-8")


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if not isinstance(error, (Refusal, OSError)):
        traceback.print_exception(error)
        return f"an internal error: {error!r}"
    return str(error)


def run(args: Namespace) -> int:
    inputs = [args.run, Path(args.target), *args.suppressions, *map(Path, args.disk)]
    for file in (args.json, args.sarif, args.junit, args.log):
        if file and file.resolve() in map(Path.resolve, inputs):
            print(f"slub-alt: {printable(str(file))} is both an input and an output",
                  file=sys.stderr)
            return formats.UNTESTED
    result = Result(Path(args.target).resolve().name, args.run)
    # If we are killed, the files must not still say that an earlier check was clean.
    result.outcome.problems.append("the check did not finish")
    write_files(args, result)
    result.outcome.problems.clear()

    rules: list[suppressions.Rule] = []
    with tempfile.TemporaryDirectory(prefix="check.") as work:
        # Python's own status for an error that is not caught would mean "a finding".
        try:
            refuse_early(args)
            rules = [rule for file in args.suppressions for rule in suppressions.read(file)]
            driver = target.prepare(args, Path(work, "modules"))
            result.target = ", ".join(driver.modules)
            driver.needed = target.dependencies(driver.files)
            result.source = driver.source((args.source_root or driver.root).resolve())
            result.source.allocators.update(args.wrapper)
            check(args, result, driver, Path(work))
        except Exception as error:
            result.outcome.problems.append(describe(error))
        suppress(result, rules)
        write_files(args, result)
    for line in formats.text(result):
        print(printable(line), flush=True)
    lead = "not fully tested" if result.findings else "could not test the driver"
    for problem in result.outcome.problems:
        print(*map(printable, f"slub-alt: {lead}: {problem}".splitlines()), sep="\n",
              file=sys.stderr)
    return result.status
