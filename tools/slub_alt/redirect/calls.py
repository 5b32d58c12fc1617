# SPDX-License-Identifier: GPL-2.0
"""Finds the calls by which a module gets memory from the kernel, and which of them are followed."""
import os
from collections.abc import Collection

from ..symbols import Symbols, is_header
from .functions import allocates, is_followed, is_in


def find(symbols: Symbols, module: str,
         defined: Collection[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The calls that the follow command covers, and those that it does not.

    Each is a FILE:LINE without folders, with the function that the line calls.
    @defined are the functions of the driver's own modules.
    """
    followed, unfollowed = {}, {}
    for callee, chain in symbols.calls(module, lambda name: allocates(name) and
                                       name not in defined and not is_in(name, "adopted")):
        own = next((index for index, line in enumerate(chain) if not is_header(line.file)), None)
        # A redirected site calls the kernel's allocator too, in case that it is excluded.
        if own is None or any(line.function.startswith("alt_site_") for line in chain) or \
                callee == "kasprintf":
            continue
        site = f"{os.path.basename(chain[own].file)}:{chain[own].number}"
        name = (chain[own - 1].function if own else callee).removesuffix("_noprof")
        if is_followed(callee):
            followed[site] = name
        else:
            unfollowed[site] = name
    return {site: followed[site] for site in followed if site not in unfollowed}, unfollowed
