# SPDX-License-Identifier: GPL-2.0
"""The kinds of finding. Those of the module are listed in module/alloc/base/kinds.h too."""
from typing import NamedTuple


class Damage(NamedTuple):
    """What to say if only the changed bytes were found, so that no stack shows the write."""
    # The stack that is the best clue.
    stack: str
    text: str


class Kind(NamedTuple):
    summary: str
    damage: Damage | None = None
    is_leak: bool = False
    # The driver has read poison or a red zone, and may go on to use that as a pointer.
    reads_garbage: bool = False
    # After this the kernel only says the same again, on its way down.
    is_fatal: bool = False


def _beside(where: str) -> Damage:
    return Damage("allocated", f"a write {where} memory that was allocated here")


KINDS = {
    "double-free": Kind("A free of an object that is free"),
    "interior-free": Kind("A free of an address inside an object"),
    "foreign-free": Kind("A free of memory that was not allocated"),
    "wrong-cache-free": Kind("A free to another cache than the object's"),
    "devres-free": Kind("A kfree() of memory from devm_kmalloc()"),
    "busy-free": Kind("A free of an object that holds a pending timer or work item"),
    "kernel-kfree": Kind("An object of slub_alt was passed to the kernel's kfree()"),
    "bad-realloc": Kind("A krealloc() of something that is not a live object"),
    "overread": Kind("A read past the end of an object", reads_garbage=True),
    "underread": Kind("A read before the start of an object", reads_garbage=True),
    "read-after-free": Kind("A read of a freed object", reads_garbage=True),
    "overflow": Kind("A write past the end of an object", _beside("went past the end of")),
    "underflow": Kind("A write before the start of an object", _beside("went before the start of")),
    "write-after-free": Kind("A write to a freed object",
                             Damage("freed", "memory that was freed here was written to later")),
    "padding": Kind("A write beyond an object's red zones", _beside("reached the padding of")),
    "usercopy": Kind("A copy to or from user space that is out of bounds", is_fatal=True),
    "constructor-state": Kind("An object was freed in another state than its constructor left"),
    "leak": Kind("Memory that was never freed", is_leak=True),
    "live-at-destroy": Kind("A cache was destroyed with live objects", is_leak=True),
    "cache-leak": Kind("A cache that was never destroyed"),
    "sleep-in-atomic": Kind("A call that may sleep, where sleeping is forbidden"),
    "corrupt-free-pointer": Kind("The link in a free object was overwritten"),
    "corrupt-freelist": Kind("A live object is on a list of free ones"),
    "bad-counter": Kind("The allocator's own count of objects was overwritten"),
    "stress-mismatch": Kind("An object of the stress command changed while it was live"),
    # Only the kernel's own messages give these.
    "crash": Kind("The kernel crashed", is_fatal=True),
    "hang": Kind("A task or a CPU is stuck", is_fatal=True),
    "warning": Kind("The kernel warned"),
}


def of(name: str) -> Kind:
    """A kind that only a newer module knows still gives a finding, by the default rules."""
    return KINDS.get(name, Kind(name))
