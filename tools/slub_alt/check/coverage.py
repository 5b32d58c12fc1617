# SPDX-License-Identifier: GPL-2.0
"""Lists a driver's allocation sites from its machine code, to show those that no run reached."""
import os
from collections.abc import Collection

from ..redirect.functions import is_allocation_site
from .source import Location, Source


def sites(source: Source, module: str, unchecked: Collection[str]) -> set[Location]:
    """The calls of a wrapper count as sites, and the allocation inside it does not."""
    own = source.symbols.defined()
    found = {source.choose([(line, module) for line in chain], source.allocators)
             for _, chain in source.symbols.calls(
                 module, lambda callee: callee in source.allocators or
                 is_allocation_site(callee) and callee not in own)
             if not any(f"{os.path.basename(line.file)}:{line.number}" in unchecked
                        for line in chain)}
    return {site for site in found if site.file and site.function not in source.allocators}


def unreached(source: Source, modules: list[str], reached: set[Location],
              unchecked: Collection[str]) -> list[Location]:
    """@unchecked are the sites that slub_alt cannot see, as FILE:LINE without folders."""
    seen = {(site.file, site.line) for site in reached}
    missing = {(site.file, site.line): site for module in modules
               for site in sites(source, module, unchecked) if (site.file, site.line) not in seen}
    return sorted(missing.values())
