# SPDX-License-Identifier: GPL-2.0
"""The allocator's pools and slabs, read from a stopped guest. gdb's values are typed Any."""
from collections.abc import Iterator
from typing import Any

import gdb  # type: ignore[import]

from ..tool.text import name_of

WORD = 1 << 64
PAGE_SHIFT = 12
# ALT_PAGE_TYPE of <slub_alt/page.h>.
PAGE_TYPE = 0xfea17f80


def peek(address: int) -> int | None:
    try:
        return int.from_bytes(gdb.selected_inferior().read_memory(address % WORD, 8), "little")
    except gdb.MemoryError:
        return None


def variable(name: str) -> Any:
    symbol = gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)
    if not symbol:
        raise gdb.GdbError(f"No symbol {name}: gdb needs the debug information of slub_alt.ko.")
    return symbol.value()


def view(kind: str, address: int) -> Any:
    return gdb.Value(address % WORD).cast(gdb.lookup_type(kind).pointer()).dereference()


def address_of(value: Any) -> int:
    return int(value.address)


def text_of(array: Any) -> str:
    return name_of(array.string("latin-1").encode("latin-1").partition(b"\0")[0])


def members(head: Any, kind: str, field: str) -> Iterator[Any]:
    """The entries of a struct list_head. The guest may have stopped in mid-change."""
    offset = address_of(view(kind, 0)[field])
    seen = {address_of(head)}
    link = int(head["next"])
    while link not in seen:
        seen.add(link)
        following = peek(link)
        if following is None:
            raise gdb.GdbError(f"A list is broken at {link:#x}; let the guest run a moment.")
        yield view(kind, link - offset)
        link = following
    if link != address_of(head):
        raise gdb.GdbError(f"A list loops at {link:#x}; let the guest run a moment.")


def cpu_offsets() -> list[int]:
    """A stock kernel has no symbols, but each CPU keeps its per-CPU offset in a register."""
    thread, frame = gdb.selected_thread(), gdb.selected_frame()
    is_x86 = "86" in frame.architecture().name()
    offsets = []
    try:
        for each in sorted(gdb.selected_inferior().threads(), key=lambda each: int(each.num)):
            each.switch()
            # In user mode, the kernel's value is in the second of each pair.
            values = (int(gdb.newest_frame().read_register(name)) % WORD for name in
                      (("gs_base", "k_gs_base") if is_x86 else ("TPIDR_EL1",)))
            offsets.append(max(values))
    finally:
        thread.switch()
        frame.select()
    return offsets


def _around(inner: Any, kind: str, field: str) -> Any:
    """As container_of()."""
    return view(kind, address_of(inner) - address_of(view(kind, 0)[field]))


class Pool:
    def __init__(self, value: Any) -> None:
        self.value = value
        self.engine_part = _around(value, "struct alt_engine_part", "pool")
        self.checks_part = _around(self.engine_part, "struct alt_checks_part", "engine")
        self.cache_part = _around(self.checks_part, "struct alt_cache_part", "checks")
        self.engine = text_of(value["engine"]["name"])
        self.size, self.slots = int(value["size"]), int(value["slots"])
        self.names = [text_of(cache["name"]) for cache in
                      members(self.cache_part["caches"], "struct alt_kmem_cache", "alias")]
        self.name = self.names[0] if self.names else text_of(value["name"])

    def host(self) -> "Pool | None":
        """The pool whose pages it shares, under SLOB."""
        host = self.engine_part["host"]
        return Pool(host.dereference()) if int(host) else None

    def nodes(self) -> Iterator[Any]:
        """The array has no length here, but a node of ours points back to us."""
        at = address_of(self.value["node"])
        for nid in range(1024):
            node = view("struct alt_node", peek(at + 8 * nid) or 0)
            if peek(address_of(node["owner"]["pool"])) != address_of(self.value) or \
                    int(node["nid"]) != nid:
                return
            yield node

    def slabs(self) -> Iterator[tuple["Slab", str]]:
        """Each slab, with the name of its node's list."""
        *lists, _ = gdb.lookup_type("enum alt_list").fields()
        for node in self.nodes():
            for each in lists:
                for slab in members(node["list"][each.enumval], "struct alt_slab", "list"):
                    yield Slab(address_of(slab), self), each.name.removeprefix("ALT_LIST_").lower()

    def counter(self, name: str, offsets: list[int]) -> int:
        at = address_of(self.value["counters"]["value"][int(variable(name))])
        total = sum(peek(at + offset) or 0 for offset in offsets) % WORD
        return total - WORD if total >= WORD // 2 else total


def pools() -> Iterator[Pool]:
    return (Pool(whole["checks"]["engine"]["pool"])
            for whole in members(variable("alt_pools"), "struct alt_cache_part", "registry"))


def _page_bytes() -> int:
    return int(gdb.lookup_type("struct page").sizeof)


def _head_of(page: int) -> int | None:
    """As alt_head_page(). A tail has its head's address plus one or, from Linux 7.1, a mask."""
    info = peek(page + 8)
    if info is None or not info & 1:
        return None if info is None else page
    return page & info if info >> 32 == 0xffffffff else info - 1


class Slab:
    def __init__(self, page: int, pool: Pool | None = None) -> None:
        self.value = view("struct alt_slab", page)
        self.pool = pool or Pool(self.value["owner"]["pool"].dereference())
        self.node = int(self.value["owner"]["node"]["nid"])
        step = _page_bytes()
        self.base = (page - int(variable("alt_memmap")["origin"])) % WORD // step << PAGE_SHIFT
        # Where the order is kept differs between kernels; the tail pages tell it on all.
        self.order = 0
        while _head_of(page + (step << self.order)) == page:
            self.order += 1
        self.bytes = 1 << PAGE_SHIFT + self.order
        self.first, self.slots, self.size = self.base, 1, self.bytes
        if self.pool.slots:
            self._lay_out(self.pool.value)

    def _lay_out(self, pool: Any) -> None:
        """As alloc/slabs/slab.h."""
        self.size = self.pool.size
        self.first += int(pool["header"])
        if self.order == int(pool["order"]):
            self.slots = self.pool.slots
            colour = self.first >> PAGE_SHIFT + self.order & int(pool["colour_mask"])
            self.first += colour * int(pool["colour_step"])
        else:
            self.slots = min((self.base + self.bytes - self.first) // self.size, 8192)

    def index(self, address: int) -> int | None:
        """The slot that holds @address."""
        index = (address - self.first) // self.size
        return index if 0 <= index < self.slots else None

    def slot(self, index: int) -> int:
        return self.first + index * self.size


def _page_at(address: int) -> int | None:
    memmap = variable("alt_memmap")
    if not 0 <= address - int(memmap["start"]) < int(memmap["bytes"]):
        return None
    return _head_of((int(memmap["origin"]) + (address >> PAGE_SHIFT) * _page_bytes()) % WORD)


def _is_slab(page: int | None) -> bool:
    word = None if page is None else peek(address_of(view("struct page", page)["page_type"]))
    return word is not None and word % (1 << 32) == PAGE_TYPE


def _is_large(page: int) -> bool:
    """As is_large() in pages.c: its owner is part of a node descriptor in one of our slabs."""
    owner = peek(address_of(view("struct alt_slab", page)["owner"]))
    if not owner or not _is_slab(_page_at(owner)):
        return False
    node = view("struct alt_node", int(view("struct alt_owner", owner)["node"]))
    return owner in (address_of(node["owner"]), address_of(node["emergency_owner"]))


def slab_at(address: int, pool: Pool | None = None) -> Slab | None:
    page = _page_at(address)
    if page is None or not (_is_slab(page) or _is_large(page)):
        return None
    owner = int(view("struct alt_slab", page)["owner"]["pool"])
    return Slab(page, pool if pool and address_of(pool.value) == owner else None)
