# SPDX-License-Identifier: GPL-2.0
"""A finding: one bug, at the driver's own line."""
import re
from dataclasses import dataclass, field

from .source import Location


@dataclass
class Finding:
    kind: str
    where: Location
    text: str
    # By what happened there: "allocated", "freed" or "found".
    stacks: dict[str, list[str]] = field(default_factory=dict)
    # For a leak.
    objects: int = 0
    size: int = 0
    # The place in its run's log, if the kernel complained.
    position: int | None = None
    # The allocations whose failure brought it out. There is none if it needs no fault.
    faults: list[Location] = field(default_factory=list)
    # Whether only the overwritten bytes were found. @where is then not the line that wrote.
    is_damage: bool = False
    # The stacks as source lines, for the JSON file.
    places: dict[str, list[dict[str, object]]] = field(default_factory=dict)
    # The kernels on which it showed, if several were checked.
    kernels: list[str] = field(default_factory=list)
    # The command that injects only the first of its faults.
    repeat: str = ""

    @property
    def heading(self) -> str:
        """What stands before the kind: FILE:LINE, or else the best that is known."""
        return str(self.where) if self.where.function else self.where.module or "kernel"

    @property
    def order(self) -> tuple[bool, str, int, str]:
        """That of the source. Those that need a fault come last."""
        return bool(self.faults), self.where.file or "", self.where.line or 0, self.kind

    @property
    def key(self) -> tuple[object, ...]:
        """It is the same whenever the same bug shows again."""
        if self.where.file:
            return self.kind, self.where.file, self.where.line
        if self.where.function:
            return self.kind, self.where.function, self.where.offset
        return self.kind, re.sub(r"\b(0x)?[0-9a-f]*\d[0-9a-f]*\b", "", self.text)
