# SPDX-License-Identifier: GPL-2.0
"""The leaks verb: who holds the live objects."""
from collections import Counter
from collections.abc import Iterator, Sequence

from . import estimates, sites, text, unseen
from .model import Owner, Snapshot, names_matching
from .sites import Share, Site
from .status import BadRequest

HOW_TO_TRACK = ("give an empty cache check S (call sites) or U (whole stacks), as in "
                "\"echo 'check NAME U' > control\", or give its module a heap with "
                "\"echo 'adopt @MODULE' > control\" or scripts/redirect")


def choose(snapshot: Snapshot, patterns: Sequence[str]) -> dict[str, Owner]:
    """The caches and heaps that keep stacks, of those named; or all."""
    if not patterns:
        if not (chosen := sites.tracked(snapshot)):
            raise BadRequest(f"no cache records who allocates; {HOW_TO_TRACK}")
        return chosen
    chosen, owners = {}, sites.owners(snapshot)
    for pattern in patterns:
        named = names_matching(snapshot, [pattern])
        if not named and any(cache["name"] == pattern for cache in snapshot["kernel_caches"]):
            raise BadRequest(unseen.of_kernel_cache(snapshot, pattern))
        if not named:
            raise BadRequest(f"no cache or heap is named '{pattern}'" +
                             (f"; did you mean @{pattern}?" if f"@{pattern}" in owners else ""))
        found = {name: owner for name, owner in owners.items()
                 if name in named and owner["live"] is not None}
        if not found:
            raise BadRequest(f"'{pattern}' does not record who allocates; {HOW_TO_TRACK}")
        chosen |= found
    for cache in snapshot["caches"]:
        if cache["heap"] and "@" + cache["heap"] in chosen:
            chosen.pop(cache["name"], None)
    return chosen


def choose_heaps(snapshot: Snapshot, patterns: Sequence[str]) -> dict[str, Owner]:
    """Those that can be scanned."""
    chosen = choose(snapshot, patterns or ["@*"] * bool(snapshot["heaps"]))
    if caches := [name for name in chosen if not name.startswith("@")]:
        raise BadRequest(f"only a heap can be scanned, and '{caches[0]}' is a cache" if patterns
                         else "there is no heap to scan; adopt or redirect a module first")
    return chosen


def module_listing(shares: list[Share]) -> list[str]:
    return text.table(
        ("BYTES", "OBJECTS", "SITES", "OWNER", "MODULE"),
        ((str(share["bytes"]), str(share["objects"]), str(share["sites"]), share["owner"],
          share["module"]) for share in shares), numbers=3)


def folded(found: list[Site], weight: str) -> Iterator[str]:
    """A line for each stack, outermost frame first, as flame-graph tools take them."""
    totals: Counter[str] = Counter()
    for site in found:
        for group in site["stacks"]:
            names = [site["owner"], *map(sites.function_of, reversed(group["frames"]))]
            if site["line"]:
                names.append(site["line"].rpartition("/")[2])
            stack = ";".join(name.replace(";", "\\x3b") for name in names)
            totals[stack] += group["objects"] if weight == "objects" else group["bytes"]
    return (f"{stack} {total}" for stack, total in sorted(totals.items()))


def listing(found: list[Site], lines: dict[str, str], stacks: bool,
            sampled: estimates.Intervals) -> Iterator[str]:
    """If any owner is @sampled, a column has the standard error of the bytes."""
    def error(site: Site) -> list[str]:
        interval = sampled.get(site["owner"], 0)
        return [str(estimates.standard_error(site["bytes"], interval))] if sampled else []

    head, *rows = text.table(
        ("BYTES", *["+/-"] * bool(sampled), "OBJECTS", "NEWEST", "OLDEST", "OWNER", "CALL SITE"),
        ((str(site["bytes"]), *error(site), str(site["objects"]),
          text.duration(site["min_age_ms"] / 1000), text.duration(site["max_age_ms"] / 1000),
          site["owner"], sites.label(site["function"], site["line"])) for site in found),
        numbers=4 + bool(sampled))
    yield head
    for site, row in zip(found, rows):
        yield row
        for group in site["stacks"] if stacks else []:
            yield f"    {text.plural(group['objects'], 'object')}, {group['bytes']} bytes:"
            for frame in group["frames"]:
                yield f"        {frame} {lines.get(frame, '')}".rstrip()
    yield (f"{sum(site['bytes'] for site in found)} bytes in "
           f"{text.plural(sum(site['objects'] for site in found), 'object')} from "
           f"{text.plural(len(found), 'call site')}.")
