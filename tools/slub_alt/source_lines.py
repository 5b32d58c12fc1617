# SPDX-License-Identifier: GPL-2.0
"""Copies its input, and puts file:line behind each stack frame of the given modules."""
import argparse
import signal
import sys
from pathlib import Path

from . import version
from .symbols import Symbols, is_instruction, short


def run() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="+", type=Path, metavar="MODULE",
                        help="a .ko file with debug information, or a folder of them")
    version.add_option(parser)
    paths = parser.parse_args().modules
    for path in paths:
        if not path.exists():
            parser.error(f"{path} does not exist")
    symbols = Symbols(paths)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for raw in sys.stdin.buffer:
        text = raw.decode(errors="replace")
        if line := symbols.line(text, exact=is_instruction(text)):
            raw = raw.rstrip(b"\r\n") + f" {short(line)}\n".encode(errors="replace")
        sys.stdout.buffer.write(raw)
        sys.stdout.buffer.flush()


def main() -> int:
    try:
        run()
    except OSError as error:
        print(f"source-lines: {error}", file=sys.stderr)
        return 1
    return 0
