# SPDX-License-Identifier: GPL-2.0
"""Says what memory slub_alt does not see, why, and what does see it."""
from collections.abc import Iterator

from . import text
from .model import Owner, Snapshot

OTHER_TOOLS = ("For memory that stays with the kernel, BCC's memleak and /proc/allocinfo show "
               "who allocates it, and KFENCE finds its misuse.")
# By the lines of a heap's left file. The calls that were made for slub_alt are nobody's loss.
REASONS = {
    "cgroup": "charged to a memory cgroup",
    "no-lock": "of kmalloc_nolock()",
    "buckets": "for a set of buckets",
    "slab-internal": "of the kernel's slab allocator itself",
    "size-or-zone": "too large, or for a special zone",
    "needs-slab": "of code that takes only the kernel's own slabs",
}


def of_heap(heap: Owner, left: dict[str, int], is_empty: bool) -> Iterator[str]:
    """What a list of the heap's objects lacks. @left has the numbers of its left file."""
    name, figures = "@" + heap["name"], heap["figures"]
    if calls := {reason: count for reason, count in left.items() if count and reason != "slub_alt"}:
        yield (f"Not seen: {text.plural(sum(calls.values()), 'call')} of {name} stayed with the "
               "kernel's allocator: " +
               "; ".join(f"{count} {REASONS.get(reason, reason)}"
                         for reason, count in calls.items()) + ".")
    if not is_empty:
        return
    if figures.get("adopted") and not figures.get("loaded"):
        yield f"Not seen: {name} is adopted, but its module is not loaded."
    elif figures.get("adopted"):
        yield (f"Not seen: what {name} allocated before it was adopted, " +
               ("and all named caches." if name == "@kernel" else
                "and the caches that it had created by then." if figures.get("following") else
                "the caches that it had created by then, and the memory that "
                f"'follow {name}' adds."))
    elif not figures.get("loaded") and not figures.get("peak_objects"):
        yield f"Not seen: all that {name} allocates, since it is neither adopted nor redirected."


def of_kernel_cache(snapshot: Snapshot, name: str) -> str:
    """Why a cache in /proc/slabinfo has no list of objects."""
    ours = [cache["name"] for cache in snapshot["caches"] if cache["name"].startswith(name + "@")]
    if ours:
        return f"'{name}' is a cache of the kernel's own allocator; did you mean {ours[0]}?"
    return (f"'{name}' is a cache of the kernel's own allocator, whose objects slub_alt does not "
            "see. 'adopt @kernel' takes only kmalloc's classes, and 'adopt @MODULE' only the "
            f"caches that the module creates afterwards. {OTHER_TOOLS}")
