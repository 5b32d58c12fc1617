# SPDX-License-Identifier: GPL-2.0
"""The steps of the explain verb: a tour of each engine, or the user's own."""
import os
import re
from collections.abc import Iterator, Sequence

from .explain import Request, Stage
from .live import System
from .status import BadRequest

VERBS = ("alloc", "free", "shrink", "validate")


def _cpus(system: System) -> tuple[int, int | None, int | None]:
    """A CPU, another one of its node, and one of another node."""
    def node_of(cpu: int) -> list[str]:
        folder = os.path.join(system.root, f"sys/devices/system/cpu/cpu{cpu}")
        return [name for name in os.listdir(folder) if re.fullmatch(r"node\d+", name)]

    first, *others = sorted(os.sched_getaffinity(0))
    return (first, next((cpu for cpu in others if node_of(cpu) == node_of(first)), None),
            next((cpu for cpu in others if node_of(cpu) != node_of(first)), None))


def _front(stage: Stage, cpu: int, size: int) -> Iterator[Request]:
    stage.system.tune(stage.name, "cpu_front", size)
    yield ("Now the front is on again, as it normally is, and the CPUs were drained for that. The "
           "front is a small array ahead of the freelist, which refills it a batch at a time.",
           f"alloc 2 cpu={cpu}")
    yield ("A free goes into the front. That needs no cmpxchg, and does not touch the object.",
           f"free 1 cpu={cpu}")
    yield "The fastest path of all: take the newest object of the front.", f"alloc 1 cpu={cpu}"
    yield ("A full front moves its oldest objects to the freelist, with one cmpxchg for them all.",
           f"free {size - stage.held(cpu, 'front') + 1} cpu={cpu} order=fifo")


def _slub(stage: Stage) -> Iterator[Request]:
    """Each count follows from the state that the step before it left."""
    cpu, near, far = _cpus(stage.system)
    limit = stage.cache["tunables"]["cpu_limit"]
    front = min(stage.cache["tunables"].get("cpu_front", 0), limit)
    if front:
        stage.system.tune(stage.name, "cpu_front", 0)
    yield ("The tour starts with cpu_front=0, so that each call reaches the CPU's freelist. The "
           "cache has no memory yet, so the first allocation makes a slab. The CPU freezes it: "
           "from now on only this CPU takes slots from it.", f"alloc 1 cpu={cpu}")
    yield ("When the freelist is empty, the CPU refills it from its frozen slab, with one cmpxchg "
           "and no lock.", f"alloc {stage.held(cpu, 'freelist') + 1} cpu={cpu}")
    yield ("The lockless path: pop the head of the freelist, with one cmpxchg on this CPU's own "
           "data and interrupts on.", f"alloc 1 cpu={cpu}")
    yield ("A free pushes the object back, so the next allocation gets it while it is still in "
           "the processor's cache.", f"free 1 cpu={cpu}")
    slab = stage.cache["slabs"][0]["slots"]
    yield ("Use the slab up, and two more. A slab with nothing left to give is unfrozen, and "
           "waits on its node's busy list.",
           f"alloc {3 * slab - stage.cache['figures']['objects']} cpu={cpu}")
    yield ("Free the oldest objects. The freelist takes objects of any slab of its node; when it "
           "is full, it becomes the spare list.",
           f"free {limit - stage.held(cpu, 'freelist') + 1} cpu={cpu} order=fifo")
    yield ("The freelist fills again, so the old spare list is flushed to its slab. That slab was "
           "full; the CPU freezes it as a partial slab, which spares it the node's lock.",
           f"free {limit} cpu={cpu} order=fifo")
    yield ("More flushes. The CPU may keep only one partial slab, so the next one that gets room "
           "joins the node's partial list.", f"free {slab} cpu={cpu} order=fifo")
    if far is not None:
        yield ("A CPU of another node keeps no foreign objects: its free goes straight to the "
               "slab's own freelist.", f"free 1 cpu={far} order=fifo")
    if near is not None:
        yield ("Another CPU of the first node has nothing yet. It takes a slab from the node's "
               "partial list, under the node's lock, rather than make a new one.",
               f"alloc 1 cpu={near}")
    yield ("Back on the first CPU: once the freelist is used up, the spare list takes its place.",
           f"alloc {stage.held(cpu, 'freelist') + 1} cpu={cpu}")
    yield ("With both lists empty and the CPU slab full, the CPU turns to its partial slab.",
           f"alloc {stage.held(cpu, 'freelist') + 1} cpu={cpu}")
    if front:
        yield from _front(stage, cpu, front)
    yield ("Free everything. No object is live, yet the CPUs' lists and frozen slabs still keep "
           "memory for the next allocations.", f"free all cpu={cpu}")
    yield ("A shrink, like memory pressure, drains the CPUs and releases the empty slabs.",
           "shrink")


def _slab(stage: Stage) -> Iterator[Request]:
    cpu, near, far = _cpus(stage.system)
    limit = stage.cache["tunables"]["cpu_limit"]
    yield ("The first allocation makes a slab. Its free slots are a stack of numbers, kept outside "
           "the objects.", f"alloc 1 cpu={cpu}")
    yield ("When the CPU's array is empty, it gets a batch from the node's slabs, under the node's "
           "lock.", f"alloc {stage.held(cpu, 'array') + 1} cpu={cpu}")
    yield "A free goes into the CPU's array, with interrupts off.", f"free 1 cpu={cpu}"
    yield "The newest object of the array is the next to be taken.", f"alloc 1 cpu={cpu}"
    yield "Allocate more.", f"alloc {4 * limit} cpu={cpu}"
    yield ("A full array passes its oldest batch on: to the node's shared array, if there are "
           "several CPUs.", f"free {limit - stage.held(cpu, 'array') + 1} cpu={cpu} order=fifo")
    if near is not None:
        yield "Another CPU of the node refills from the shared array.", f"alloc 1 cpu={near}"
    if far is not None:
        yield ("A CPU of another node puts the object into an alien array, to go home with others.",
               f"free 1 cpu={far} order=fifo")
    yield "Free everything. The arrays keep memory for the next allocations.", f"free all cpu={cpu}"
    yield "A shrink drains the arrays and releases the empty slabs.", "shrink"


def _plain(stage: Stage) -> Iterator[Request]:
    """For any engine."""
    cpu = _cpus(stage.system)[0]
    yield "The first allocation.", f"alloc 1 cpu={cpu}"
    yield "One more.", f"alloc 1 cpu={cpu}"
    yield "Free it again.", f"free 1 cpu={cpu}"
    yield "Allocate more.", f"alloc 8 cpu={cpu}"
    yield "Free the oldest.", f"free 4 cpu={cpu} order=fifo"
    yield "See where the next one goes.", f"alloc 1 cpu={cpu}"
    yield "Free the rest.", f"free all cpu={cpu}"
    yield "Give back what is kept.", "shrink"


def tour(stage: Stage) -> Iterator[Request]:
    cache = stage.cache
    # Of larger objects, a CPU that has just begun may keep too few for SLUB's story.
    fits = cache["figures"]["slab_size"] * cache["tunables"].get("cpu_limit", 0) <= \
        os.sysconf("SC_PAGE_SIZE")
    return {"slub": _slub if fits else _plain, "slab": _slab}.get(cache["engine"], _plain)(stage)


def own(commands: Sequence[str]) -> list[Request]:
    """Only commands that touch nothing but our cache."""
    for command in commands:
        if not command.isprintable() or command.lower().split()[:1] not in [[v] for v in VERBS]:
            raise BadRequest(f"cannot explain '{command}': a command is one of {', '.join(VERBS)}"
                             ", without the cache's name, as in 'alloc 3 cpu=0'")
    return [("", command) for command in commands]
