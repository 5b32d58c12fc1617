# SPDX-License-Identifier: GPL-2.0
"""What is known of the heap at one moment. This is also the stored format; see docs/tool.md.

Every string is printable text, as text.name_of() makes it.
"""
from collections.abc import Sequence
from typing import TypedDict

from .text import matches

FORMAT = "slub_alt snapshot"
VERSION = 1


class Group(TypedDict):
    """Live objects with the same stack, whose innermost frame comes first."""
    objects: int
    bytes: int
    min_age_ms: int
    max_age_ms: int
    frames: list[str]


class Slab(TypedDict):
    """The lists are of slot numbers; @free is in the order in which they will be taken."""
    id: str
    node: int
    place: str
    order: int
    slots: int
    free: list[int]
    quarantined: list[int]
    damaged: list[int]


class Holding(TypedDict):
    """A list of a holder such as "cpu 0": slab ids, or free objects as ID:SLOT."""
    holder: str
    name: str
    slabs: list[str]
    objects: list[str]


class Owner(TypedDict):
    """A module's heap, or what a cache has in common with one. No stacks kept: no groups."""
    name: str
    checks: str
    figures: dict[str, int]
    live: list[Group] | None
    live_since_mark: list[Group] | None


class Cache(Owner):
    aliases: list[str]
    engine: str
    heap: str
    # The cache whose pages hold its objects, if it has none of its own. A host counts in units.
    host: str
    tunables: dict[str, int]
    counters: dict[str, int]
    slabs: list[Slab]
    holdings: list[Holding]


class KernelCache(TypedDict):
    name: str
    objects: int
    object_size: int
    pages: int


class Error(TypedDict):
    """A report of the errors file. The frames among its details start with two spaces."""
    number: int
    title: str
    details: list[str]


class Snapshot(TypedDict):
    format: str
    version: int
    time: str
    uptime_ms: int
    kernel: str
    boot_id: str
    page_size: int
    counting: bool
    error_count: int
    errors: list[Error]
    caches: list[Cache]
    heaps: list[Owner]
    kernel_caches: list[KernelCache]
    # The source line of each frame that has one, as FILE:NUMBER.
    lines: dict[str, str]


class Totals(TypedDict):
    caches: int
    objects: int
    live_bytes: int
    memory_bytes: int


def memory_of(snapshot: Snapshot, cache: Cache) -> int:
    return cache["figures"].get("pages", 0) * snapshot["page_size"]


def object_size_of(cache: Cache) -> int | None:
    """Large allocations have no one size."""
    return None if cache["engine"] == "pages" else cache["figures"].get("object_size")


def live_bytes_of(snapshot: Snapshot, cache: Cache) -> int:
    size = object_size_of(cache)
    return size * cache["figures"].get("objects", 0) if size else memory_of(snapshot, cache)


def mapped_bytes(snapshot: Snapshot) -> dict[str, int]:
    """By heap: its live bytes that lie in no cache, such as those of vmalloc areas."""
    def of(heap: Owner) -> int:
        figures = heap["figures"]
        if "vmalloc_bytes" in figures:
            return figures["vmalloc_bytes"] + figures.get("followed_bytes", 0)
        # Older modules did not count them. What the caches cannot account for is a lower bound.
        return max(0, figures.get("live_bytes", 0) - sum(
            live_bytes_of(snapshot, cache) for cache in snapshot["caches"]
            if cache["heap"] == heap["name"]))

    return {heap["name"]: of(heap) for heap in snapshot["heaps"]}


def names_matching(snapshot: Snapshot, patterns: Sequence[str]) -> set[str]:
    """Of the caches and @heaps. A merged cache answers to each of its names."""
    names = [[cache["name"], *cache["aliases"]] for cache in snapshot["caches"]]
    names += [["@" + heap["name"]] for heap in snapshot["heaps"]]
    return {own[0] for own in names if any(matches(name, patterns) for name in own)}


def totals(snapshot: Snapshot) -> Totals:
    """What is live in a host is counted with its tenants."""
    caches, mapped = snapshot["caches"], sum(mapped_bytes(snapshot).values())
    hosts = {cache["host"] for cache in caches}
    users = [cache for cache in caches if cache["name"] not in hosts]
    return Totals(caches=len(caches),
                  objects=sum(cache["figures"].get("objects", 0) for cache in users),
                  live_bytes=mapped + sum(live_bytes_of(snapshot, cache) for cache in users),
                  memory_bytes=mapped + sum(memory_of(snapshot, cache) for cache in caches))
