# SPDX-License-Identifier: GPL-2.0
"""Where each engine keeps its free slots."""
from collections.abc import Iterator
from typing import Any, NamedTuple

from .memory import Pool, Slab, address_of, peek, slab_at, view

# ALT_ALIEN_LIMIT: macros are not in the debug information.
ALIEN_LIMIT = 13


class FreeList(NamedTuple):
    """The slots that could be reached, of the @length that it claims, and why no more."""
    name: str
    length: int
    slots: list[int]
    fault: str = ""


class Engine:
    """One that keeps no lists, such as that of large allocations."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def held(self, offset: int) -> int:
        """How many free slots the CPU with that per-CPU offset has."""
        return sum(free.length for free in self.cpu_lists(offset))

    def cpu_lists(self, offset: int) -> Iterator[FreeList]:
        return iter(())

    def cpu_slabs(self, offset: int) -> Iterator[tuple[str, Slab]]:
        return iter(())

    def node_lists(self) -> Iterator[FreeList]:
        """Free slots that nodes keep outside their slabs."""
        return iter(())

    def free_count(self, slab: Slab) -> int:
        return self.slab_list(slab).length

    def slab_list(self, slab: Slab) -> FreeList:
        return FreeList("freelist", 0, [])


class Slub(Engine):
    def __init__(self, pool: Pool) -> None:
        super().__init__(pool)
        self.links = pool.value["links"]
        self.known: dict[int, Slab | None] = {}

    def _is_slot(self, address: int) -> bool:
        if address >> 12 not in self.known:
            self.known[address >> 12] = slab_at(address, self.pool)
        slab = self.known[address >> 12]
        index = slab.index(address) if slab and slab.pool is self.pool else None
        return bool(slab and index is not None and slab.slot(index) == address)

    def _next(self, slot: int) -> int:
        """Whether the kernel has free pointers encoded is not in the debug information."""
        word = peek(slot + int(self.links["offset"])) or 0
        if not word or self._is_slot(word):
            return word
        return word ^ int.from_bytes(slot.to_bytes(8, "little"), "big") ^ int(self.links["secret"])

    def _walk(self, name: str, slot: int, length: int) -> FreeList:
        slots: dict[int, None] = {}
        while len(slots) < length:
            if slot in slots or not self._is_slot(slot):
                source = f"the free pointer of {list(slots)[-1]:#x}" if slots else "its head"
                return FreeList(name, length, list(slots), f"{source} leads to {slot:#x}, which is "
                                + ("on the list already" if slot in slots else "no slot of it"))
            slots[slot] = None
            slot = self._next(slot)
        return FreeList(name, length, list(slots))

    def _cpu(self, offset: int) -> Any:
        return view("struct alt_slub_cpu", int(self.pool.engine_part["cpu_lists"]) + offset)

    def _front(self, offset: int) -> FreeList:
        """The newest object first. Index 0 of the array holds none."""
        if not int(self.pool.engine_part["front_size"]):
            return FreeList("front", 0, [])
        front = view("struct alt_front", int(self.pool.engine_part["fronts"]) + offset)
        count = min(int(front["count"]), int(self.pool.engine_part["front_size"]))
        return FreeList("front", count, [int(front["objects"][i]) for i in range(count, 0, -1)])

    def _chains(self, offset: int) -> Iterator[tuple[str, int, int]]:
        cpu = self._cpu(offset)
        room = int(cpu["list"]["tid"]) & 0xffff
        yield "freelist", int(cpu["list"]["head"]), int(cpu["capacity"]) - room
        for name in ("spare", "remote"):
            yield name, int(cpu[name]["head"]), int(cpu[name]["count"])

    def held(self, offset: int) -> int:
        return self._front(offset).length + sum(length for _, _, length in self._chains(offset))

    def cpu_lists(self, offset: int) -> Iterator[FreeList]:
        yield self._front(offset)
        yield from (self._walk(*chain) for chain in self._chains(offset))

    def node_lists(self) -> Iterator[FreeList]:
        for nid, node in enumerate(self.pool.nodes()):
            count = int(node["nr_shared"])
            yield FreeList(f"node {nid} shared", count,
                           [int(node["shared"][i]) for i in reversed(range(count))])

    def cpu_slabs(self, offset: int) -> Iterator[tuple[str, Slab]]:
        cpu = self._cpu(offset)
        if int(cpu["slab"]):
            yield "slab", Slab(int(cpu["slab"]), self.pool)
        for i in range(int(cpu["nr_partial"])):
            yield "partial", Slab(int(cpu["partial"][i]), self.pool)

    def _state(self, slab: Slab) -> Any:
        return view("union alt_slab_state", address_of(slab.value["state"]))

    def free_count(self, slab: Slab) -> int:
        return int(self._state(slab)["free"])

    def slab_list(self, slab: Slab) -> FreeList:
        return self._walk("freelist", slab.base + 8 * int(self._state(slab)["head"]),
                          self.free_count(slab))


class SlabEngine(Engine):
    def _array(self, name: str, address: int) -> FreeList:
        array = view("struct alt_array", address)
        count = min(int(array["count"]), int(array["limit"]))
        return FreeList(name, count, [int(array["slots"][i]) for i in reversed(range(count))])

    def cpu_lists(self, offset: int) -> Iterator[FreeList]:
        yield self._array("array", int(self.pool.engine_part["slab"]["arrays"]["cpus"]) + offset)

    def node_lists(self) -> Iterator[FreeList]:
        """As alt_node_array(). The alien arrays of a node are equal, and start its part."""
        arrays = self.pool.engine_part["slab"]["arrays"].dereference()
        aliens, head = int(arrays["aliens"]), view("struct alt_array", 0).type.sizeof
        for holder, _ in enumerate(self.pool.nodes()):
            at = address_of(arrays["nodes"]) + holder * int(arrays["node_bytes"])
            for nid in range(aliens):
                if nid != holder:
                    yield self._array(f"node {holder} alien, for node {nid}", at)
                at += head + 8 * ALIEN_LIMIT
            yield self._array(f"node {holder} shared", at)

    def slab_list(self, slab: Slab) -> FreeList:
        index = view("struct alt_index", int(slab.value["state"]))
        free = int(index["free"])
        numbers = [int(index["stack"][i]) for i in reversed(range(min(free, slab.slots)))]
        sound = len({number for number in numbers if number < slab.slots}) == free
        return FreeList("index", free, list(map(slab.slot, numbers)),
                        "" if sound else "a number is out of range, or is there twice")


class Block(NamedTuple):
    """An object in a shared page."""
    start: int
    size: int
    tag: int


def blocks(slab: Slab) -> Iterator[Block]:
    """The directory at the end of a page of a SLOB host."""
    count = int(view("union alt_page_state", address_of(slab.value["state"]))["blocks"])
    for i in range(1, min(count, slab.slots) + 1):
        entry = view("struct alt_block", slab.base + slab.bytes - 4 * i)
        yield Block(slab.slot(int(entry["start"])), int(entry["length"]) * slab.size,
                    int(entry["tag"]))


class Slob(Engine):
    def slab_list(self, slab: Slab) -> FreeList:
        pool = self.pool.value
        if self.pool.engine_part["has_tenants"]:
            used = list(blocks(slab))
            free = set(range(slab.base, slab.base + slab.bytes - 4 * len(used) - 7, slab.size))
            for block in used:
                free -= set(range(block.start, block.start + block.size, slab.size))
            return FreeList("units", len(free), sorted(free))
        # As bitmap_of().
        at = slab.base + (slab.slots * int(pool["record_size"]) + 7) // 8 * 8 \
            if int(pool["descriptor_size"]) else address_of(slab.value["state"])
        bits = sum((peek(at + i // 8) or 0) << i for i in range(0, slab.slots, 64))
        slots = [slab.slot(i) for i in range(slab.slots) if bits >> i & 1]
        return FreeList("bitmap", len(slots), slots)


ENGINES: dict[str, type[Engine]] = {"slub": Slub, "slab": SlabEngine, "slob": Slob}


def engine_of(pool: Pool) -> Engine:
    return ENGINES.get(pool.engine, Engine)(pool)
