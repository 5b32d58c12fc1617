# SPDX-License-Identifier: GPL-2.0
"""The diff verb: what grew between two snapshots."""
from collections.abc import Iterator
from typing import TypedDict

from . import estimates, sites, text, top
from .model import Error, Snapshot


class Change(TypedDict):
    """The numbers are differences. @state is new, gone or changed."""
    name: str
    kind: str
    state: str
    objects: int
    live_bytes: int
    memory_bytes: int


class SiteChange(TypedDict):
    owner: str
    function: str
    line: str | None
    objects: int
    bytes: int


class Diff(TypedDict):
    same_boot: bool
    seconds: float | None
    grew: bool
    changes: list[Change]
    sites: list[SiteChange]
    error_count: int
    errors: list[Error]
    sampled: estimates.Intervals


def _changes(old: Snapshot, new: Snapshot, kernel: bool) -> Iterator[Change]:
    before, after = top.usages(old), top.usages(new)
    for key in sorted(before.keys() | after.keys()):
        was, now = ((usage.objects, usage.live_bytes, usage.memory_bytes) if usage else (0, 0, 0)
                    for usage in (before.get(key), after.get(key)))
        if was != now and (kernel or key[0] != "kernel"):
            yield Change(name=key[1], kind=key[0], objects=now[0] - was[0],
                         live_bytes=now[1] - was[1], memory_bytes=now[2] - was[2],
                         state="new" if key not in before else
                         "gone" if key not in after else "changed")


def _site_changes(old: Snapshot, new: Snapshot) -> Iterator[SiteChange]:
    changes: dict[tuple[str, str], SiteChange] = {}
    # A snapshot's own lines come first: the module may have been rebuilt between the two.
    for sign, this, other in ((1, new, old), (-1, old, new)):
        groups = sites.groups_of(sites.tracked(this))
        for site in sites.by_site(groups, other["lines"] | this["lines"]):
            change = changes.setdefault((site["owner"], site["line"] or site["function"]), {
                "owner": site["owner"], "function": site["function"], "line": site["line"],
                "objects": 0, "bytes": 0})
            change["objects"] += sign * site["objects"]
            change["bytes"] += sign * site["bytes"]
    return (change for change in changes.values() if change["objects"] or change["bytes"])


def compare(old: Snapshot, new: Snapshot, kernel: bool) -> Diff:
    same_boot = old["boot_id"] == new["boot_id"]
    changes = sorted(_changes(old, new, kernel), key=lambda change: -change["live_bytes"])
    by_site = sorted(_site_changes(old, new), key=lambda change: -change["bytes"])
    seconds = (new["uptime_ms"] - old["uptime_ms"]) / 1000 if same_boot else None
    # The count starts again when the module is loaded again.
    reloaded = not same_boot or new["error_count"] < old["error_count"] and (seconds or 0) > 0
    known = 0 if reloaded else old["error_count"]
    was, now = estimates.intervals(old), estimates.intervals(new)
    sampled = {name: max(was.get(name, 0), now.get(name, 0)) for name in was | now}
    return Diff(same_boot=same_boot, seconds=seconds, changes=changes, sites=by_site,
                sampled=sampled,
                grew=any(change["live_bytes"] > 0 for change in changes) or
                any(change["bytes"] > 0 for change in by_site),
                error_count=max(0, new["error_count"] - known),
                errors=[error for error in new["errors"] if error["number"] > known])


def _note(change: Change) -> str:
    notes = [word for word in (change["kind"], change["state"])
             if word in ("kernel", "new", "gone")]
    return f" ({', '.join(notes)})" if notes else ""


def listing(diff: Diff) -> Iterator[str]:
    seconds = diff["seconds"]
    if seconds is None:
        yield "The snapshots are of different boots."
    elif seconds < 0:
        yield f"The second snapshot is the older one, by {text.duration(-seconds)}."
    else:
        yield f"In {text.duration(seconds)}:"
    if not (diff["changes"] or diff["sites"] or diff["error_count"]):
        yield "Nothing changed."
    if diff["changes"]:
        yield from text.table(
            ("LIVE", "OBJECTS", "MEMORY", "NAME"),
            ((text.size(change["live_bytes"], True), f"{change['objects']:+}",
              text.size(change["memory_bytes"], True), change["name"] + _note(change))
             for change in diff["changes"]), numbers=3)
    if diff["sites"]:
        yield ""
        yield from text.table(
            ("BYTES", "OBJECTS", "OWNER", "CALL SITE"),
            ((f"{site['bytes']:+}", f"{site['objects']:+}", site["owner"],
              sites.label(site["function"], site["line"])) for site in diff["sites"]), numbers=2)
    yield from estimates.note(diff["sampled"])
    if diff["error_count"]:
        yield ""
        yield f"{text.plural(diff['error_count'], 'new error')}:"
        yield from (f"#{error['number']} {error['title']}" for error in diff["errors"])
