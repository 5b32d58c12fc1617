# SPDX-License-Identifier: GPL-2.0
"""What a redirected build learned about a module's source, kept inside the module.

The notes are JSON in a section that the kernel does not load.
"""
import json
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path

from . import elf

SECTION = ".slub_alt.notes"
VERSION = 1


@dataclass
class Notes:
    # The folder that was built, if it is known.
    source: str = ""
    # The names of the functions that only pass an allocation or a free on; see wrappers.py.
    allocators: list[str] = field(default_factory=list)
    deallocators: list[str] = field(default_factory=list)
    # The sites that were left to the kernel, as FILE:LINE without folders. Older builds say why.
    kept: dict[str, str] = field(default_factory=dict)
    # The calls that get memory in other ways, named like those, and the function that each calls:
    # those that the follow command covers, and the others.
    followed: dict[str, str] = field(default_factory=dict)
    unfollowed: dict[str, str] = field(default_factory=dict)


def read(module: Path) -> Notes:
    """They are empty for a module that has none that we understand."""
    try:
        found = json.loads(elf.section(module, SECTION) or b"")
        return Notes(**found["notes"]) if found["version"] == VERSION else Notes()
    except (ValueError, TypeError, KeyError):
        return Notes()


def write(module: Path, notes: Notes) -> None:
    """Leaves the file alone if it has these notes already, so that make does not link again."""
    data = json.dumps({"version": VERSION, "notes": asdict(notes)}).encode()
    if elf.section(module, SECTION) == data:
        return
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        elf.binutil("objcopy", module, f"--remove-section={SECTION}",
                    f"--add-section={SECTION}={file.name}", check=True)
