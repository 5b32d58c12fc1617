# SPDX-License-Identifier: GPL-2.0
"""Turns slub_alt's reports into findings: it decides which line of the driver is at fault."""
from ..tool.text import plural
from . import kinds, reports
from .findings import Finding
from .reports import Report
from .runs import Run
from .source import Location, Source


def leak_text(objects: int, size: int) -> str:
    return (f"{plural(size, 'byte')} in {plural(objects, 'object')} allocated here "
            f"{'was' if size == 1 else 'were'} never freed")


def finding_of(report: Report, source: Source) -> Finding:
    """The line is that of the bad access or call. Failing that, it is the best clue there is."""
    kind, stacks = report.kind, report.stacks
    wrappers = source.allocators | source.deallocators
    places = {
        "allocated": source.allocation(stacks.get("allocated", [])),
        "freed": source.locate(stacks.get("freed", []), wrappers),
        # A wrapper that makes a bad access is itself at fault.
        "found": source.locate(stacks.get("found", []),
                               () if report.evidence in ("read", "write") else wrappers)}

    if report.evidence == "live":
        return Finding(kind, places["allocated"], leak_text(report.objects, report.size), stacks,
                       report.objects, report.size)
    damage = kinds.of(kind).damage if report.evidence == "damage" else None
    if damage and (damage.stack == "allocated" or places[damage.stack].function):
        origin = f"; it was allocated at {places['allocated']}" * (damage.stack != "allocated")
        return Finding(kind, places[damage.stack], f"{damage.text} ({report.text}){origin}", stacks,
                       is_damage=True)

    blamed = next((name for name in ("found", "freed", "allocated") if places[name].function), None)
    if not blamed:
        caller = "".join(f", in {frame}" for frame in stacks.get("found", [])[:1])
        return Finding(kind, Location(), f"cache {report.cache}: {report.text}{caller}", stacks)
    history = " and ".join(f"{name} at {places[name]}" for name in ("allocated", "freed")
                           if name != blamed and places[name].function)
    text = f"{report.text}; it was {history}" if history else report.text
    return Finding(kind, places[blamed], text, stacks)


def add_up(leaks: list[Finding]) -> list[Finding]:
    """One line may have leaked through several stacks."""
    totals: dict[object, Finding] = {}
    for leak in leaks:
        if (total := totals.setdefault(leak.key, leak)) is not leak:
            total.objects += leak.objects
            total.size += leak.size
            total.text = leak_text(total.objects, total.size)
    return list(totals.values())


def of_run(run: Run, source: Source) -> list[Finding]:
    def live_groups(key: str) -> list[Finding]:
        return [finding_of(each, source) for each in reports.of_live_file(run.said.get(key, []))]

    found = [finding_of(report, source) for report in run.all_reports()]
    # If reports were lost, the heaps' own lists have the whole of each leak.
    leaks = add_up(live_groups("live")) + add_up([each for each in found if each.objects])
    found = [each for each in found if not each.objects] + leaks
    if "settled" in run.said:
        # The kernel has had time to free what it took over from the driver.
        lost = {each.where for each in live_groups("remains")}
        found = [each for each in found if each.kind != "leak" or each.where in lost]
    return found
