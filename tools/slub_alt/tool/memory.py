# SPDX-License-Identifier: GPL-2.0
"""How much more memory this process can get, so that it can refuse a file before it is killed."""
import re
import resource
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def _field(path: str, pattern: str) -> str:
    """What the group in @pattern matches in a file. Nothing, on a system without that file."""
    try:
        with open(path, "rb") as file:
            found = re.search(pattern, file.read().decode(errors="replace"), re.M)
    except OSError:
        return ""
    return found[1] if found else ""


def _bytes(path: str, name: str) -> int:
    return 1024 * int(_field(path, rf"^{name}:\s*(\d+) kB") or 0)


def _left_in_cgroups() -> Iterator[int]:
    """For our cgroup and each above it that has a limit. Page cache counts as free."""
    for line, top, limit_file, anonymous in (
            ("0:", "/sys/fs/cgroup", "memory.max", "anon"),
            (r"\d+:memory", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss")):
        parts = _field("/proc/self/cgroup", f"^{line}:(.*)").split("/")
        for depth in range(len(parts)):
            folder = top + "/".join(parts[:depth + 1])
            if limit := _field(f"{folder}/{limit_file}", r"^(\d+)"):
                yield int(limit) - int(_field(f"{folder}/memory.stat", rf"^{anonymous} (\d+)") or 0)


def available() -> int:
    """In bytes: the least of what the machine, our cgroups and our own limits have left."""
    left = [sys.maxsize >> 1, *_left_in_cgroups()]
    if free := _bytes("/proc/meminfo", "MemAvailable"):
        left.append(free + _bytes("/proc/meminfo", "SwapFree"))
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            left.append(limit - _bytes("/proc/self/status", used))
    return max(0, min(left))


@contextmanager
def limited(more: int) -> Iterator[None]:
    """Inside, taking over @more bytes raises MemoryError, which the OOM killer would not do."""
    old = resource.getrlimit(resource.RLIMIT_DATA)
    used = _bytes("/proc/self/status", "VmData")
    if used and (old[0] == resource.RLIM_INFINITY or used + more < old[0]):
        resource.setrlimit(resource.RLIMIT_DATA, (used + more, old[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, old)
