# SPDX-License-Identifier: GPL-2.0
"""The figures of the top verb: a row for each cache and heap, or for who allocates from them."""
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypedDict

from . import estimates, leaks, sites, text
from .model import (Owner, Snapshot, live_bytes_of, mapped_bytes, memory_of, names_matching,
                    object_size_of, totals)
from .status import BadRequest


class Row(TypedDict):
    """None stands for unknown. @kind is cache, heap, kernel, module or site.

    For the last two, @owner is the cache or heap that has the objects.
    """
    name: str
    kind: str
    owner: str | None
    engine: str | None
    objects: int
    object_size: int | None
    live_bytes: int
    memory_bytes: int
    waste: float | None
    net_per_second: float | None
    allocs_per_second: float | None
    frees_per_second: float | None
    fast_share: float | None


class Column(NamedTuple):
    title: str
    field: str
    key: str
    show: Callable[[Any], str]


# By their names for --sort.
COLUMNS = {
    "objects": Column("OBJECTS", "objects", "o", str),
    "size": Column("SIZE", "object_size", "s", text.size),
    "live": Column("LIVE", "live_bytes", "l", text.size),
    "memory": Column("MEMORY", "memory_bytes", "m", text.size),
    "waste": Column("WASTE", "waste", "w", text.percent),
    "net": Column("NET/s", "net_per_second", "g", lambda rate: text.scaled(rate, signed=True)),
    "allocs": Column("ALLOC/s", "allocs_per_second", "a", text.scaled),
    "frees": Column("FREE/s", "frees_per_second", "f", text.scaled),
    "fast": Column("FAST", "fast_share", "p", text.percent),
    "engine": Column("ENGINE", "engine", "e", lambda engine: engine or "-"),
    "name": Column("NAME", "name", "n", str),
}
WORDS = ("engine", "name")
GROUPINGS = ("cache", "module", "site")
# What is known of the objects of a module or a call site.
SHARE_COLUMNS = ("objects", "live", "net", "name")


class View(NamedTuple):
    """Which rows to show, and in what order."""
    patterns: Sequence[str]
    sort: str
    reverse: bool
    kernel: bool
    empty: bool
    by: str = "cache"


class Usage(NamedTuple):
    engine: str | None
    objects: int
    object_size: int | None
    live_bytes: int
    memory_bytes: int
    counters: Counter[str]


def _memory(snapshot: Snapshot) -> dict[str, int]:
    """By cache. Tenants divide their host's pages by the room that they take."""
    memory = {cache["name"]: memory_of(snapshot, cache) for cache in snapshot["caches"]}
    rooms = [(cache["name"], cache["host"],
              cache["figures"].get("objects", 0) * cache["figures"].get("slab_size", 0))
             for cache in snapshot["caches"] if cache["host"]]
    taken: Counter[str] = Counter()
    for _, host, room in rooms:
        taken[host] += room
    return memory | {name: memory.get(host, 0) * room // taken[host]
                     for name, host, room in rooms if room}


def usages(snapshot: Snapshot) -> dict[tuple[str, str], Usage]:
    """By kind and name. A heap has the memory and the counters of all its caches."""
    found, held = {}, _memory(snapshot)
    memory = Counter(mapped_bytes(snapshot))
    counters: dict[str, Counter[str]] = {}
    for cache in snapshot["caches"]:
        found["cache", cache["name"]] = Usage(
            cache["engine"], cache["figures"].get("objects", 0), object_size_of(cache),
            live_bytes_of(snapshot, cache), held[cache["name"]], Counter(cache["counters"]))
        memory[cache["heap"]] += held[cache["name"]]
        counters.setdefault(cache["heap"], Counter()).update(cache["counters"])
    for heap in snapshot["heaps"]:
        name, figures = heap["name"], heap["figures"]
        found["heap", "@" + name] = Usage(None, figures.get("live_objects", 0), None,
                                          figures.get("live_bytes", 0), memory[name],
                                          counters.get(name, Counter()))
    for other in snapshot["kernel_caches"]:
        found["kernel", other["name"]] = Usage(
            "kernel", other["objects"], other["object_size"],
            other["objects"] * other["object_size"], other["pages"] * snapshot["page_size"],
            Counter())
    return found


def _row(kind: str, name: str, now: Usage, old: Usage | None, seconds: float, counted: bool) -> Row:
    events = now.counters.copy()
    # Lower counters are those of a new cache of the same name.
    if old and not old.counters - now.counters:
        events -= old.counters
    allocs = events["alloc_fastpath"] + events["alloc_slowpath"]
    frees = events["free_fastpath"] + events["free_slowpath"]
    fast = events["alloc_fastpath"] + events["free_fastpath"]
    counted = counted and kind != "kernel"
    return Row(
        name=name, kind=kind, owner=None, engine=now.engine, objects=now.objects,
        object_size=now.object_size, live_bytes=now.live_bytes, memory_bytes=now.memory_bytes,
        waste=max(0, 1 - now.live_bytes / now.memory_bytes) if now.memory_bytes else None,
        net_per_second=(now.objects - (old.objects if old else 0)) / seconds if seconds else None,
        allocs_per_second=allocs / seconds if counted and seconds else None,
        frees_per_second=frees / seconds if counted and seconds else None,
        fast_share=fast / (allocs + frees) if counted and allocs + frees else None)


def seconds_between(old: Snapshot | None, new: Snapshot) -> float:
    """0 unless @new is later, in the same boot."""
    if not old or old["boot_id"] != new["boot_id"]:
        return 0
    return max(0, new["uptime_ms"] - old["uptime_ms"]) / 1000


def _chosen(snapshot: Snapshot, view: View) -> dict[tuple[str, str], Usage]:
    ours = names_matching(snapshot, view.patterns)
    return {(kind, name): usage for (kind, name), usage in usages(snapshot).items()
            if (name in ours if kind != "kernel" else
                view.kernel and text.matches(name, view.patterns))}


def check_names(snapshot: Snapshot, view: View) -> None:
    if view.by != "cache":
        leaks.choose(snapshot, view.patterns)
    for pattern in view.patterns:
        if not _chosen(snapshot, view._replace(patterns=[pattern])):
            raise BadRequest(f"no cache or heap is named '{pattern}'")


def tracked(snapshot: Snapshot, view: View) -> dict[str, Owner]:
    """The chosen caches and heaps that keep stacks. There may be none yet."""
    found: dict[str, Owner] = {}
    with suppress(BadRequest):
        found = leaks.choose(snapshot, view.patterns)
    return found


def _shares(snapshot: Snapshot, view: View,
            lines: dict[str, str]) -> dict[tuple[str, str], tuple[int, int]]:
    """The objects and bytes of each module or call site, by owner and name."""
    found = sites.by_site(sites.groups_of(tracked(snapshot, view)), lines)
    if view.by == "module":
        return {(each["owner"], each["module"]): (each["objects"], each["bytes"])
                for each in sites.by_module(found)}
    return {(each["owner"], sites.label(each["function"], each["line"])):
            (each["objects"], each["bytes"]) for each in found}


def _share_rows(old: Snapshot | None, new: Snapshot, view: View) -> list[Row]:
    seconds = seconds_between(old, new)
    before = _shares(old, view, new["lines"]) if old and seconds else {}
    now = dict.fromkeys(before, (0, 0)) | _shares(new, view, new["lines"])
    return [Row(name=name, kind=view.by, owner=owner, engine=None, objects=objects,
                object_size=None, live_bytes=size, memory_bytes=size, waste=None,
                net_per_second=(objects - before.get((owner, name), (0, 0))[0]) / seconds
                if seconds else None,
                allocs_per_second=None, frees_per_second=None, fast_share=None)
            for (owner, name), (objects, size) in sorted(now.items())]


def _cache_rows(old: Snapshot | None, new: Snapshot, view: View) -> list[Row]:
    seconds = seconds_between(old, new)
    before = usages(old) if old and seconds else {}
    counted = new["counting"] and (not old or old["counting"])
    found = [_row(kind, name, now, before.get((kind, name)), seconds, counted)
             for (kind, name), now in sorted(_chosen(new, view).items(), key=lambda it: it[0][1])]
    return [row for row in found if view.empty or view.patterns or row["objects"] or
            row["memory_bytes"] or row["allocs_per_second"] or row["net_per_second"]]


def rows(old: Snapshot | None, new: Snapshot, view: View) -> list[Row]:
    """Rates are over the time between the two. Without @old, the share is of all calls so far."""
    found = (_cache_rows if view.by == "cache" else _share_rows)(old, new, view)

    def value(row: Any) -> Any:
        return row[COLUMNS[view.sort].field]

    known = sorted((row for row in found if value(row) is not None), key=value,
                   reverse=view.reverse == (view.sort in WORDS))
    return known + [row for row in found if value(row) is None]


def summary(old: Snapshot | None, new: Snapshot) -> str:
    total, seconds = totals(new), seconds_between(old, new)
    return (f"{text.plural(len(new['caches']), 'cache')}, {text.plural(len(new['heaps']), 'heap')}"
            f", {text.size(total['live_bytes'])} live in {text.size(total['memory_bytes'])}, "
            f"{text.plural(new['error_count'], 'error')}" +
            (f"; rates over {text.duration(seconds)}" if seconds else "") +
            ("" if new["counting"] else "; calls not counted") +
            ("; sampled heaps show estimates" if estimates.intervals(new) else ""))


def columns(view: View) -> list[str]:
    return [name for name in COLUMNS if view.by == "cache" or name in SHARE_COLUMNS]


def table(found: list[Row], names: Sequence[str]) -> list[str]:
    def cells(row: Any) -> list[str]:
        *figures, name = (COLUMNS[name].show(row[COLUMNS[name].field]) for name in names)
        return [*figures, f"{name} in {row['owner']}" if row["owner"] else name]

    return text.table([COLUMNS[name].title for name in names], map(cells, found),
                      numbers=sum(name not in WORDS for name in names))
