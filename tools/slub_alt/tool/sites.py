# SPDX-License-Identifier: GPL-2.0
"""Live objects by call site, and the source lines of frames."""
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypedDict

from ..symbols import HEADERS, Symbols
from .model import Group, Owner, Snapshot
from .status import BadFile
from .text import name_of


class Site(TypedDict):
    """The groups of one owner that share a call site."""
    owner: str
    function: str
    line: str | None
    objects: int
    bytes: int
    min_age_ms: int
    max_age_ms: int
    stacks: list[Group]


class Share(TypedDict):
    """The groups of one owner that the same module allocated."""
    owner: str
    module: str
    objects: int
    bytes: int
    sites: int


def owners(snapshot: Snapshot) -> dict[str, Owner]:
    """By the names that control gives them. A heap's groups include those of its caches."""
    return ({cache["name"]: cache for cache in snapshot["caches"]} |
            {"@" + heap["name"]: heap for heap in snapshot["heaps"]})


def tracked(snapshot: Snapshot) -> dict[str, Owner]:
    """The owners that keep stacks, with each object under one of them only."""
    inner = {cache["name"] for cache in snapshot["caches"] if cache["heap"]}
    return {name: owner for name, owner in owners(snapshot).items()
            if owner["live"] is not None and name not in inner}


def _frames(snapshot: Snapshot) -> Iterator[str]:
    for owner in owners(snapshot).values():
        for group in (owner["live"] or []) + (owner["live_since_mark"] or []):
            yield from group["frames"]
    for error in snapshot["errors"]:
        yield from (line.strip() for line in error["details"] if line.startswith(" "))


def installed_symbols(root: str, kernel: str) -> list[str]:
    """Where the running kernel's modules may be with their debug information."""
    folders = (os.path.join(root, base, kernel)
               for base in ("usr/lib/debug/lib/modules", "lib/modules"))
    return list(filter(os.path.isdir, folders))


def add_lines(snapshot: Snapshot, paths: Sequence[str]) -> None:
    """Looks up the frames that have no line yet in the .ko files at or under @paths."""
    for path in paths:
        if not os.path.exists(path):
            raise BadFile(f"cannot read {path}: No such file or directory")
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(4) != b"\x7fELF":
                    raise BadFile(f"{path} is not a kernel module")
    frames = sorted({frame for frame in _frames(snapshot) if frame.endswith("]")} -
                    snapshot["lines"].keys())
    if not frames or not paths:
        return
    symbols = Symbols(paths)
    try:
        for frame in frames:
            if line := symbols.line(frame):
                snapshot["lines"][frame] = name_of(str(line))
    except OSError as error:
        print(f"slub-alt: {error}", file=sys.stderr)
    for stale in sorted(symbols.stale):
        print(f"slub-alt: {name_of(str(stale))} is of another build than the one that ran",
              file=sys.stderr)


def function_of(frame: str) -> str:
    """The frame without its offsets."""
    function, plus, rest = frame.rpartition("+0x")
    return f"{function} {rest.partition(' ')[2]}".rstrip() if plus else frame


def _site_frame(frames: list[str], lines: dict[str, str]) -> str:
    """The innermost frame that is not known to be a wrapper in a header."""
    return next((frame for frame in frames if not HEADERS.search(lines.get(frame, ""))),
                frames[0] if frames else "(unknown)")


def by_site(groups: Iterable[tuple[str, Group]], lines: dict[str, str]) -> list[Site]:
    """Of pairs of an owner's name and a group. Most bytes first."""
    sites: dict[tuple[str, str], Site] = {}
    for owner, group in groups:
        frame = _site_frame(group["frames"], lines)
        line = lines.get(frame)
        site = sites.setdefault((owner, line or frame), Site(
            owner=owner, function=function_of(frame) if line else frame, line=line, objects=0,
            bytes=0, min_age_ms=group["min_age_ms"], max_age_ms=0, stacks=[]))
        site["objects"] += group["objects"]
        site["bytes"] += group["bytes"]
        site["min_age_ms"] = min(site["min_age_ms"], group["min_age_ms"])
        site["max_age_ms"] = max(site["max_age_ms"], group["max_age_ms"])
        site["stacks"].append(group)
    return sorted(sites.values(), key=lambda site: -site["bytes"])


def module_of(frames: list[str]) -> str:
    """The innermost module in a stack. Code that is built in counts as "kernel"."""
    modules = (frame.rpartition(" [")[2][:-1].partition(" ")[0]
               for frame in frames if frame.endswith("]"))
    return next(modules, "kernel" if any("+0x" in frame for frame in frames) else "(unknown)")


def by_module(found: list[Site]) -> list[Share]:
    """Most bytes first."""
    shares: dict[tuple[str, str], Share] = {}
    for site in found:
        modules = [module_of(group["frames"]) for group in site["stacks"]]
        for index, (module, group) in enumerate(zip(modules, site["stacks"])):
            share = shares.setdefault((site["owner"], module), Share(
                owner=site["owner"], module=module, objects=0, bytes=0, sites=0))
            share["objects"] += group["objects"]
            share["bytes"] += group["bytes"]
            share["sites"] += modules.index(module) == index
    return sorted(shares.values(), key=lambda share: -share["bytes"])


def groups_of(chosen: dict[str, Owner]) -> Iterator[tuple[str, Group]]:
    for name, owner in chosen.items():
        for group in owner["live"] or []:
            yield name, group


def label(function: str, line: str | None) -> str:
    """For a table: the file with its own folder only."""
    return f"{'/'.join(line.split('/')[-2:])} {function}" if line else function
