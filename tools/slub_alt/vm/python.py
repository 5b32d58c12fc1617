# SPDX-License-Identifier: GPL-2.0
"""Copies slub-alt, and as little of this Python as it needs, into the root of a guest.

usage: python3 -S -m slub_alt.vm.python ROOT

Prints the programs and extensions whose libraries must follow. All modules
go as bytecode, since compiling takes seconds in an emulated guest.
"""
import importlib
import os
import py_compile
import shutil
import sys
import sysconfig
from pathlib import Path

from .. import TOP

HOME = "usr/share/slub_alt"
# The tool, and what it or the library imports only once it is needed.
NEEDED = ("slub_alt.tool.cli", "slub_alt.tool.screen", "copy", "heapq", "locale", "linecache",
          "site", "traceback", *(f"encodings.{name}" for name in (
              "ascii", "utf_8_sig", "utf_16", "utf_16_be", "utf_16_le", "utf_32", "utf_32_be",
              "utf_32_le")))


def _copy(source: Path | str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def carry(root: Path) -> None:
    for name in NEEDED:
        importlib.import_module(name)
    python = Path(sys.executable).resolve()
    _copy(python, root / "usr/bin/python3")
    print(python)
    (root / sysconfig.get_path("stdlib").lstrip("/") / "lib-dynload").mkdir(parents=True)
    for name, module in list(sys.modules.items()):
        file = Path(getattr(module, "__file__", None) or "")
        if name == "__main__" or not file.is_file():
            continue
        ours = file.is_relative_to(TOP)
        target = root / HOME / file.relative_to(TOP) if ours else root / file.relative_to("/")
        cached = getattr(module, "__cached__", None)
        if file.suffix != ".py":
            _copy(file, target)
            print(file)
        elif cached and os.path.exists(cached) and not ours:
            _copy(cached, target.with_suffix(".pyc"))
        else:
            py_compile.compile(str(file), str(target.with_suffix(".pyc")), file.name, doraise=True)
    for name in ("scripts/slub-alt", "scripts/checkout.py", "dkms.conf"):
        _copy(TOP / name, root / HOME / name)
    for file in (TOP / "tools/slub_alt/tool").iterdir():
        if file.suffix in (".html", ".css", ".js"):
            _copy(file, root / HOME / file.relative_to(TOP))


if __name__ == "__main__":
    carry(Path(sys.argv[1]))
