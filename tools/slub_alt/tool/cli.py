# SPDX-License-Identifier: GPL-2.0
"""The command line of slub-alt."""
import io
import os
import re
import signal
import sys
import textwrap
import traceback
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any, NoReturn

from .. import version
from . import status, top, verbs
from .text import printable

EXIT_CODES = """exit status:
  0  success
  1  with --exit-code: there are live objects, or something grew
  2  a wrong command line, or a request that the module refused
  3  the module, debugfs or root is missing
  4  a file cannot be read or written, is not a whole snapshot, or is too large
  5  a bug in slub-alt"""

NAMES = ("SNAPSHOT|NAME", "a snapshot to read, or only these caches or @heaps; globs work")


class Parser(ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Plain arguments may stand on both sides of an option."""
        parsed, rest = super().parse_known_args(args, namespace)
        if hasattr(parsed, "files") and all(word == "-" or word[:1] != "-" for word in rest):
            parsed.words, rest = parsed.words + rest, []
        return parsed, rest

    def error(self, message: str) -> NoReturn:
        self.exit(status.BAD_REQUEST,
                  f"{self.prog}: {printable(message)}\nTry '{self.prog} --help'.\n")


def _between(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= kind(text) <= high:
            raise ArgumentTypeError(f"{text} is not from {low} to {high}")
        return kind(text)
    return number


def _word(text: str) -> str:
    if not re.fullmatch(r"\w+", text):
        raise ArgumentTypeError(f"'{text}' is not a name")
    return text


def _add_input(verb: ArgumentParser, words: tuple[str, str],
               from_help: str = "the same as SNAPSHOT") -> None:
    """Each verb that reads snapshots takes them as plain arguments, and after --from."""
    verb.add_argument("words", nargs="*", metavar=words[0], help=words[1])
    verb.add_argument("-f", "--from", dest="files", action="append", default=[],
                      metavar="SNAPSHOT", help=from_help)


def _add_top(verb: ArgumentParser) -> None:
    add = verb.add_argument
    _add_input(verb, NAMES, "show a snapshot; give two, oldest first, for the rates between them")
    add("-s", "--sort", choices=top.COLUMNS, default="memory", metavar="COLUMN",
        help=f"one of {', '.join(top.COLUMNS)} (default: memory)")
    add("-b", "--by", choices=top.GROUPINGS, default="cache",
        help="a row for each cache and heap (the default), or for who allocated their objects")
    add("-r", "--reverse", action="store_true", help="reverse the order")
    add("-k", "--kernel", action="store_true", help="show the kernel's own caches too")
    add("-a", "--all", action="store_true", help="show empty caches too")
    add("-d", "--interval", type=_between(float, 0.1, 86400), default=1, metavar="SECONDS",
        help="time between samples (default: 1)")
    add("-n", "--count", type=_between(int, 0, 10 ** 9), metavar="N",
        help="print N tables and exit; 0 for no end (default: 1, if not on a terminal)")
    add("--no-counting", action="store_true",
        help="do not turn the module's fast-path counters on; they cost a call for each hit")


def _add_leaks(verb: ArgumentParser) -> None:
    add = verb.add_argument
    _add_input(verb, NAMES, "read a snapshot")
    when = verb.add_mutually_exclusive_group().add_argument
    when("--mark", action="store_true", help="set a mark, and list nothing")
    when("-m", "--since-mark", action="store_true", help="only objects allocated since the mark")
    when("-u", "--unreachable", action="store_true",
         help="scan the heaps, and list only the objects that nothing points to")
    add("-b", "--by", choices=("site", "module"), default="site",
        help="a row for each call site (the default), or for each module")
    add("--stacks", action="store_true", help="show the stacks under each call site")
    add("--folded", action="store_true", help="print folded stacks, for flame-graph tools")
    add("--pprof", metavar="FILE", help="also write a heap profile for pprof; - prints only that")
    add("--weight", choices=("bytes", "objects"), default="bytes",
        help="what folded stacks count (default: bytes)")
    add("--exit-code", action="store_true", help="exit with 1 if any object is listed")


def _add_snapshot(verb: ArgumentParser) -> None:
    verb.add_argument("output", nargs="?", metavar="FILE",
                      help="- for standard output (default: slub-alt-DATE-TIME.snap)")


def _add_diff(verb: ArgumentParser) -> None:
    add = verb.add_argument
    _add_input(verb, ("SNAPSHOT", "the old one, then the new one (default: the running module)"))
    add("-k", "--kernel", action="store_true", help="compare the kernel's own caches too")
    add("--exit-code", action="store_true", help="exit with 1 if any cache or call site grew")


def _add_report(verb: ArgumentParser) -> None:
    add = verb.add_argument
    _add_input(verb, ("SNAPSHOT", "what to draw (default: the running module)"))
    add("-o", "--output", default="slub-alt.html", metavar="FILE",
        help="- for standard output (default: slub-alt.html)")


def _add_explain(verb: ArgumentParser) -> None:
    add = verb.add_argument
    add("commands", nargs="*", metavar="COMMAND",
        help="your own steps, without the cache's name: 'alloc 3 cpu=0' 'free 2' shrink")
    add("--size", type=_between(int, 1, 1 << 22), default=1024, metavar="BYTES",
        help="of an object (default: 1024)")
    add("--engine", type=_word, default="slub", help="of the cache (default: slub)")
    add("-p", "--pause", action="store_true", help="wait for Enter before each step")


VERBS: dict[str, tuple[Callable[[ArgumentParser], None], Callable[[Any], Any], str, str]] = {
    "top": (_add_top, verbs.run_top, "caches and module heaps, with rates and waste",
            "On a terminal it updates until you press q. WASTE is the share of MEMORY that holds "
            "no live object, and FAST the share of calls that the CPU's own list served. Fast-path "
            "counting is on while top runs."),
    "leaks": (_add_leaks, verbs.run_leaks, "live objects by call site or by module",
              "It covers module heaps, and caches with check S or U. To find a leak: --mark, run "
              "the workload, then --since-mark; or --unreachable."),
    "snapshot": (_add_snapshot, verbs.run_snapshot, "save the whole heap to a file",
                 "top, leaks, diff and report read it on any machine that has Python."),
    "diff": (_add_diff, verbs.run_diff, "what grew between two snapshots",
             "It lists caches, heaps and call sites, most growth first, and new errors."),
    "report": (_add_report, verbs.run_report, "draw the heap as one HTML page",
               "The page has every slab and object, histograms, counters, call sites and errors, "
               "and needs no other file."),
    "explain": (_add_explain, verbs.run_explain, "watch the allocator take each of its paths",
                "It runs control commands on a cache of its own, and shows after each one which "
                "path was taken and how the lists changed. Then it removes the cache."),
}


def make_parser() -> ArgumentParser:
    style: dict[str, Any] = {"formatter_class": RawDescriptionHelpFormatter, "epilog": EXIT_CODES}
    parser = Parser(prog="slub-alt", description="Shows the heap of the slub_alt allocator, live "
                    "(as root) or from a snapshot.\nEach verb has its own --help.", **style)
    version.add_option(parser)
    choices = parser.add_subparsers(dest="verb", metavar="VERB", required=True)
    for name, (add_arguments, run, summary, more) in VERBS.items():
        verb = choices.add_parser(name, help=summary, **style, description=textwrap.fill(
            f"{summary[0].upper()}{summary[1:]}. {more}", 78))
        verb.set_defaults(run=run, exit_code=False)
        add_arguments(verb)
        if name not in ("top", "explain"):
            verb.add_argument("--symbols", action="append", default=[], metavar="PATH",
                              help="an unstripped .ko, or a folder with some, for file:line")
        verb.add_argument("--root", default="/", metavar="FOLDER",
                          help="find /sys and /proc under this folder")
    for each in (parser, *choices.choices.values()):
        each.add_argument("--json", action="store_true", help="print JSON, one document a line",
                          default=False if each is parser else SUPPRESS)
    # It has a parser of its own, in _check().
    choices.add_parser("check", help="run a driver in a VM, and report its heap bugs") \
        .set_defaults(run=lambda _: parser.error("check must be the first argument"))
    return parser


def _check(words: list[str]) -> int:
    """The other verbs need none of this code, and a guest's copy of the tool leaves it out."""
    try:
        from ..check import arguments, command
    except ImportError as error:
        raise status.NoSystem(f"this copy of the tool cannot check drivers: {error}") from None
    parser = Parser(prog="slub-alt check", description=arguments.DESCRIPTION, allow_abbrev=False,
                    usage="%(prog)s TARGET [--run SCRIPT] [OPTION...]", epilog=arguments.STATUSES,
                    formatter_class=RawDescriptionHelpFormatter)
    arguments.add_arguments(parser)
    words = arguments.join_values(words)
    return command.run(parser.parse_args(words), words)


def _stop(number: int, frame: object) -> NoReturn:
    """Unwinds, so that whatever was switched on is switched off again."""
    raise SystemExit(128 + number)


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    for number in status.SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    if sys.stdout is None:
        print("slub-alt: standard output is closed", file=sys.stderr)
        return status.BAD_FILE
    parser = make_parser()
    if not arguments:
        parser.print_help(sys.stderr)
        return status.BAD_REQUEST
    try:
        if arguments[0] == "check":
            return _check(arguments[1:])
        args = parser.parse_args(arguments)
        found = args.run(args)
        sys.stdout.flush()
        return status.FOUND if found and args.exit_code else 0
    except status.Failure as failure:
        print(f"slub-alt: {printable(str(failure))}", file=sys.stderr)
        return failure.status
    except OSError as error:
        # Or Python would try the output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        print(f"slub-alt: {printable(str(error.filename or 'output'))}: {error.strerror}",
              file=sys.stderr)
        return status.BAD_FILE
    except MemoryError:
        print("slub-alt: the heap is too large for the memory that is available", file=sys.stderr)
        return status.BAD_FILE
    except Exception:
        # Python's own status would be 1, which says that something was found.
        traceback.print_exc()
        return status.BUG
