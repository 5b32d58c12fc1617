# SPDX-License-Identifier: GPL-2.0
"""Reads the runs of a script out of a guest's kernel log; guest.sh writes their lines."""
import re
from dataclasses import dataclass, field

MARK = "slub-alt-check: "
# The time and the caller, which the kernel may put before each message.
PREFIX = re.compile(r"(?:\[ *[\d.]+\]|\[ *[TC]\d+\])* ?")
INJECTED = "slub_alt: injected failure"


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


def read(log: str) -> list[Run]:
    """The first of the runs, with the number -1, stands for all that came before them."""
    runs = [Run(-1)]
    for line in map(message, log.split("\n")):
        key, _, rest = line.removeprefix(MARK).partition(" ")
        if not line.startswith(MARK):
            runs[-1].log.append(line)
        elif key == "run":
            runs.append(Run(int(rest)))
        elif key == "stop":
            break
        elif key == "backtrace":
            runs[-1].log.append(key)
        else:
            runs[-1].said.setdefault(key, []).append(rest)
    return runs
