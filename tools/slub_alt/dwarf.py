# SPDX-License-Identifier: GPL-2.0
"""Reads a module's source files and the types of its functions from its debug information."""
import importlib
import os
import re
import struct
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from . import Refusal, elf, scripts

DEBIAN_PACKAGES = "usr/lib/python3/dist-packages"
QUALIFIERS = ("DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type")
# R_X86_64_32 and R_AARCH64_ABS32, by which one debug section refers to another.
OFFSET_RELOCATIONS = (10, 258)
LOSS = "Findings may now name the line inside an allocation wrapper."

Item = TypeVar("Item")


@dataclass
class Type:
    """@base is "void", the name of a type such as "unsigned char", or "struct NAME"."""
    base: str = "void"
    stars: int = 0
    typedefs: list[str] = field(default_factory=list)


@dataclass
class Function:
    name: str
    result: Type
    parameters: dict[str, Type]


def _search_paths() -> Iterator[str]:
    """Debian's package is pure Python, so it also serves a Python that is not Debian's."""
    yield "/" + DEBIAN_PACKAGES
    yield str(scripts.ask("kernel", "package-python3-pyelftools") / "root" / DEBIAN_PACKAGES)


@cache
def _pyelftools() -> Any:
    """Its module elffile. If it is not installed, it is fetched into the cache."""
    paths = _search_paths()
    while True:
        try:
            return importlib.import_module("elftools.elf.elffile")
        except ImportError:
            try:
                sys.path.append(next(paths))
            except (Refusal, StopIteration):
                print(f"Please install python3-pyelftools. {LOSS}", file=sys.stderr)
                return None


def _relocate(module: Any, section: Any) -> None:
    """pyelftools can do this itself, but takes seconds for each compiled file."""
    table = section and module.get_section_by_name(".rela" + section.name)
    if not table:
        return
    values = [value for value, in struct.iter_unpack(
        "<8xQ8x", module.get_section(table["sh_link"]).data())]
    with section.stream.getbuffer() as data:
        for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", table.data()):
            if kind in OFFSET_RELOCATIONS:
                struct.pack_into("<I", data, offset, (values[symbol] + addend) & 0xffffffff)


def _units(file: Path) -> Iterator[Any]:
    """The top entry of each file that was compiled."""
    if not elf.section(file, ".debug_info") or not _pyelftools():
        return
    with file.open("rb") as stream:
        module = _pyelftools().ELFFile(stream)
        info = module.get_dwarf_info(relocate_dwarf_sections=False)
        _relocate(module, info.debug_info_sec)
        _relocate(module, info.debug_str_offsets_sec)
    for unit in info.iter_CUs():
        yield unit.get_top_DIE()
        # pyelftools keeps each entry that it has read, which is gigabytes for a large driver.
        for kept in ("_dielist", "_diemap"):
            getattr(unit, kept, []).clear()


def _collect(file: Path, read: Callable[[Any], Iterable[Item]]) -> list[Item]:
    """What @read finds in each unit. A module can be checked without any of this."""
    found: list[Item] = []
    try:
        for unit in _units(file):
            found += read(unit)
    # pyelftools raises all kinds of errors at data that is damaged, or newer than itself.
    except Exception as error:
        print(f"pyelftools cannot read all debug information of {file.name} ({error!r}). {LOSS}",
              file=sys.stderr)
    return found


def _text(entry: Any, attribute: str = "DW_AT_name") -> str:
    found = entry.attributes.get(attribute)
    return os.fsdecode(found.value) if found and isinstance(found.value, bytes) else ""


def source_files(file: Path) -> list[tuple[str, str]]:
    """For each file that was compiled: the folder in which the compiler ran, and the file."""
    found = _collect(file, lambda unit: [(_text(unit, "DW_AT_comp_dir"), _text(unit))])
    return [(folder, name) for folder, name in found
            if name and not re.search(r"(\.mod|module-common)\.c$", name)]


def _type_of(entry: Any) -> Type:
    found = Type()
    while "DW_AT_type" in entry.attributes:
        entry = entry.get_DIE_from_attribute("DW_AT_type")
        if entry.tag == "DW_TAG_pointer_type":
            found.stars += 1
        elif entry.tag == "DW_TAG_typedef":
            found.typedefs.append(_text(entry))
        elif entry.tag not in QUALIFIERS:
            found.base = {"DW_TAG_base_type": _text(entry),
                          "DW_TAG_structure_type": f"struct {_text(entry)}"}.get(entry.tag, "other")
            break
    return found


def functions(file: Path, names: Collection[str]) -> list[Function]:
    """The functions of these names. An inline one comes once for each file that uses it."""
    return _collect(file, lambda unit: (
        Function(_text(entry), _type_of(entry), {
            _text(child): _type_of(child) for child in entry.iter_children()
            if child.tag == "DW_TAG_formal_parameter"})
        for entry in unit.iter_children() if entry.tag == "DW_TAG_subprogram" and
        _text(entry) in names and "DW_AT_declaration" not in entry.attributes))
