# SPDX-License-Identifier: GPL-2.0
"""Finds the calls by which a module gets memory from the kernel, and which of them are followed.

The kernel has hundreds of functions that allocate, so they are recognised by their names.
The follow command of slub_alt also goes by names, and its lists are read from its source.
"""
import os
import re
from collections.abc import Collection
from functools import cache

from ..symbols import Symbols, is_header
from . import TOP

ALLOCATES = re.compile(
    r"alloc|dup(_|$)|^(devm_)?kv?asprintf|get_(free|zeroed)_page|^_*(napi_)?build_skb|^vmap$"
    r"|^_*p?skb_(clone|copy|copy_expand|copy_fclone)$|^bioset_init|^mempool_(create|init)"
    r"|^dma_pool_create|^kobject_create")
# These free or look at memory, or hand out something else, such as numbers.
DOES_NOT = re.compile(
    r"^_*alt_|(?<!get_)free|dealloc|^is_vm|vmalloc_(to|range|base)|alloc_tag|memalloc|fallocate"
    r"|alloc_size|allocated|init_on_alloc|_region$|irq_vectors|^id[ar]_|^_*xa_|^mempool_alloc"
    r"|^kmalloc_(caches|size_roundup)")
# What a redirected site calls. The checked sprintf() and its kin allocate nothing.
REDIRECTED = re.compile(r"_*alt_(?!checked_)\w*(alloc|dup|printf)")
# The calls that adopting a module puts on its heap, without the follow command.
ADOPTED = re.compile(r"_*(kv?(m|re)alloc|kmem_cache_alloc)")
# The follow command hooks these itself, so their names need not be like a helper's.
HOOKED = re.compile(r"_*(folio_alloc|get_free_pages|get_zeroed_page|(napi_|slab_)?build_skb)"
                    r"(_noprof)?$")


def allocates(function: str) -> bool:
    return bool(ALLOCATES.search(function) and not DOES_NOT.search(function))


@cache
def words(array: str) -> list[str]:
    source = re.sub(r"(?s)/\*.*?\*/", "", (TOP / "module/hooks/follow/helpers.c").read_text())
    return re.findall(r'"(\w+)"', source.partition(f" {array}[] = {{")[2].partition("}")[0])


def is_followed(function: str) -> bool:
    return (bool(HOOKED.match(function)) or
            any(word in function for word in words("allocating")) and
            not any(word in function for word in words("not_for_the_caller")))


def find(symbols: Symbols, module: str,
         defined: Collection[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The calls that the follow command covers, and those that it does not.

    Each is a FILE:LINE without folders, with the function that the line calls.
    @defined are the functions of the driver's own modules.
    """
    followed, unfollowed = {}, {}
    for callee, chain in symbols.calls(module, lambda name: allocates(name) and
                                       name not in defined and not ADOPTED.match(name)):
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
