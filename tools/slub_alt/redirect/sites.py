# SPDX-License-Identifier: GPL-2.0
"""Finds the allocation sites in compiled modules, and switches off those that the user excludes."""
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from .. import Refusal, notes
from ..symbols import Symbols
from . import calls, wrappers

# The strings that ALT_SITE and ALT_CACHE_SITE make.
SITE = re.compile(rb"[-+](alt_(cache_)?site ([^\0]*)\0)")


@dataclass
class Choices:
    """What the user can say about the sites."""
    caches_only: bool = False
    exclude: list[str] = field(default_factory=list)


@dataclass
class Module:
    name: str
    # The .o or .ko file to change, and the objects that it was linked from.
    file: Path
    parts: list[Path]


def parts_of(module: Path, cwd: Path) -> list[Path]:
    """@module is an entry of modules.order, and @cwd the folder in which kbuild ran."""
    listing = module.with_suffix(".mod")
    if not listing.exists():
        return [module.with_suffix(".o")]
    return [cwd / name for name in listing.read_text().split()]


def sites_in(file: Path) -> dict[str, bool]:
    """Each as FILE:LINE, and whether it creates a cache. A makefile may have deleted the file."""
    return {name.decode("latin-1"): bool(cache)
            for _, cache, name in SITE.findall(file.read_bytes() if file.exists() else b"")}


def excluded(modules: list[Module], pattern: str) -> list[str]:
    """The sites at FILE:LINE, or all that are in FILE or are compiled as part of it."""
    file, _, line = pattern.partition(":")
    sites = [name for module in modules for name in sites_in(module.file)
             if fnmatchcase("/" + name, f"*/{Path(file).name}:{line}" if line else f"*/{file}:*")]
    sites += [name for module in modules for part in module.parts
              if not line and fnmatchcase(f"/{part.with_suffix('.c')}", "*/" + file)
              for name in sites_in(part)]
    if not sites:
        raise Refusal(f"nothing to exclude: '{pattern}' has no allocation site")
    return sites


def mark(file: Path, kept: set[str]) -> None:
    """Sets the sign of each site in the file."""
    before = file.read_bytes()
    after = SITE.sub(lambda site: (b"-" if site[3].decode("latin-1") in kept else b"+") + site[1],
                     before)
    if after != before:
        file.write_bytes(after)


def by_line(site: str) -> tuple[str, int, str]:
    return site.split(":")[0], len(site), site


def notes_for(modules: list[Module], source: str) -> dict[str, notes.Notes]:
    """By module, without the excluded sites. The modules need not be redirected."""
    symbols = Symbols.of_modules({module.name: module.file for module in modules})
    allocators, deallocators = wrappers.find(symbols)
    defined = symbols.defined()
    return {name: notes.Notes(source, allocators, deallocators, {},
                              *calls.find(symbols, name, defined)) for name in symbols.files}


def summary(module: str, sites: int, found: notes.Notes) -> Iterator[str]:
    total = sites + len(found.followed) + len(found.unfollowed)
    yield (f"{module}: {sites - len(found.kept)} of {total} allocation sites use slub_alt" +
           f", and the follow command covers {len(found.followed)} more" * bool(found.followed))
    for name in sorted(found.unfollowed, key=by_line):
        yield f"  {name} is not followed: {found.unfollowed[name]}() allocates inside the kernel"


def place(modules: list[Module], choices: Choices, source: str = "") -> Iterator[str]:
    """Changes the files of all the modules of one build. Yields a summary for the user."""
    unwanted = {name for pattern in choices.exclude for name in excluded(modules, pattern)}
    all_notes = notes_for(modules, source)
    for module in modules:
        sites, found = sites_in(module.file), all_notes[module.name]
        found.kept = {name: "" for name in sorted(sites, key=by_line)
                      if name in unwanted or choices.caches_only and not sites[name]}
        mark(module.file, set(found.kept))
        notes.write(module.file, found)
        yield from summary(module.name, len(sites), found)
