# SPDX-License-Identifier: GPL-2.0
"""The state of each slot of a cache, and the place of each slab."""
from typing import NamedTuple

from .model import Cache, Slab

LIVE, FREE, HELD, QUARANTINED, DAMAGED = "#", ".", "c", "q", "x"
STATES = {
    LIVE: "live",
    FREE: "free in its slab",
    HELD: "free, held for reuse",
    QUARANTINED: "quarantined",
    DAMAGED: "damaged",
}


class Placed(NamedTuple):
    """A slab on list @name of a holder such as "cpu 0", with a character for each slot."""
    slab: Slab
    holder: str
    name: str
    states: str


def place(cache: Cache) -> list[Placed]:
    """A cache that was in use while it was read may name slots that do not exist."""
    holders: dict[str, tuple[str, str]] = {}
    held: dict[str, list[int]] = {}
    for holding in cache["holdings"]:
        holders |= dict.fromkeys(holding["slabs"], (holding["holder"], holding["name"]))
        for slab_id, _, slot in (item.partition(":") for item in holding["objects"]):
            if slot.isdecimal() and len(slot) < 10:
                held.setdefault(slab_id, []).append(int(slot))
    placed = []
    for slab in cache["slabs"]:
        states = [LIVE] * slab["slots"]
        for state, slots in ((HELD, held.get(slab["id"], [])), (FREE, slab["free"]),
                             (QUARANTINED, slab["quarantined"]), (DAMAGED, slab["damaged"])):
            for index in slots:
                if index < len(states):
                    states[index] = state
        holder, name = holders.get(slab["id"]) or (f"node {slab['node']}", slab["place"])
        placed.append(Placed(slab, holder, name, "".join(states)))
    return placed
