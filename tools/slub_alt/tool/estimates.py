# SPDX-License-Identifier: GPL-2.0
"""Which figures are estimates, because their heap is sampled, and how far they may be off."""
import math
from collections.abc import Iterable

from . import text
from .model import Snapshot

# By the name of a cache or @heap: the mean number of bytes between two of its samples.
Intervals = dict[str, int]


def intervals(snapshot: Snapshot, names: Iterable[str] | None = None) -> Intervals:
    """Of the sampled heaps and their caches, or of those among @names. Exact ones are left out."""
    heaps = {heap["name"]: interval for heap in snapshot["heaps"]
             if (interval := heap["figures"].get("coarsest_sample_bytes", 0))}
    found = {"@" + name: interval for name, interval in heaps.items()}
    if names is None:
        return found
    found |= {cache["name"]: heaps[cache["heap"]] for cache in snapshot["caches"]
              if cache["heap"] in heaps}
    return {name: found[name] for name in names if name in found}


def standard_error(size: int, interval: int) -> int:
    """An upper bound, for an estimate of @size bytes."""
    return math.isqrt(size * interval)


def note(sampled: Intervals) -> list[str]:
    """A sentence that says so, or none."""
    if not sampled:
        return []
    owners = ", ".join(f"{name} (one sample in {text.size(interval)})"
                       for name, interval in sorted(sampled.items()))
    return [f"The figures of {owners} are estimates. "
            "The standard error of B bytes is at most sqrt(B * that interval)."]
