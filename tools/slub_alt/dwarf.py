# SPDX-License-Identifier: GPL-2.0
"""Reads a module's source files and the types of its functions from its debug information."""
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from . import elf

# In readelf's output: the head of an entry, or one of the attributes that we need.
ITEM = re.compile(r"^ <(\d+)><([0-9a-f]+)>: Abbrev Number: \d+ \(DW_TAG_(\w+)\)"
                  r"|^ +<[0-9a-f]+> +DW_AT_(name|type|comp_dir|declaration) *: "
                  r"(?:\([^)]*\):? )*(.*)", re.M)
QUALIFIERS = ("const_type", "volatile_type", "restrict_type")


@dataclass
class Entry:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Entry"] = field(default_factory=list)


@dataclass
class Type:
    """@base is "void", the name of a type such as "unsigned char", or else a tag of DWARF."""
    base: str = "void"
    stars: int = 0
    typedefs: list[str] = field(default_factory=list)


@dataclass
class Function:
    name: str
    result: Type
    parameters: dict[str, Type]


def entries(file: Path, depth: int) -> dict[int, Entry]:
    """Those of the outermost @depth levels, by offset."""
    found: dict[int, Entry] = {}
    path: list[Entry] = []
    for item in ITEM.finditer(elf.binutil("readelf", file, "--debug-dump=info,no-follow-links",
                                          f"--dwarf-depth={depth}")):
        if item[3]:
            path[int(item[1]):] = [found.setdefault(int(item[2], 16), Entry(item[3]))]
            if path[1:]:
                path[-2].children.append(path[-1])
        elif path:
            path[-1].attributes[item[4]] = item[5].strip()
    return found


def source_files(file: Path) -> list[tuple[str, str]]:
    """For each file that was compiled: the folder in which the compiler ran, and the file."""
    return [(unit.attributes.get("comp_dir", ""), name) for unit in entries(file, 1).values()
            if (name := unit.attributes.get("name")) and
            not re.search(r"\.mod\.c$|module-common\.c$", os.path.basename(name))]


def type_of(entry: Entry, known: dict[int, Entry]) -> Type:
    found = Type()
    while reference := re.search(r"<0x([0-9a-f]+)>", entry.attributes.get("type", "")):
        entry = known.get(int(reference[1], 16), Entry("unknown"))
        if entry.tag == "pointer_type":
            found.stars += 1
        elif entry.tag == "typedef":
            found.typedefs.append(entry.attributes.get("name", ""))
        elif entry.tag not in QUALIFIERS:
            found.base = entry.attributes.get("name", "") if entry.tag == "base_type" else entry.tag
            break
    return found


def functions(file: Path) -> Iterator[Function]:
    """Inline functions are among them, once for each file that uses them."""
    known = entries(file, 3)
    for entry in known.values():
        if entry.tag == "subprogram" and "name" in entry.attributes and \
                "declaration" not in entry.attributes:
            yield Function(entry.attributes["name"], type_of(entry, known), {
                child.attributes.get("name", ""): type_of(child, known)
                for child in entry.children if child.tag == "formal_parameter"})
