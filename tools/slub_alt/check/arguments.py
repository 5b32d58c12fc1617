# SPDX-License-Identifier: GPL-2.0
"""The command line of slub-alt check."""
import os
import shlex
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path

from .. import Refusal
from ..redirect import options
from . import machine
from .source import Location

DESCRIPTION = """\
Builds a driver from its source, or adopts its binary module. It boots a VM, and
runs SCRIPT there with the heap checks on. Then it runs SCRIPT again for each
allocation, and makes that one fail. Each distinct finding is printed once, as
FILE:LINE: KIND: text."""
STATUSES = """exit status:
  0  the driver was loaded and exercised, and nothing was found
  1  there is at least one finding
  2  the driver could not be tested; the message says why"""
# The options with a value that the command to repeat a finding leaves out.
NOT_REPEATED = ("--json", "--sarif", "--junit", "--log", "--out", "--write-suppressions",
                "--suppressions", "--fault", "--max-faults", "--max-time", "--jobs", "--heap",
                "--kernel", "--gdb")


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
    add("--setup", type=Path, metavar="SCRIPT", help="runs once in each guest, with no fault")
    add("--cleanup", type=Path, metavar="SCRIPT",
        help="runs after each run of the script, however that ended")
    add("--log", type=Path, metavar="FILE", help="keep the kernel's log and the script's output")
    add("--out", type=Path, metavar="FOLDER",
        help="gets the script's output, and what its first run leaves in the guest's /out")

    add = parser.add_argument_group("the sweep").add_argument
    add("--calls", type=positive, default=2, metavar="N",
        help="fail each of the first N calls of a call path, in turn (default: 2)")
    add("--heap", action="append", metavar="MODULE",
        help="inject faults only into this module (default: each module of the driver)")
    add("--fault", action="append", default=[], metavar="FILE:LINE",
        type=options.matching(r".+(:\d+|\+0x[0-9a-f]+)", "FILE:LINE or FUNCTION+OFFSET"),
        help="inject only the faults at this line")
    add("--max-faults", type=positive, metavar="N",
        help="inject at most N faults; each site gets one before any gets a second")
    add("--max-time", type=positive, metavar="SECONDS", help="end the sweep after this time")
    add("--jobs", type=options.matching(r"[1-9]\d?", "a number from 1 to 99"), default="1",
        metavar="N", help="run N guests at once (default: 1)")

    group = parser.add_argument_group("the guest, as for scripts/vm")
    group.add_argument("--kernel", dest="kernels", action="append", default=[], metavar="NAME",
                       help=f"a kernel of scripts/kernel (default: {machine.DEFAULT_KERNEL})")
    machine.add_options(group)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="TARGET",
        help="a source folder, a .ko file, or the name of one of the kernel's own modules")
    add("--run", type=Path, metavar="SCRIPT",
        help="loads and uses the driver, in the guest (default: only load it)")
    add("--no-sweep", action="store_true", help="run the script once, and inject no fault")
    add("--no-follow", action="store_true",
        help="leave out what the kernel allocates for the driver: vmalloc, pages, skbs and so on")
    add("--shell", action="store_true",
        help="at the end, run the script once more, with the --fault if any, and give a shell")
    add("--gdb", metavar="SOCKET", help="let that last run wait for scripts/gdb on this socket")

    add = parser.add_argument_group("the findings").add_argument
    add("--json", type=Path, metavar="FILE", help="write them as JSON")
    add("--sarif", type=Path, metavar="FILE", help="write them as SARIF 2.1.0")
    add("--junit", type=Path, metavar="FILE", help="write them as JUnit XML")
    add("--suppressions", type=Path, action="append", default=[], metavar="FILE",
        help="known findings, which do not count")
    add("--write-suppressions", type=Path, metavar="FILE", help="write them as such a file")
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
    if args.kernels and args.kdir:
        raise Refusal("give --kernel or --kdir, not both")
    if args.image and not args.kdir:
        raise Refusal("--image needs the kernel's headers too; name them with --kdir")
    if args.fault and args.no_sweep:
        raise Refusal("give --fault or --no-sweep, not both")
    if (args.shell or args.gdb) and args.kernels[1:]:
        raise Refusal("--shell and --gdb take only one --kernel")
    for script in (args.run, args.setup, args.cleanup):
        if script and not script.is_file():
            raise Refusal(f"the script {script} is not a file")
    for path in (*args.copy, *args.disk,
                 *filter(None, [args.image, args.source_root, args.root])):
        if not os.path.exists(path):
            raise Refusal(f"{path} does not exist")


def to_repeat(words: list[str], kernel: str | None, fault: Location) -> str:
    """The command of these @words, changed so that it injects only the faults at one site."""
    kept, rest = [], iter(words)
    for word in rest:
        if word in NOT_REPEATED:
            next(rest, None)
        elif word.partition("=")[0] not in NOT_REPEATED and word != "--shell":
            kept.append(word)
    return shlex.join([sys.argv[0], "check", *kept, *(["--kernel", kernel] if kernel else []),
                       "--fault", str(fault)])
