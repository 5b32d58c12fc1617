# SPDX-License-Identifier: GPL-2.0
"""Turns stack frames, as the kernel prints them, into source lines."""
import os
import platform
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

FRAME = re.compile(r"([\w.$]+)\+0x([0-9a-f]+)/0x([0-9a-f]+)(?: \[([\w-]+)[^\]]*\])?")
# Code that was inlined from these is not what a module's author looks for.
HEADERS = re.compile(r"(^|/)include/(linux|net|asm|asm-generic|crypto|slub_alt|alt_redirect)/")
# By the e_machine field of an ELF file.
MACHINES = {b"\x3e\0": "x86_64", b"\xb7\0": "aarch64"}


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


def short(line: Line) -> str:
    """file:line, without the current folder."""
    return str(line).removeprefix(os.getcwd().rstrip("/") + "/")


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    except FileNotFoundError:
        package = "-".join(["binutils", *command[0].replace("_", "-").split("-")[:-1]])
        raise OSError(f"source lines need {command[0]}; install {package}") from None


def _addr2line(file: Path) -> str:
    """One for another machine cannot apply the relocations of the debug information."""
    with open(file, "rb") as elf:
        machine = MACHINES.get(elf.read(20)[18:], platform.machine())
    return "addr2line" if machine == platform.machine() else f"{machine}-linux-gnu-addr2line"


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
        self._lines: dict[tuple[Frame, bool], Line | None] = {}

    def _places(self, frame: Frame) -> list[Place]:
        """Each function of that name."""
        if frame.module not in self._functions:
            table = _output("objdump", "-t", str(self.files[frame.module]))
            functions = self._functions[frame.module] = {}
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
        return self._functions[frame.module].get(frame.function, [])

    def _look_up(self, frame: Frame, exact: bool) -> Line | None:
        # Static functions may share a name. The kernel's size runs up to the next symbol.
        places = [place for place in self._places(frame)
                  if frame.offset <= place.size <= frame.size <= (place.room or frame.size)]
        if not places:
            if self._places(frame):
                self.stale.add(self.files[frame.module])
            return None
        section, start, _, _ = max(places, key=lambda place: place.size)
        address, file = start + frame.offset - (not exact), self.files[frame.module]
        text = _output(_addr2line(file), "-fi", "-j", section, "-e", str(file), hex(address))
        found = re.findall(r"^(.*)\n(.*):([1-9]\d*)(?: \(discriminator \d+\))?$", text, re.M)
        lines = [Line(os.path.normpath(path), int(number), name) for name, path, number in found]
        own = [line for line in lines if not HEADERS.search(line.file)]
        return (own or lines)[0] if lines else None

    def line(self, text: str, exact: bool = False) -> Line | None:
        """Where the frame in @text is, if that is known.

        A frame is a return address, which lies after its call. @exact is for
        the address of an instruction itself, such as the RIP of an oops.
        """
        frame = parse_frame(text)
        if not frame or frame.module not in self.files:
            return None
        if (frame, exact) not in self._lines:
            self._lines[frame, exact] = self._look_up(frame, exact)
        return self._lines[frame, exact]

    def site(self, stack: Iterable[str]) -> Line | None:
        """The innermost line of a stack that is in a module's own source."""
        lines = [line for text in stack if (line := self.line(text, is_instruction(text)))]
        return next((line for line in lines if not HEADERS.search(line.file)),
                    lines[0] if lines else None)
