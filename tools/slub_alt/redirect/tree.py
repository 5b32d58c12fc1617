# SPDX-License-Identifier: GPL-2.0
"""A place to build a module's source, in which its relative paths lead where they did.

The source is copied, so that no build can change it. The folders above the
copy hold links to all their other entries.
"""
import os
import re
import shutil
from fnmatch import fnmatchcase
from pathlib import Path

# What make and kbuild's shell commands cannot take in a path.
ODD = re.compile(r"[^\w./+@~-]", re.A)
LEFT_BEHIND = (".git", ".*.cmd", "*.ko", "*.mod", "*.mod.c", "*.ssa", "modules.order")


def makefiles(folder: Path) -> list[Path]:
    """The first is the one that kbuild reads."""
    return [folder / name for name in ("Kbuild", "Makefile") if (folder / name).is_file()]


def is_built_in(link: Path) -> bool:
    """Whether the makefile beside a link to a folder has objects in that folder."""
    named = rf"(^|[\s=]){re.escape(link.name)}/(\S*\.o)?(\s|$)"
    return not link.parent.resolve().is_relative_to(link.resolve()) and any(
        re.search(named, file.read_text(errors="replace")) for file in makefiles(link.parent))


def copy(source: Path, place: Path, skip: list[Path]) -> None:
    place.mkdir()
    for entry in source.iterdir():
        if entry in skip or any(fnmatchcase(entry.name, name) for name in LEFT_BEHIND):
            continue
        if entry.is_file():
            # With its time: make must not think that a generated file is out of date.
            shutil.copy2(entry, place / entry.name)
            (place / entry.name).chmod(entry.stat().st_mode | 0o200)
        elif entry.is_symlink() and not (entry.is_dir() and is_built_in(entry)):
            (place / entry.name).symlink_to(os.readlink(entry))
        elif entry.is_dir():
            copy(entry, place / entry.name, skip)


def built_elsewhere(source: Path) -> set[Path]:
    """Folders outside @source that its makefiles name, and may compile files in."""
    folders = set()
    for inner, _, _ in os.walk(source):
        for makefile in makefiles(Path(inner)):
            text = re.sub(r"-I ?\S+|#.*", "", makefile.read_text(errors="replace"))
            for path in re.findall(r"(?:\.\./)+[\w./-]*", text):
                found = Path(os.path.normpath(f"{inner}/{path}"))
                folder = found if found.is_dir() else found.parent
                if folder.is_dir() and not folder.is_relative_to(source) and \
                        not source.is_relative_to(folder):
                    folders.add(folder)
    return folders


def mirror(source: Path, root: Path, skip: list[Path]) -> dict[Path, Path]:
    """Lays @source out under @root. Returns the place of each folder, outermost first."""
    copied = {source} | built_elsewhere(source)
    copied -= {folder for folder in copied if copied & set(folder.parents)}
    above = {parent for folder in copied for parent in folder.parents}
    places = {}
    for folder in sorted(above | copied):
        place = places[folder] = root / ODD.sub("_", str(folder)).lstrip("/")
        if folder in copied:
            copy(folder, place, skip)
        else:
            place.mkdir()
    for folder in above:
        # A folder may let us through and still keep its list to itself.
        for entry in folder.iterdir() if os.access(folder, os.R_OK) else ():
            link = places[folder] / entry.name
            # The compiler would write through a link to an old object or its notes.
            if not os.path.lexists(link) and not re.search(r"\.(o|cmd|d)$", entry.name):
                link.symlink_to(places.get(entry, entry))
    return places
