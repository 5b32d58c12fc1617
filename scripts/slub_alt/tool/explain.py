# SPDX-License-Identifier: GPL-2.0
"""The explain verb: runs commands on a cache of its own, and shows what each one changed."""
import os
import re
import signal
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypedDict

from . import slots
from .live import Detail, System
from .model import Cache
from .paths import MEANINGS
from .status import BadRequest
from .text import printable

# Small enough that a few objects reach every path.
TUNABLES = {"cpu_limit": 4, "cpu_partial": 1, "min_partial": 1}
VERBS = ("alloc", "free", "shrink", "validate")
# How many of a list's objects, and of a slab's slots, are shown.
SHOWN_OBJECTS, SHOWN_SLOTS = 12, 64

Request = tuple[str, str]


class SlabState(TypedDict):
    name: str
    place: str
    slots: str
    freelist: list[int]


class Step(TypedDict):
    """@paths has the counters that moved. The rest is the state after the command."""
    text: str
    command: str
    paths: dict[str, int]
    lists: dict[str, list[str]]
    slabs: list[SlabState]


class Stage:
    """A cache, as it was after the latest step. Slabs get letters as they appear."""

    def __init__(self, system: System, name: str) -> None:
        self.system, self.name = system, name
        self.letters: dict[str, str] = {}
        self.named = 0
        self.cache = self.read()

    def read(self) -> Cache:
        return self.system.cache(self.name, Detail.NUMBERS | Detail.SLABS)

    def held(self, cpu: int, name: str) -> int:
        return sum(len(holding["objects"]) for holding in self.cache["holdings"]
                   if (holding["holder"], holding["name"]) == (f"cpu {cpu}", name))

    def _name_slabs(self) -> None:
        """A released slab is forgotten, as its pages may come back as another."""
        old, self.letters = self.letters, {}
        for slab in self.cache["slabs"]:
            if slab["id"] not in old:
                turn, letter = divmod(self.named, 26)
                old[slab["id"]] = chr(ord("A") + letter) + (f"{turn}." if turn else "")
                self.named += 1
            self.letters[slab["id"]] = old[slab["id"]]

    def run(self, request: Request) -> Step:
        text, words = request
        verb, *rest = words.split()
        command = " ".join([verb, self.name, *rest])
        self.system.command(command)
        before, self.cache = self.cache["counters"], self.read()
        self._name_slabs()
        order = [*MEANINGS, *self.cache["counters"]]
        paths = {name: self.cache["counters"].get(name, 0) - before.get(name, 0) for name in order}
        lists = {f"{holding['holder']} {holding['name']}":
                 [self.letters.get(slab, "?") + slot
                  for slab, _, slot in (item.partition(":") for item in holding["objects"])]
                 for holding in self.cache["holdings"] if holding["objects"]}
        slabs = [SlabState(name=self.letters[each.slab["id"]], place=f"{each.holder} {each.name}",
                           slots=each.states, freelist=each.slab["free"])
                 for each in slots.place(self.cache)]
        return Step(text=text, command=command, lists=lists,
                    paths={name: count for name, count in paths.items() if count},
                    slabs=sorted(slabs, key=lambda slab: (len(slab["name"]), slab["name"])))


@contextmanager
def stage(system: System, size: int, engine: str) -> Iterator[Stage]:
    """Whatever ends the show, the cache goes and counting is as before."""
    name = f"explain-{os.getpid()}"
    signals = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    with system.counting():
        signal.pthread_sigmask(signal.SIG_BLOCK, signals)
        try:
            # No reaping: the state must change only by our commands.
            system.command(f"create {name} {size} engine={engine} flags=no_merge,no_reap checks=-")
            try:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, signals)
                for tunable in TUNABLES.keys() & system.cache(name, Detail.NUMBERS)["tunables"]:
                    system.tune(name, tunable, TUNABLES[tunable])
                yield Stage(system, name)
            finally:
                signal.pthread_sigmask(signal.SIG_BLOCK, signals)
                system.command(f"free {name} all")
                system.command(f"destroy {name}")
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, signals)


def _cpus(system: System) -> tuple[int, int | None, int | None]:
    """A CPU, another one of its node, and one of another node."""
    def node_of(cpu: int) -> list[str]:
        folder = os.path.join(system.root, f"sys/devices/system/cpu/cpu{cpu}")
        return [name for name in os.listdir(folder) if re.fullmatch(r"node\d+", name)]

    first, *others = sorted(os.sched_getaffinity(0))
    return (first, next((cpu for cpu in others if node_of(cpu) == node_of(first)), None),
            next((cpu for cpu in others if node_of(cpu) != node_of(first)), None))


def slub_story(stage: Stage) -> Iterator[Request]:
    """Each count follows from the state that the step before it left."""
    cpu, near, far = _cpus(stage.system)
    limit = stage.cache["tunables"]["cpu_limit"]
    yield ("The cache has no memory yet, so the first allocation makes a slab. The CPU freezes it: "
           "from now on only this CPU takes slots from it.", f"alloc 1 cpu={cpu}")
    yield ("When the freelist is empty, the CPU refills it from its frozen slab, with one cmpxchg "
           "and no lock.", f"alloc {stage.held(cpu, 'freelist') + 1} cpu={cpu}")
    yield ("The fast path: pop the head of the freelist, with one cmpxchg on this CPU's own data "
           "and interrupts on.", f"alloc 1 cpu={cpu}")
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
    yield ("Free everything. No object is live, yet the CPUs' lists and frozen slabs still keep "
           "memory for the next allocations.", f"free all cpu={cpu}")
    yield ("A shrink, like memory pressure, drains the CPUs and releases the empty slabs.",
           "shrink")


def plain_story(stage: Stage) -> Iterator[Request]:
    """For any engine."""
    cpu = _cpus(stage.system)[0]
    yield "The first allocation.", f"alloc 1 cpu={cpu}"
    yield "One more.", f"alloc 1 cpu={cpu}"
    yield "Free it again.", f"free 1 cpu={cpu}"
    yield "Allocate many.", f"alloc 40 cpu={cpu}"
    yield "Free the older half.", f"free 20 cpu={cpu} order=fifo"
    yield "Free the rest.", f"free all cpu={cpu}"
    yield "Give back what is kept.", "shrink"


def own_story(commands: Sequence[str]) -> list[Request]:
    """Only commands that touch nothing but our cache."""
    for command in commands:
        if not command.isprintable() or command.lower().split()[:1] not in [[v] for v in VERBS]:
            raise BadRequest(f"cannot explain '{command}': a command is one of {', '.join(VERBS)}"
                             ", without the cache's name, as in 'alloc 3 cpu=0'")
    return [("", command) for command in commands]


def introduction(stage: Stage) -> Iterator[str]:
    cache = stage.cache
    tuned = ", ".join(f"{name}={cache['tunables'][name]}" for name in TUNABLES
                      if name in cache["tunables"])
    yield from textwrap.wrap(
        f"A new {cache['engine']} cache of {cache['figures']['object_size']}-byte objects"
        f"{tuned and ', with '}{tuned}. Each step is a real command; the paths come from the "
        "cache's counters, and the state from its map. Slabs are A, B, ..., and B3 is slot 3 of "
        "slab B. Lists start with what is taken next. A * marks what changed.", 79)
    yield "Slots:  " + "   ".join(f"{state} {slots.STATES[state]}"
                                  for state in (slots.LIVE, slots.FREE, slots.HELD))


def _some(items: Sequence[object]) -> str:
    more = f" and {len(items) - SHOWN_OBJECTS} more" if len(items) > SHOWN_OBJECTS else ""
    return " ".join(map(str, items[:SHOWN_OBJECTS])) + more


def _state(step: Step | None) -> dict[str, str]:
    if not step:
        return {}
    state = {name: _some(items) for name, items in step["lists"].items()}
    for slab in step["slabs"]:
        drawn = slab["slots"][:SHOWN_SLOTS] + (" ..." if len(slab["slots"]) > SHOWN_SLOTS else "")
        state[f"slab {slab['name']}"] = (f"{drawn}  {slab['place']:14}" + (
            f" free: {_some(slab['freelist'])}" if slab["freelist"] else "")).rstrip()
    return state


def _changes(old: dict[str, str], new: dict[str, str]) -> Iterable[str]:
    names = [*new, *(name for name in old if name not in new)]
    for name in sorted(names, key=lambda name: (1, "") if name.startswith("slab ") else (0, name)):
        value = new.get(name, "released" if name.startswith("slab ") else "empty")
        if name in old and old[name] != new.get(name) and not name.startswith("slab "):
            value += f"  (was {old[name]})"
        yield f"  {' ' if old.get(name) == new.get(name) else '*'} {name:15} {value}"


def describe(number: int, step: Step, before: Step | None) -> Iterator[str]:
    yield ""
    yield from textwrap.wrap(f"{number}. {step['text']}", 79, subsequent_indent="    ")
    yield f"  $ echo '{printable(step['command'])}' > control"
    for name, count in step["paths"].items():
        yield f"    {count:4} x {name:20} {MEANINGS.get(name, '')}".rstrip()
    yield from _changes(_state(before), _state(step))
