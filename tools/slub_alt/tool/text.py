# SPDX-License-Identifier: GPL-2.0
"""Names, numbers and tables as text that is safe on a terminal."""
import os
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase


def printable(text: str) -> str:
    """Spells each byte of a character that a terminal would act on, or hide, as \\xNN."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else _spelled(char) for char in text)


def _spelled(char: str) -> str:
    errors = "surrogateescape" if "\udc80" <= char <= "\udcff" else "surrogatepass"
    return "".join(f"\\x{byte:02x}" for byte in char.encode("utf-8", errors))


def name_of(raw: bytes | str) -> str:
    """Any bytes as printable text. Backslashes are doubled, so no two names become one."""
    return printable(os.fsencode(raw).decode("utf-8", "surrogateescape").replace("\\", "\\\\"))


def _as_meant(pattern: str) -> str:
    """Without quotes around it, and with the module's name where a heap is named by its file."""
    pattern = re.sub(r"""^(@?)(["'])(.+)\2$""", r"\1\3", pattern)
    if not pattern.startswith("@"):
        return pattern
    return re.sub(r"^@(?:.*/)?(.+)\.ko(?:\.(?:gz|xz|zst))?$", r"@\1", pattern).replace("-", "_")


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Whether @name is one of @patterns, as shown or as raw bytes, or fits one as a glob."""
    return not patterns or any(name in (pattern, name_of(pattern)) or fnmatchcase(name, pattern)
                               for typed in patterns for pattern in (typed, _as_meant(typed)))


def scaled(value: float | None, base: int = 1000, signed: bool = False) -> str:
    """At most four digits and a suffix."""
    if value is None:
        return "-"
    sign = "-" if value <= -0.5 else "+" if signed and value >= 0.5 else ""
    value = abs(value)
    for suffix in ("", "K" if base == 1024 else "k", "M", "G", "T", "P"):
        if value < 9999.5 and not suffix or value < 999.5:
            break
        value /= base
    return f"{sign}{value:.{1 if suffix and value < 99.95 else 0}f}{suffix}"


def size(value: float | None, signed: bool = False) -> str:
    return scaled(value, 1024, signed)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def duration(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f}{unit}"
    return f"{seconds:.1f}s" if seconds < 10 else f"{seconds:.0f}s"


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def table(head: Sequence[str], rows: Iterable[Sequence[str]], numbers: int) -> list[str]:
    """The first @numbers columns are aligned to the right, and the others to the left."""
    lines = [head, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return ["  ".join(cell.rjust(width) if i < numbers else cell.ljust(width)
                      for i, (cell, width) in enumerate(zip(line, widths))).rstrip()
            for line in lines]
