# SPDX-License-Identifier: GPL-2.0
"""The alt-* commands. Each function's docstring is its help in gdb."""
from collections.abc import Callable, Iterator
from typing import Any

import gdb  # type: ignore[import]

from ..tool import text
from .engines import FreeList, blocks, engine_of
from .memory import WORD, Pool, Slab, cpu_offsets, peek, pools, slab_at, text_of, variable, view


def command(name: str, run: Callable[[list[str]], None], least: int, most: int | None) -> None:
    """Without a @most, the words are those of an expression, and keep their quotes."""
    def invoke(self: Any, line: str, from_tty: bool) -> None:
        self.dont_repeat()
        words = line.split()
        if len(words) < least or most is not None and len(words) > most:
            raise gdb.GdbError((run.__doc__ or "").partition("\n")[0].partition(". ")[2])
        try:
            run(words)
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None

    type(name, (gdb.Command,), {"__doc__": run.__doc__, "invoke": invoke})(name, gdb.COMMAND_USER)


def _pool(name: str) -> Pool:
    for pool in pools():
        if {name, text.name_of(name)} & set(pool.names):
            return pool
    raise gdb.GdbError(f"No cache is named '{text.printable(name)}'; see alt-caches.")


def _address(words: list[str]) -> int:
    value = gdb.parse_and_eval(" ".join(words))
    return int(value.address if value.type.strip_typedefs().code == gdb.TYPE_CODE_ARRAY
               else value) % WORD


def _slab(address: int) -> Slab:
    if slab := slab_at(address):
        return slab
    raise gdb.GdbError(f"{address:#x} is not in memory of slub_alt.")


def _fallback_of(pool: Pool) -> Pool | None:
    """The nameless pool that serves while @pool's pages are scarce."""
    fallback = pool.cache_part["fallback"]
    return Pool(fallback.dereference()) if int(fallback) else None


def list_caches(words: list[str]) -> None:
    """List the caches of slub_alt. Usage: alt-caches [GLOB]
POOL is a struct alt_pool *."""
    offsets, rows = cpu_offsets(), []
    for pool in sorted(pools(), key=lambda pool: pool.name):
        if not any(text.matches(name, words) for name in pool.names):
            continue
        nodes, engine = list(pool.nodes()), engine_of(pool)
        fallback = _fallback_of(pool)
        nodes += fallback.nodes() if fallback else ()
        slots, pages = (sum(int(node[key]) for node in nodes) for key in ("nr_slots", "nr_pages"))
        live = (pool.counter("ALT_TAKEN", offsets) - pool.counter("ALT_LOST", offsets) -
                sum(map(engine.held, offsets)) - int(pool.cache_part["reserve"]["count"]) -
                int(pool.checks_part["quarantine"]["count"]))
        live += fallback.counter("ALT_TAKEN", offsets) - int(
            fallback.checks_part["quarantine"]["count"]) if fallback else 0
        numbers = int(pool.value["object_size"]), live, live if pool.host() else slots, pages
        rows.append((f"{int(pool.value.address):#x}", *map(str, numbers), pool.engine,
                     " ".join(pool.names)))
    print(*text.table(("POOL", "SIZE", "LIVE", "SLOTS", "PAGES", "ENGINE", "NAME"), rows, 5),
          sep="\n")


def list_slabs(words: list[str]) -> None:
    """List the slabs of a cache. Usage: alt-slabs CACHE
FREE does not count the objects that CPUs hold."""
    pool = _pool(words[0])
    if host := pool.host():
        print(f"Its objects share the pages of {host.name}, whose slots are units of 8 bytes:")
        pool = host
    engine = engine_of(pool)
    frozen = {slab.base: f"cpu {cpu} {name}" for cpu, offset in enumerate(cpu_offsets())
              for name, slab in engine.cpu_slabs(offset)}
    print(*text.table(("ADDRESS", "ORDER", "SLOTS", "FREE", "PLACE"), (
        (f"{slab.base:#x}", str(slab.order), str(slab.slots), str(engine.free_count(slab)),
         frozen.get(slab.base, f"node {slab.node} {name}")) for slab, name in pool.slabs()), 4),
        sep="\n")


def _print_list(title: str, pool: Pool, free: FreeList) -> None:
    print(f"{title}: {text.plural(free.length, 'object')}")
    slab = None
    for slot in free.slots:
        if not slab or slab.index(slot) is None:
            slab = slab_at(slot, pool)
        place = f"slot {slab.index(slot)} of slab {slab.base:#x}" if slab else "in no slab"
        print(f"  {slot:#x}  {place}")
    if free.fault:
        print(f"  DAMAGED: {free.fault}")


def walk_freelist(words: list[str]) -> None:
    """Walk free objects. Usage: alt-freelist CACHE [CPU], or alt-freelist -slab ADDRESS
The first form walks what CPUs and nodes hold, and the second the freelist of the slab that has
ADDRESS. The object that is taken next comes first."""
    if words[0] == "-slab" and words[1:]:
        slab = _slab(_address(words[1:]))
        return _print_list(f"slab {slab.base:#x} of {slab.pool.name}", slab.pool,
                           engine_of(slab.pool).slab_list(slab))
    pool, offsets = _pool(words[0]), dict(enumerate(cpu_offsets()))
    if words[1:]:
        cpu = _address(words[1:])
        if cpu not in offsets:
            raise gdb.GdbError(f"The CPUs are 0 to {len(offsets) - 1}.")
        offsets = {cpu: offsets[cpu]}
    engine = engine_of(pool)
    lists = []
    for cpu, offset in offsets.items():
        lists += [(f"cpu {cpu} {free.name}", free) for free in engine.cpu_lists(offset)
                  if free.length]
        lists += [(f"cpu {cpu} {name} {slab.base:#x}", engine.slab_list(slab))
                  for name, slab in engine.cpu_slabs(offset)]
    lists += [(free.name, free) for free in engine.node_lists() if free.length and not words[1:]]
    for title, free in lists:
        _print_list(title, pool, free)
    if not lists:
        print("No free object is held there; alt-slabs lists the slabs.")


def _record(slab: Slab, index: int) -> Any:
    """What a checked pool knows of a slot, or None; see alloc/slabs/record.h."""
    pool = slab.pool.value
    if not int(pool["checks"]):
        return None
    at = slab.base + index * int(pool["record_size"]) if slab.pool.slots else \
        int(slab.value["state"])
    return view("struct alt_record", at) if at else None


def _state(slab: Slab, slot: int, record: Any) -> str:
    engine, reserve = engine_of(slab.pool), slab.pool.cache_part["reserve"]
    lists = [("its slab's freelist", engine.slab_list(slab))]
    lists += [(f"cpu {cpu} {free.name}", free) for cpu, offset in enumerate(cpu_offsets())
              for free in engine.cpu_lists(offset)]
    lists += [(free.name, free) for free in engine.node_lists()]
    places = [f"number {free.slots.index(slot) + 1} of {free.length} on {title}"
              for title, free in lists if slot in free.slots]
    if any(peek(int(reserve["slots"]) + 8 * i) == slot for i in range(int(reserve["count"]))):
        places.append("in the cache's reserve")
    if places:
        return "free: " + ", AND ".join(places)
    if record is not None:
        state = record["state"].cast(gdb.lookup_type("enum alt_slot_state"))
        return str(state).removeprefix("ALT_SLOT_").lower().replace("_", ", ")
    return "live, or behind a damaged free pointer" if any(
        free.fault for _, free in lists) else "live"


def _tracks(slab: Slab, record: Any) -> Iterator[str]:
    if record is None or slab.pool.slots and \
            int(slab.pool.value["record_size"]) != record.type.sizeof:
        return
    for i, verb in enumerate(("allocated", "freed")):
        track = record["tracks"][i]
        if not int(track["moment"]):
            continue
        yield f"last {verb} on cpu {int(track['moment']) & 0xffff} by pid {int(track['pid'])}:"
        stack = variable("the_depot")["by_id"][int(track["stack"])] if int(track["stack"]) else None
        for depth in range(0 if stack is None else int(stack["depth"])):
            name = stack["frames"][depth]["name"]
            yield "  " + text_of(name.address.cast(gdb.lookup_type("char").pointer()))


def _describe_block(slab: Slab, address: int, where: str) -> None:
    for block in blocks(slab):
        if 0 <= address - block.start < block.size:
            tenant = next((pool.name for pool in pools()
                           if int(pool.engine_part["tag"]) == block.tag), "(destroyed)")
            print(f"{address:#x} is at offset {address - block.start} of the {block.size}-byte "
                  f"object {block.start:#x} of cache {tenant}\n"
                  f"  a block in {where} of {slab.pool.name}\n  live")
            return
    print(f"{address:#x} is in no object: it is in free space or the directory of {where} "
          f"of {slab.pool.name}")


def find_object(words: list[str]) -> None:
    """Say which object an address belongs to. Usage: alt-object ADDRESS
ADDRESS is any expression. The answer has the cache, the object's start, whether it is live, and
its stacks if the cache keeps them."""
    address = _address(words)
    slab = _slab(address)
    pool, index = slab.pool, slab.index(address)
    where = f"slab {slab.base:#x} (order {slab.order}, node {slab.node})"
    if pool.engine_part["has_tenants"]:
        return _describe_block(slab, address, where)
    if index is None:
        print(f"{address:#x} is in no object: it is in the header or padding of {where} "
              f"of cache {pool.name}")
        return
    slot, record = slab.slot(index), _record(slab, index)
    size = int(pool.value["object_size"]) if pool.slots else slab.bytes
    print(f"{address:#x} is at offset {address - slot} of the {size}-byte object {slot:#x} "
          f"of cache {pool.name}" + (", past its end" if address - slot >= size else ""))
    for line in (f"slot {index} of {slab.slots} in {where}", _state(slab, slot, record),
                 *_tracks(slab, record)):
        print("  " + line)


def add_commands() -> None:
    command("alt-caches", list_caches, 0, 1)
    command("alt-slabs", list_slabs, 1, 1)
    command("alt-freelist", walk_freelist, 1, None)
    command("alt-object", find_object, 1, None)
