# SPDX-License-Identifier: GPL-2.0
"""The options of a build, which scripts/redirect and slub-alt check share."""
import re
from argparse import ArgumentTypeError, _ActionsContainer
from collections.abc import Callable


def matching(pattern: str, wanted: str) -> Callable[[str], str]:
    def checked(text: str) -> str:
        if not re.fullmatch(pattern, text, re.S):
            raise ArgumentTypeError(f"'{text}' is not {wanted}")
        return text
    return checked


variable = matching(r"[\w.-]+[+:]?=.*", "VAR=value")


def add_to(parser: _ActionsContainer) -> None:
    add = parser.add_argument
    add("--build", metavar="COMMAND",
        help="build with this shell command, in a copy of the source; $KDIR is the kernel's folder")
    add("--only", action="append", default=[], metavar="MODULE",
        type=matching(r"[\w-]+", "the name of a module, without .ko"),
        help="build just this module of a kbuild makefile that has many")
    add("--caches-only", action="store_true",
        help="redirect named caches, and leave kmalloc to the kernel")
    add("--exclude", action="append", default=[], metavar="FILE[:LINE]",
        type=matching(r"[\w./*?+-]+(:\d+)?", "FILE or FILE:LINE"),
        help="leave the allocations of a file, or of one line, to the kernel")
    add("--siblings-redirected", action="store_true",
        help="has no effect: any module may free a redirected module's memory")
