# SPDX-License-Identifier: GPL-2.0
"""Lists a driver's allocation sites from its machine code, to show those that no run reached."""
import os
import re

from .source import Location, Source

ENTRY_POINT = re.compile(r"_*alt_\w*(alloc|dup|printf)")


def sites(source: Source, module: str) -> set[Location]:
    """The calls of a wrapper count as sites, and the allocation inside it does not."""
    kept = source.notes[module].kept
    calls = source.symbols.calls(
        module, lambda callee: ENTRY_POINT.match(callee) or callee in source.allocators)
    found = {source.choose([(line, module) for line in chain], source.allocators)
             for _, chain in calls
             if not any(f"{os.path.basename(line.file)}:{line.number}" in kept for line in chain)}
    return {site for site in found if site.file and site.function not in source.allocators}


def unreached(source: Source, modules: list[str], reached: set[Location]) -> list[Location]:
    seen = {(site.file, site.line) for site in reached}
    missing = {(site.file, site.line): site for module in modules
               for site in sites(source, module) if (site.file, site.line) not in seen}
    return sorted(missing.values())
