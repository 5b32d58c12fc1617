# SPDX-License-Identifier: GPL-2.0
"""Reads the runs of a script out of a guest's kernel log; guest.sh writes their lines."""
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from .. import Refusal
from . import reports

PREFIX_OF_GUEST = "slub-alt-check: "
PREFIX_OF_MODULE = "slub_alt: "
# The time and the caller, which the kernel may put before each message.
PREFIX = re.compile(r"(?:\[ *[\d.]+\]|\[ *[TC]\d+\])* ?")
INJECTED = PREFIX_OF_MODULE + "injected failure"


@dataclass
class HeapUse:
    """A heap's files after the run without a fault."""
    load_attempts: int
    loads: int
    checks: str
    rule: str


@dataclass
class CallPath:
    """An entry of a heap's fail_paths file. It has only the frames that lie in modules."""
    heap: str
    number: str
    calls: int
    frames: list[str] = field(default_factory=list)


@dataclass
class Run:
    number: int
    # What guest.sh said, by the first word of each line.
    said: dict[str, list[str]] = field(default_factory=dict)
    # What the kernel said. The word "backtrace" marks where guest.sh asked it for one.
    log: list[str] = field(default_factory=list)

    def word(self, key: str) -> str:
        return self.said.get(key, [""])[0]

    @property
    def ended(self) -> bool:
        return "end" in self.said

    @property
    def injected_at(self) -> int | None:
        """The place in the log at which the fault was injected, if it was."""
        return next((i for i, line in enumerate(self.log) if line.startswith(INJECTED)), None)

    @property
    def lost_reports(self) -> int:
        """How many the module's file no longer had, since it keeps only the latest."""
        return int(self.word("errors") or 0) - len(reports.read(self.said.get("report", [])))

    def all_reports(self) -> list[reports.Report]:
        """The log has some that the file has lost, and all there is if the guest crashed."""
        relayed = reports.read(self.said.get("report", []))
        logged = reports.read(line.removeprefix(PREFIX_OF_MODULE) for line in self.log
                              if line.startswith(PREFIX_OF_MODULE))
        # A crash may have cut the last relayed report short.
        found = logged | relayed if self.ended else relayed | logged
        return [found[number] for number in sorted(found)]

    def heaps(self) -> dict[str, HeapUse]:
        matches = (re.fullmatch(r"(\S+) (\d+) (\d+) (\S+) (.*)", line)
                   for line in self.said.get("heap", []))
        return {each[1]: HeapUse(int(each[2]), int(each[3]), each[4], each[5])
                for each in matches if each}

    def paths(self) -> list[CallPath]:
        paths, heap = [], ""
        for line in self.said.get("paths", []):
            if line.startswith("heap="):
                heap = line[5:]
            elif head := re.fullmatch(r"path=(\w+) calls=(\d+)", line):
                paths.append(CallPath(heap, head[1], int(head[2])))
            elif paths:
                paths[-1].frames.append(line.strip())
        return paths


def message(raw: str) -> str:
    """A line of the log, without what the kernel has put around it."""
    return PREFIX.sub("", raw.rstrip("\r"), count=1)


def check_start(start: Run) -> None:
    """@start has all that came before the first run."""
    if "format" in start.said and start.word("format") != reports.HEADER:
        raise Refusal(f"this build of slub_alt.ko does not have the format '{reports.HEADER}'; "
                      "use the module and the tool of the same version")
    if "refused" in start.said:
        raise Refusal(f"slub_alt refused a command: {start.word('refused')}")
    if start.word("setup") not in ("", "0"):
        raise Refusal(f"the setup script fails, with status {start.word('setup')}" +
                      "".join(f"\n  | {line}" for line in start.said.get("output", [])))


def split(log: Iterable[str], spoils: Callable[[str], bool]) -> Iterator[Run]:
    """The first of these, with the number -1, stands for all that came before the runs.

    A run lasts until the next begins, since the kernel may complain in between.
    """
    run = Run(-1)
    for line in map(message, log):
        key, _, rest = line.removeprefix(PREFIX_OF_GUEST).partition(" ")
        if not line.startswith(PREFIX_OF_GUEST):
            run.log.append(line)
        elif key == "backtrace":
            run.log.append(key)
        elif key not in ("run", "stop"):
            run.said.setdefault(key, []).append(rest)
        if not line.startswith(PREFIX_OF_GUEST) or key not in ("run", "end", "stop"):
            continue
        if key == "stop" or run.number >= 0 and any(map(spoils, run.log)):
            break
        if key == "run":
            yield run
            run = Run(int(rest))
    yield run


def of_boot(log: Iterable[str], spoils: Callable[[str], bool]) -> Iterator[Run]:
    """The runs of one guest, each as soon as it is over. One that @spoils the guest is the last."""
    made = split(log, spoils)
    check_start(start := next(made))
    for run in made:
        run.said |= {key: start.said.get(key, []) for key in ("unloadable", "unfollowed")}
        yield run
