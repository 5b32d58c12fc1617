# SPDX-License-Identifier: GPL-2.0
"""Says what went wrong in one run, with one finding for each bug."""
from . import blame, complaints, kinds
from .complaints import BAD_POINTER, CACHE_IN_USE
from .findings import Finding
from .runs import Run
from .source import Source


def repeats(later: Finding, first: Finding, source: Source) -> bool:
    """Whether @later only says again what slub_alt has reported as @first."""
    if later.is_damage:
        return (later.kind == first.kind and not first.is_damage and
                source.allocation(later.stacks.get("allocated", [])) ==
                source.allocation(first.stacks.get("allocated", [])))
    if later.position is None:
        return False
    stack = later.stacks["found"]
    if kinds.of(first.kind).is_leak:
        return later.kind == "warning" and any(map(CACHE_IN_USE.search, [later.text, *stack]))
    if later.kind == "crash" and kinds.of(first.kind).reads_garbage and \
            BAD_POINTER.search(later.text):
        return True
    return bool(first.where.function) and not first.is_damage and later.kind != "hang" and \
        first.where in (later.where, source.locate(stack, source.allocators | source.deallocators))


def of_run(run: Run, source: Source) -> list[Finding]:
    """Each distinct finding once."""
    source.prepare([*run.log, *(line for key in ("report", "live", "remains")
                                for line in run.said.get(key, []))])
    found: dict[object, Finding] = {}
    ours = blame.of_run(run, source)
    for finding in (*ours, *complaints.of_run(run, source)):
        if not any(repeats(finding, first, source) for first in ours):
            found.setdefault(finding.key, finding)
    # Some checks of the kernel warn first, and then crash.
    return [each for each in found.values() if each.kind != "warning" or not each.where.file or
            ("crash", *each.key[1:]) not in found]
