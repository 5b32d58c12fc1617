# SPDX-License-Identifier: GPL-2.0
"""The same sweep as that of slub-alt check, for a folder of modules that are redirected already.
It prints a line for each allocation whose failure exposed a bug. The status is 0 if nothing went
wrong, 1 if something did, with or without a fault, and 2 if the modules could not be tested."""
import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .. import Refusal, version
from ..symbols import Symbols
from . import arguments, command, formats, kinds, steps, target
from .findings import Finding
from .outcome import Outcome


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("target", type=Path, metavar="FOLDER",
                        help="the .ko files for the guest's /modules")
    parser.add_argument("run", type=Path, metavar="SCRIPT", help="for the guest's busybox sh")
    arguments.add_run_options(parser, "FZPU")
    version.add_option(parser)
    parser.set_defaults(no_follow=True, no_sweep=False, shell=False, gdb=None, var=[])
    return parser.parse_args(arguments.join_values(sys.argv[1:]))


def phrase(finding: Finding) -> str:
    kind = kinds.of(finding.kind)
    if kind.is_leak:
        return f"leaked what {finding.where} allocated"
    if finding.is_damage and kind.damage and kind.damage.stack == "allocated":
        return f"{finding.kind} on what {finding.where} allocated"
    if not finding.where.function:
        return f"{finding.kind}: {finding.text}"
    verb = {"crash": "crashed", "warning": "warned", "hang": "hung"}.get(finding.kind, finding.kind)
    return f"{verb} at {finding.where}"


def text(outcome: Outcome, module: str) -> Iterator[str]:
    """This command is older than slub-alt check, and scripts may rely on its wording."""
    yield from (f"{each.where.module or module}, without any fault: {phrase(each)}"
                for each in outcome.findings if not each.faults)
    yield from dict.fromkeys(f"{each.fault.site}: when this failed, {each.fault.path.heap} " +
                             ", and ".join(map(phrase, each.exposed))
                             for each in outcome.injected if each.exposed)
    yield from outcome.remarks


def run(args: argparse.Namespace, work: Path) -> int:
    if not args.target.is_dir():
        raise Refusal(f"{args.target} is not a folder")
    driver = target.driver_of(list(Symbols([args.target]).files.values()))
    if not driver.modules:
        raise Refusal(f"{args.target} holds no module that scripts/redirect built")
    # Files are named from the current folder if they are in it.
    source = driver.source(Path.cwd() if driver.root.is_relative_to(Path.cwd()) else None)
    result = formats.Result("")
    args.kernel = args.kernels[-1] if args.kernels else None
    steps.start_files(args)
    steps.check(args, driver, source, work, result.outcome)
    for line in text(result.outcome, next(iter(args.heap or driver.modules))):
        print(line)
    for problem in result.outcome.problems:
        print(f"sweep: {problem}", file=sys.stderr)
    return result.status


def main() -> int:
    try:
        with tempfile.TemporaryDirectory() as work:
            return run(parse(), Path(work))
    except Exception as error:
        print(f"sweep: {command.describe(error)}", file=sys.stderr)
        return formats.UNTESTED
    except KeyboardInterrupt:
        return 130
