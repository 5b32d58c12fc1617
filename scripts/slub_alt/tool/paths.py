# SPDX-License-Identifier: GPL-2.0
"""What the path counters mean. One that is not listed here is shown by its name alone."""

MEANINGS = {
    "alloc_fastpath": "taken from the CPU's own list",
    "alloc_slowpath": "the CPU's own list could not serve it",
    "alloc_spare": "the spare list became the freelist",
    "alloc_refill": "the CPU slab refilled the freelist",
    "cpu_partial_alloc": "a CPU partial slab became the CPU slab",
    "alloc_from_partial": "served by the node's lists, under its lock",
    "alloc_other_node": "served by another node's lists",
    "alloc_node_mismatch": "another node than the CPU's was asked for",
    "alloc_slab": "a new slab came from the page allocator",
    "order_fallback": "only a slab of the smallest order was to be had",
    "alloc_emergency": "served by a slab of emergency pages",
    "alloc_reserve": "served by the cache's reserve",
    "alloc_failed": "not served at all",
    "free_fastpath": "put on the CPU's own list",
    "free_slowpath": "the CPU's own list could not take it",
    "free_spare": "the full freelist became the spare list",
    "free_flush": "a batch of the CPU's objects went back",
    "free_direct": "went past the CPU, straight to its slab",
    "free_frozen": "a frozen slab got objects back, with no lock",
    "cpu_partial_free": "a full slab got room, and the CPU froze it",
    "free_add_partial": "a slab joined the node's partial list",
    "free_remove_partial": "a partial slab became empty",
    "free_slab": "a slab went back to the page allocator",
    "cpuslab_flush": "a CPU gave up all that it held",
}
