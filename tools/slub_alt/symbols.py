# SPDX-License-Identifier: GPL-2.0
"""Turns stack frames, as the kernel prints them, into source lines."""
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .elf import binutil

FRAME = re.compile(r"([\w.$]+)\+0x([0-9a-f]+)/0x([0-9a-f]+)(?: \[([\w-]+)[^\]]*\])?")
# Code that was inlined from these is not what a module's author looks for.
HEADERS = re.compile(r"(^|/)include/(linux|net|asm|asm-generic|crypto|slub_alt|alt_redirect)/")
# GCC cannot map a build folder to a path with "=" in it, so a redirected build writes this.
EQUALS_SIGN = "%3D"
# The top of a source tree that scripts/kernel has unpacked, or that scripts/build has mirrored.
CACHED_TREE = re.compile(r".*/(kernels/(source-[^/]+|[^/]+/root/usr/src/[^/]+)"
                         r"|builds/[0-9a-f]{16}(\.outside/[0-9a-f]{16}/[^/]+)?)/")
# In objdump's output: a section's heading, or a call with the relocation that may follow it.
DISASSEMBLY = re.compile(
    r"^Disassembly of section (\S+):"
    r"|^ *([0-9a-f]+):\t(?:call|bl)q?\s[^<\n]*<([^>+]*).*(?:\n\s+\w+: (R_\w+)\s+([\w.$]+)(\S*))?",
    re.M)


class Frame(NamedTuple):
    """function+0xOFFSET/0xSIZE [module]; the kernel's own have no module."""
    function: str
    offset: int
    size: int
    module: str


class Place(NamedTuple):
    """Of a function in a .ko file. @room runs up to the next function, if there is one."""
    section: str
    start: int
    size: int
    room: int | None


class Line(NamedTuple):
    file: str
    number: int
    function: str

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"


def parse_frame(text: str) -> Frame | None:
    """The first frame in a line of text."""
    found = FRAME.search(text)
    if not found:
        return None
    return Frame(found[1], int(found[2], 16), int(found[3], 16), found[4] or "")


def is_instruction(text: str) -> bool:
    """Whether this line of an oops gives the faulting instruction, not a return address."""
    return "RIP: " in text or " pc : " in text


@cache
def is_header(file: str) -> bool:
    """Whether it is one of the kernel's headers or of ours, and so not the module's own."""
    tree = re.match(r"(.*?)(/arch/\w+)?/include/", file)
    return bool(HEADERS.search(file) or tree and any(
        os.path.exists(f"{tree[1]}/include/{name}")
        for name in ("linux/start_kernel.h", "generated/utsrelease.h")))


def short(line: Line) -> str:
    """file:line, without the current folder."""
    return str(line).removeprefix(os.getcwd().rstrip("/") + "/")


def lines_at(file: Path, section: str, addresses: list[int]) -> list[list[Line]]:
    """For each address, its line and the lines into which that was inlined, innermost first."""
    text = binutil("addr2line", file, "-afi", "-j", section, "-e",
                   stdin="".join(f"{address:#x}\n" for address in addresses))
    answers = re.split(r"^0x[0-9a-f]+\n", text, flags=re.M)[1:] or [""] * len(addresses)
    return [[Line(os.path.normpath(path.replace(EQUALS_SIGN, "=")), int(number), name)
             for name, path, number in re.findall(
                 r"^(.*)\n(.*):([1-9]\d*)(?: \(discriminator \d+\))?$", answer, re.M)]
            for answer in answers]


class Symbols:
    """Source lines from unstripped .ko files, or from folders that hold some."""

    def __init__(self, paths: Iterable[Path | str]) -> None:
        self.files: dict[str, Path] = {}
        for path in map(Path, paths):
            for file in sorted(path.rglob("*.ko")) if path.is_dir() else [path]:
                self.files.setdefault(file.stem.replace("-", "_"), file.absolute())
        # Those in which a function has another size than its frame says.
        self.stale: set[Path] = set()
        self._functions: dict[str, dict[str, list[Place]]] = {}
        self._chains: dict[tuple[Frame, bool], list[Line]] = {}

    @classmethod
    def of_modules(cls, files: dict[str, Path]) -> "Symbols":
        """For modules whose names are known, and need not be those of their files."""
        symbols = cls([])
        symbols.files = files
        return symbols

    def defined(self) -> set[str]:
        """The names of the functions of all the modules."""
        return {function for module in self.files for function in self.functions(module)}

    def functions(self, module: str) -> dict[str, list[Place]]:
        """The functions of a module, by name. Static ones may share a name."""
        if module not in self._functions:
            table = binutil("objdump", self.files[module], "-t")
            functions = self._functions[module] = {}
            found = sorted(re.findall(
                r"^([0-9a-f]+) .{6}F (\S+)\s+([0-9a-f]+) (?:\.hidden )?(\S+)$", table, re.M))
            following: dict[str, tuple[int, int | None]] = {}
            for text, section, size, name in reversed(found):
                start = int(text, 16)
                after, room = following.get(section, (start, None))
                # Aliases share a start.
                room = after - start or room
                following[section] = start, room
                functions.setdefault(name, []).append(Place(section, start, int(size, 16), room))
        return self._functions[module]

    def _place(self, frame: Frame) -> Place | None:
        named = self.functions(frame.module).get(frame.function, [])
        # The size that the kernel prints runs up to the next symbol.
        places = [place for place in named
                  if frame.offset <= place.size <= frame.size <= (place.room or frame.size)]
        if named and not places:
            self.stale.add(self.files[frame.module])
        return max(places, key=lambda place: place.size) if places else None

    def look_up(self, frames: Iterable[tuple[str, bool]]) -> None:
        """Reads the lines of many frames at once, which is much faster than one by one.

        Each comes with a flag like the @exact of chain().
        """
        wanted: dict[tuple[str, str], dict[tuple[Frame, bool], int]] = defaultdict(dict)
        for text, exact in frames:
            frame = parse_frame(text)
            if frame and frame.module in self.files and (frame, exact) not in self._chains and \
                    (place := self._place(frame)):
                wanted[frame.module, place.section][frame, exact] = \
                    place.start + frame.offset - (not exact)
        for (module, section), addresses in wanted.items():
            self._chains.update(zip(addresses, lines_at(self.files[module], section,
                                                        list(addresses.values()))))

    def chain(self, text: str, exact: bool = False) -> list[Line]:
        """The line of the frame in @text, and then those into which it was inlined.

        A frame is a return address, which lies after its call. @exact is for
        the address of an instruction itself, such as the RIP of an oops.
        """
        self.look_up([(text, exact)])
        frame = parse_frame(text)
        return self._chains.get((frame, exact), []) if frame else []

    def line(self, text: str, exact: bool = False) -> Line | None:
        """The innermost line of chain() that is not in a kernel header, if there is one.

        A file in our cache is named from the top of its source tree.
        """
        if not (lines := self.chain(text, exact)):
            return None
        line = next((line for line in lines if not is_header(line.file)), lines[0])
        return line._replace(file=CACHED_TREE.sub("", line.file, count=1))

    def calls(self, module: str,
              is_wanted: Callable[[str], object]) -> Iterator[tuple[str, list[Line]]]:
        """Each direct call of a wanted function in a module's code: the callee, and the lines."""
        file, section = self.files[module], ""
        starts = {(place.section, place.start): name
                  for name, places in self.functions(module).items() for place in places}
        callees: dict[str, dict[int, str]] = defaultdict(dict)
        for heading, address, label, kind, symbol, addend in DISASSEMBLY.findall(
                binutil("objdump", file, "-dr", "--no-show-raw-insn")):
            section = heading or section
            # A static function in another section is named by its offset there.
            offset = int(addend or "0", 16) + 4 * kind.startswith("R_X86")
            callee = (starts.get((symbol, offset), symbol) or label).partition(".")[0]
            if address and is_wanted(callee):
                callees[section][int(address, 16)] = callee
        for section, found in callees.items():
            yield from zip(found.values(), lines_at(file, section, list(found)))
