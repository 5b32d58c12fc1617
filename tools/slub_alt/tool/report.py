# SPDX-License-Identifier: GPL-2.0
"""The report verb: one HTML page, whose script draws the data that is made here."""
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from . import estimates, sites, slots, top
from .model import Cache, Snapshot, totals
from .paths import MEANINGS

# The histogram's bars: no live object, tenths, and all live.
BARS = 12
SITES, STACKS = 500, 5


def _bar(states: str) -> int:
    live = states.count(slots.LIVE)
    return 0 if not live else BARS - 1 if live == len(states) else 1 + 10 * live // len(states)


def _in_order(holder: str) -> list[str]:
    """"cpu 10" comes after "cpu 9"."""
    return [word.zfill(9) if word.isdigit() else word for word in holder.split()]


def _cache(cache: Cache) -> dict[str, Any]:
    """Slabs are sent as one string of states each; the fullest of each list come first."""
    placed = sorted(slots.place(cache), key=lambda each: -each.states.count(slots.LIVE))
    lists: dict[tuple[str, str], dict[str, Any]] = {}

    def list_of(holder: str, name: str) -> dict[str, Any]:
        if (holder, name) not in lists:
            lists[holder, name] = {"holder": holder, "name": name, "objects": 0, "slabs": [],
                                   "ids": []}
        return lists[holder, name]

    for holding in cache["holdings"]:
        if holding["objects"]:
            list_of(holding["holder"], holding["name"])["objects"] += len(holding["objects"])
    for each in placed:
        entry = list_of(each.holder, each.name)
        entry["slabs"].append(each.states)
        entry["ids"].append(each.slab["id"])
    bars = Counter(_bar(each.states) for each in placed)
    everything = "".join(each.states for each in placed)
    return {"aliases": cache["aliases"], "heap": cache["heap"], "host": cache["host"],
            "checks": cache["checks"], "figures": cache["figures"], "tunables": cache["tunables"],
            "counters": {name: count for name, count in cache["counters"].items() if count},
            "lists": sorted(lists.values(), key=lambda entry: _in_order(entry["holder"])),
            "states": {state: everything.count(state) for state in slots.STATES},
            "histogram": [bars[bar] for bar in range(BARS)]}


def _data(snapshot: Snapshot) -> dict[str, Any]:
    rows = top.rows(None, snapshot, top.View((), "memory", False, False, True))
    details = {cache["name"]: _cache(cache) for cache in snapshot["caches"]}
    figures = {"@" + heap["name"]: heap["figures"] for heap in snapshot["heaps"]}
    found = sites.by_site(sites.groups_of(sites.tracked(snapshot)), snapshot["lines"])
    return {
        "kernel": snapshot["kernel"], "time": snapshot["time"], "counting": snapshot["counting"],
        "caches": [{**row, **details[row["name"]]} for row in rows if row["kind"] == "cache"],
        "heaps": [{**row, **{"figures": figures[row["name"]]}}
                  for row in rows if row["kind"] == "heap"],
        "sites": [{**site, **{"label": sites.label(site["function"], site["line"]),
                              "stacks": site["stacks"][:STACKS],
                              "stack_count": len(site["stacks"])}} for site in found[:SITES]],
        "site_count": len(found), "lines": snapshot["lines"],
        "estimates": estimates.note(estimates.intervals(snapshot)),
        "errors": snapshot["errors"], "error_count": snapshot["error_count"],
        "totals": totals(snapshot), "states": slots.STATES, "meanings": MEANINGS,
    }


def page(snapshot: Snapshot) -> bytes:
    folder = Path(__file__).parent
    parts = {
        "style": (folder / "page.css").read_text("utf-8"),
        "script": "".join((folder / name).read_text("utf-8") for name in ("slabs.js", "page.js")),
        # Without a "<", no name can end the element that holds the data.
        "data": json.dumps(_data(snapshot), separators=(",", ":")).replace("<", "\\u003c"),
    }
    template = (folder / "page.html").read_text("utf-8")
    return re.sub(r"@(style|script|data)@", lambda mark: parts[mark[1]], template).encode()
