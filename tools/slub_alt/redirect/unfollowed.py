# SPDX-License-Identifier: GPL-2.0
"""Finds the calls by which a module gets memory that never comes from slub_alt.

Such memory is in no leak report, and the sweep cannot make its allocation fail. The
kernel has hundreds of these functions, so they are recognised by their names.
"""
import os
import re
from collections.abc import Collection
from pathlib import Path

from ..symbols import Symbols, is_header

ALLOCATES = re.compile(
    r"alloc|dup(_|$)|^devm_k\w*printf|get_(free|zeroed)_page|^_*(napi_)?build_skb|^vmap$"
    r"|^_*p?skb_(clone|copy|copy_expand|copy_fclone)$|^bioset_init|^mempool_(create|init)"
    r"|^dma_pool_create|^kobject_create")
# These free or look at memory, or hand out something else, such as numbers.
DOES_NOT = re.compile(
    r"^_*alt_|(?<!get_)free|dealloc|^is_vm|vmalloc_(to|range|base)|alloc_tag|memalloc|fallocate"
    r"|alloc_size|allocated|init_on_alloc|_region$|irq_vectors|^id[ar]_|^_*xa_|^mempool_alloc")


def find(file: Path, imported: Collection[str]) -> dict[str, str]:
    """For each such call, as FILE:LINE without folders, the function that it calls.

    @imported are the functions that no module of the same build defines.
    """
    wanted = {name for name in imported if ALLOCATES.search(name) and not DOES_NOT.search(name)}
    symbols, found = Symbols([]), {}
    symbols.files[file.stem] = file
    for callee, chain in symbols.calls(file.stem, wanted.__contains__):
        own = next((index for index, line in enumerate(chain) if not is_header(line.file)), None)
        # A redirected site calls the kernel's allocator too, in case that it has to stay there.
        if own is not None and not any(line.function.startswith("alt_site_") for line in chain):
            name = chain[own - 1].function if own else callee
            found[f"{os.path.basename(chain[own].file)}:{chain[own].number}"] = \
                name.removesuffix("_noprof")
    return found
