# SPDX-License-Identifier: GPL-2.0
"""Where each engine keeps its free slots."""
from collections.abc import Iterator
from typing import Any, NamedTuple

from .memory import Pool, Slab, address_of, peek, slab_at, view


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
        return 0

    def cpu_lists(self, offset: int) -> Iterator[FreeList]:
        return iter(())

    def cpu_slabs(self, offset: int) -> Iterator[tuple[str, Slab]]:
        return iter(())

    def free_count(self, slab: Slab) -> int:
        return 0

    def slab_list(self, slab: Slab) -> FreeList:
        return FreeList("freelist", 0, [])


class Slub(Engine):
    def __init__(self, pool: Pool) -> None:
        super().__init__(pool)
        self.gate = pool.value["gate"]
        self.known: dict[int, Slab | None] = {}

    def _is_slot(self, address: int) -> bool:
        if address >> 12 not in self.known:
            self.known[address >> 12] = slab_at(address, self.pool)
        slab = self.known[address >> 12]
        index = slab.index(address) if slab and slab.pool is self.pool else None
        return bool(slab and index is not None and slab.slot(index) == address)

    def _next(self, slot: int) -> int:
        """Whether the kernel has free pointers encoded is not in the debug information."""
        link = slot + int(self.gate["link_offset"])
        word = peek(link) or 0
        if not word or self._is_slot(word):
            return word
        return word ^ int.from_bytes(link.to_bytes(8, "little"), "big") ^ int(self.gate["secret"])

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
        return view("struct alt_slub_cpu", int(self.gate["list"]) + offset)

    def _chains(self, offset: int) -> Iterator[tuple[str, int, int]]:
        cpu = self._cpu(offset)
        room = int(cpu["list"]["tid"]) & 0xffff
        yield "freelist", int(cpu["list"]["head"]), int(cpu["capacity"]) - room
        yield "spare", int(cpu["spare"]["head"]), int(cpu["spare"]["count"])

    def held(self, offset: int) -> int:
        return sum(length for _, _, length in self._chains(offset))

    def cpu_lists(self, offset: int) -> Iterator[FreeList]:
        return (self._walk(*chain) for chain in self._chains(offset))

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


ENGINES: dict[str, type[Engine]] = {"slub": Slub}


def engine_of(pool: Pool) -> Engine:
    return ENGINES.get(pool.engine, Engine)(pool)
