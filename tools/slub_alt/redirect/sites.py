# SPDX-License-Identifier: GPL-2.0
"""Chooses the allocator of each site, and writes that choice into the compiled modules."""
import glob
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from .. import elf, notes
from . import Refusal, crossings, unfollowed, wrappers
from .flow import Graph

# The string that ALT_SITE makes.
SITE = re.compile(rb"[-+](alt_site ([^\0]*)\0)")


@dataclass
class Choices:
    """What the user can say about the sites."""
    caches_only: bool = False
    siblings_redirected: bool = False
    exclude: list[str] = field(default_factory=list)


@dataclass
class Module:
    name: str
    # The .o or .ko file to change, and the objects that it was linked from.
    file: Path
    parts: list[Path]


def dumps_of(part: Path) -> list[Path]:
    return list(part.parent.glob(glob.escape(part.stem) + ".c.*.ssa"))


def parts_of(module: Path, cwd: Path) -> list[Path]:
    """@module is an entry of modules.order, and @cwd the folder in which kbuild ran."""
    listing = module.with_suffix(".mod")
    if dumps_of(module) or not listing.exists():
        return [module.with_suffix(".o")]
    return [cwd / name for name in listing.read_text().split()]


def read_symbols(file: Path, linkage: crossings.Linkage) -> None:
    for kind, name in re.findall(r"(\w) (\S+)$", elf.binutil("nm", file, check=True), re.M):
        if exported := re.match(r"__(?:ksymtab|export_symbol)_(.*)", name):
            linkage.exported.add(exported[1])
        elif kind.isupper():
            (linkage.used if kind == "U" else linkage.defined).add(name)


def excluded(graph: Graph, pattern: str) -> list[str]:
    """The sites at FILE:LINE, or all that are in FILE or are compiled as part of it."""
    file, _, line = pattern.partition(":")
    sites = [name for name, site in graph.sites.items()
             if fnmatchcase("/" + name, f"*/{Path(file).name}:{line}" if line else f"*/{file}:*")
             or not line and any(fnmatchcase("/" + unit, "*/" + file) for unit in site.units)]
    if not sites:
        raise Refusal(f"nothing to exclude: '{pattern}' has no allocation site")
    return sites


def mark(file: Path, graph: Graph, kept: dict[str, str]) -> set[str]:
    """Sets the sign of each site in the file, and returns those sites."""
    before = file.read_bytes()
    sites = {name.decode("latin-1") for _, name in SITE.findall(before)}
    if unknown := sites - set(graph.sites):
        raise Refusal(f"{file.stem}: GCC left no dump that shows {min(unknown)}; "
                      "clean the build, and turn any compiler cache off")
    after = SITE.sub(lambda site: (b"-" if site[2].decode("latin-1") in kept else b"+") + site[1],
                     before)
    if after != before:
        file.write_bytes(after)
    return sites


def by_line(site: str) -> tuple[str, int, str]:
    return site.split(":")[0], len(site), site


def place(modules: list[Module], kernel_symbols: Path, choices: Choices,
          source: str = "") -> Iterator[str]:
    """Changes the files of all the modules of one build. Yields a summary for the user."""
    graph, linkage, finder = Graph(), crossings.Linkage(), wrappers.Finder()
    linkage.kernel = set(re.findall(r"^\S+\t(\S+)", kernel_symbols.read_text(), re.M))
    for module in modules:
        read_symbols(module.file, linkage)
        for part in module.parts:
            for dump in dumps_of(part):
                text = dump.read_text("latin-1")
                graph.read(text, str(part.with_suffix(".c")))
                finder.read(text)
    graph.link()
    kept = crossings.find(graph, linkage, choices.siblings_redirected)
    if choices.caches_only:
        kept.update((name, "") for name, site in graph.sites.items() if not site.makes_cache)
    for pattern in choices.exclude:
        kept.update(dict.fromkeys(excluded(graph, pattern), ""))

    allocators, deallocators = finder.allocators(), finder.deallocators()
    for module in modules:
        sites = mark(module.file, graph, kept)
        stay = sorted(sites & set(kept), key=by_line)
        others = unfollowed.find(module.file, linkage.used - linkage.defined)
        notes.write(module.file, notes.Notes(source, allocators, deallocators,
                                             {name: kept[name] for name in stay}, others))
        yield (f"{module.name}: {len(sites) - len(stay)} of {len(sites) + len(others)} "
               "allocation sites use slub_alt")
        yield from (f"  {name} stays on the kernel's allocator: {kept[name]}"
                    for name in stay if kept[name])
        yield from (f"  {name} is not followed: {others[name]}() allocates inside the kernel"
                    for name in sorted(others, key=by_line))
