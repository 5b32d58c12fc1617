# SPDX-License-Identifier: GPL-2.0
"""Live objects as a heap profile for pprof: a Profile message of protocol buffers, in gzip.

The numbers of the fields below are those of pprof's profile.proto.
"""
import gzip
from typing import TypeVar

from .sites import Site, function_of

Key = TypeVar("Key")


def _varint(number: int) -> bytes:
    data = bytearray()
    while number > 0x7f:
        data.append(number & 0x7f | 0x80)
        number >>= 7
    return bytes([*data, number])


def _message(*fields: tuple[int, int | bytes]) -> bytes:
    """Each field is its number, and a value that is an integer, a string or another message."""
    return b"".join(
        _varint(number << 3) + _varint(value % (1 << 64)) if isinstance(value, int) else
        _varint(number << 3 | 2) + _varint(len(value)) + value for number, value in fields)


def _number(table: dict[Key, int], key: Key, first: int = 1) -> int:
    return table.setdefault(key, len(table) + first)


def profile(found: list[Site], lines: dict[str, str], comments: list[str]) -> bytes:
    """@lines has FILE:LINE for some frames. Each sample has its cache or heap as a label."""
    strings = {"": 0}
    locations: dict[str, int] = {}
    functions: dict[tuple[str, str], int] = {}

    def text(value: str) -> int:
        return _number(strings, value, 0)

    fields: list[tuple[int, int | bytes]] = [
        (1, _message((1, text(name)), (2, text(unit))))
        for name, unit in (("inuse_objects", "count"), ("inuse_space", "bytes"))]
    for site in found:
        label = _message((1, text("owner")), (2, text(site["owner"])))
        for group in site["stacks"]:
            stack = [(1, _number(locations, frame)) for frame in group["frames"] or ["(unknown)"]]
            fields.append((2, _message(*stack, (2, group["objects"]), (2, group["bytes"]),
                                       (3, label))))
    for frame, number in locations.items():
        file, _, line = lines.get(frame, "").rpartition(":")
        function = _number(functions, (function_of(frame), file))
        place = _message((1, function), (2, int(line) if line.isdecimal() else 0))
        fields.append((4, _message((1, number), (4, place))))
    fields += [(5, _message((1, number), (2, text(name)), (4, text(file))))
               for (name, file), number in functions.items()]
    fields += [(13, text(comment)) for comment in comments]
    fields += [(6, value.encode(errors="backslashreplace")) for value in strings]
    return gzip.compress(_message(*fields), mtime=0)
