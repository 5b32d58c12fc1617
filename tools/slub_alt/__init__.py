# SPDX-License-Identifier: GPL-2.0
"""The tools of slub_alt.

    tool/       slub-alt, with the verbs that look at a heap
    check/      slub-alt check
    redirect/   builds a driver onto slub_alt
    debugger/   the commands for gdb
    vm/, bench/ the Python parts of scripts/vm and scripts/bench

The files beside this one read modules: their sections, symbols, types and notes. Only dwarf.py
needs more than Python's own library.
"""
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# The top of the project's source. pip puts a copy into the package; see setup.py.
TOP = _PACKAGE / "source" if (_PACKAGE / "source").is_dir() else _PACKAGE.parents[1]


class Refusal(Exception):
    """Why the work cannot be done, for the user."""
