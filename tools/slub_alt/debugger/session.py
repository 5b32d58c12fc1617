# SPDX-License-Identifier: GPL-2.0
"""Connects gdb to a VM of scripts/vm, and loads the symbols of its modules."""
import os
import re
from pathlib import Path

import gdb  # type: ignore[import]

from .commands import add_commands, command

SOCKET = os.environ.get("SLUB_ALT_SOCKET", "")
VM = Path(SOCKET + ".vm")
# Gone once the module is up, or not mapped as it is; the next module may lie there.
UNWANTED = re.compile(r"\.init|\.note|\.symtab|\.strtab|\.data\.\.percpu")


def _quoted(path: Path) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", str(path)) + '"'


def load_symbols(arguments: list[str]) -> None:
    """Load the symbols of the guest's modules. Usage: alt-symbols
After insmod in the guest, run gdb-symbols there first."""
    log = (VM / "console").read_text("ascii", "replace").rpartition("gdb-symbols: begin")[2]
    sections: dict[str, list[str]] = {}
    for module, section, address in re.findall(
            r"^gdb-symbols: \./(\w+)/sections/([\w.]+):(0x[0-9a-f]+)", log, re.M):
        if not UNWANTED.match(section):
            sections.setdefault(module, []).append(
                address if section == ".text" else f"-s {section} {address}")
    for file in sorted((VM / "modules").resolve().glob("*.ko")):
        if any(loaded.filename == str(file) for loaded in gdb.objfiles()):
            gdb.execute(f"remove-symbol-file {_quoted(file)}", to_string=True)
        if places := sections.get(file.stem.replace("-", "_")):
            gdb.execute(f"add-symbol-file {_quoted(file)} {' '.join(sorted(places, reverse=True))}",
                        to_string=True)
            print(f"Loaded the symbols of {file.stem}.")


def attach() -> None:
    # A kernel that was built from source has its own symbols too.
    if (VM / "vmlinux").exists():
        gdb.execute(f"file {_quoted((VM / 'vmlinux').resolve())}", to_string=True)
    gdb.execute(f"target remote {SOCKET}", to_string=True)
    load_symbols([])
    command("alt-symbols", load_symbols, 0, 0)
    add_commands()
    print("The guest is stopped; 'continue' runs it. Try alt-caches, or 'help user-defined'.")
    # A command that waits for gdb starts as soon as the guest runs.
    with open(VM / "go", "r+b", buffering=0) as line:
        line.write(b"\n")
