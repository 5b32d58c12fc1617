# SPDX-License-Identifier: GPL-2.0
"""Finds the driver's own line in a stack."""
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from .. import notes
from ..symbols import Line, Symbols, is_header, is_instruction, parse_frame


class Location(NamedTuple):
    """@file is relative to the top of the source.

    Without debug information it is None, and @offset gives the place in the function.
    """
    file: str | None = None
    line: int | None = None
    function: str | None = None
    module: str | None = None
    offset: int | None = None

    def __str__(self) -> str:
        if self.file:
            return f"{self.file}:{self.line}"
        if self.offset is not None:
            return f"{self.function}+{self.offset:#x}"
        return f"{self.function}()" if self.function else "an unknown place"


class Source:
    """The modules of one driver, with their notes by name.

    Files are named from @root, or else in full.
    """

    def __init__(self, symbols: Symbols, known: dict[str, notes.Notes], root: Path | None) -> None:
        self.symbols, self.notes, self.root = symbols, known, root
        self.allocators = {name for each in known.values() for name in each.allocators}
        self.deallocators = {name for each in known.values() for name in each.deallocators}

    def relative(self, file: str) -> str:
        return os.path.relpath(file, self.root) if self.root and os.path.isabs(file) else file

    def has_frame(self, text: str) -> bool:
        frame = parse_frame(text)
        return bool(frame and frame.module in self.symbols.files)

    def prepare(self, texts: Iterable[str]) -> None:
        """Makes later questions about these frames fast."""
        self.symbols.look_up((text, is_instruction(text)) for text in texts)

    def choose(self, calls: list[tuple[Line | None, str]], wrappers: Collection[str]) -> Location:
        """@calls are pairs of a line and its module, innermost first; the kernel's have no line."""
        chosen = None
        for line, module in calls:
            if line and not is_header(line.file):
                chosen = Location(self.relative(line.file), line.number, line.function, module)
                if line.function not in wrappers:
                    break
            elif chosen and not line:
                # The kernel called the wrapper, as a callback.
                break
        return chosen or Location()

    def locate(self, stack: Iterable[str], wrappers: Collection[str] = ()) -> Location:
        """The innermost line that is neither the kernel's nor inside one of the @wrappers."""
        calls: list[tuple[Line | None, str]] = []
        fallback = Location()
        for text in stack:
            if not (frame := parse_frame(text)):
                continue
            chain = self.symbols.chain(text, is_instruction(text))
            calls += [(line, frame.module) for line in chain] or [(None, frame.module)]
            if self.has_frame(text) and (not fallback.function or fallback.function in wrappers):
                fallback = Location(None, None, frame.function, frame.module, frame.offset)
        found = self.choose(calls, wrappers)
        return found if found.file else fallback

    def allocation(self, stack: Iterable[str]) -> Location:
        return self.locate(stack, self.allocators)

    def describe(self, stack: Iterable[str]) -> list[dict[str, object]]:
        """A stack for the JSON file. Only the driver's own lines are given."""
        described: list[dict[str, object]] = []
        for text in stack:
            if not (frame := parse_frame(text)):
                continue
            lines = [line for line in self.symbols.chain(text, is_instruction(text))
                     if not is_header(line.file)]
            places = [Location(self.relative(line.file), line.number, line.function, frame.module)
                      for line in lines] or [Location(None, None, frame.function,
                                                      frame.module or None, frame.offset)]
            described += [place._asdict() for place in places]
        return described
