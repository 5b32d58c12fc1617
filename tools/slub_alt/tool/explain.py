# SPDX-License-Identifier: GPL-2.0
"""The explain verb: runs commands on a cache of its own, and shows what each one changed."""
import os
import signal
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import TypedDict

from . import slots
from .live import Detail, System
from .model import Cache
from .paths import MEANINGS
from .status import SIGNALS
from .text import printable

# Small enough that a few objects reach every path.
TUNABLES = {"slub": {"cpu_limit": 4, "cpu_partial": 1, "min_partial": 1},
            "slab": {"cpu_limit": 4, "min_partial": 1}}
# How many items of a list are shown, and how many slots one by one rather than in runs.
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
        cache = self.system.cache(self.name, Detail.NUMBERS | Detail.SLABS)
        if cache["host"]:
            cache["slabs"] = self.system.cache(cache["host"], Detail.SLABS)["slabs"]
        return cache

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
                           slots=each.states,
                           freelist=[] if self.cache["host"] else each.slab["free"])
                 for each in slots.place(self.cache)]
        return Step(text=text, command=command, lists=lists,
                    paths={name: count for name, count in paths.items() if count},
                    slabs=sorted(slabs, key=lambda slab: (len(slab["name"]), slab["name"])))


@contextmanager
def stage(system: System, size: int, engine: str) -> Iterator[Stage]:
    """Whatever ends the show, the cache goes and counting is as before."""
    name = f"explain-{os.getpid()}"
    with system.counting():
        signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
        try:
            # No reaping: the state must change only by our commands.
            system.command(f"create {name} {size} engine={engine} flags=no_merge,no_reap")
            try:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
                # Whatever debug= and the rules say.
                system.command(f"check {name} -")
                for tunable, value in TUNABLES.get(engine.lower(), {}).items():
                    system.tune(name, tunable, value)
                yield Stage(system, name)
            finally:
                signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
                system.command(f"free {name} all")
                system.command(f"destroy {name}")
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)


def introduction(stage: Stage) -> Iterator[str]:
    cache = stage.cache
    tuned = ", ".join(f"{name}={cache['tunables'][name]}"
                      for name in TUNABLES.get(cache["engine"], {}))
    yield from textwrap.wrap(
        f"A new {cache['engine']} cache of {cache['figures']['object_size']}-byte objects"
        f"{tuned and ', with '}{tuned}. Each step is a real command; the paths come from the "
        "cache's counters, and the state from its map. Slabs are A, B, ..., and B3 is slot 3 of "
        "slab B. Lists start with what is taken next. A * marks what changed." +
        (f" Its objects share the pages of {cache['host']}, whose slots are units of 8 bytes."
         if cache["host"] else ""), 79)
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
        drawn = slab["slots"] if len(slab["slots"]) <= SHOWN_SLOTS else _some(
            [f"{len(list(run))}[{state}]" for state, run in groupby(slab["slots"])])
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
