// SPDX-License-Identifier: GPL-2.0
/* Allocations too large for a size class: each is a compound page of its own. */
#include "alloc/base/report.h"
#include "alloc/engines/engine.h"

static void *large_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	struct alt_slab *slab = alt_pages_get(pool, gfp, get_order(size), nid);
	struct alt_node *node;
	unsigned long flags;

	if (!slab)
		return NULL;
	node = slab->owner->node;
	alt_node_lock(node, flags);
	alt_node_add(node, slab, ALT_LIST_BUSY);
	alt_node_unlock(node, flags);
	alt_count(pool, ALT_ALLOC_SLAB);
	alt_count(pool, ALT_TAKEN);
	return alt_slab_base(slab);
}

static void large_free(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	struct alt_node *node = slab->owner->node;
	unsigned long flags;

	if (slot != alt_slab_base(slab)) {
		alt_report(ALT_KIND_INTERIOR_FREE, pool, slot, "%td bytes into the allocation",
			   slot - alt_slab_base(slab));
		return;
	}
	alt_node_lock(node, flags);
	alt_node_remove(node, slab, ALT_LIST_BUSY);
	alt_node_unlock(node, flags);
	alt_count(pool, ALT_FREE_SLAB);
	alt_count_add(pool, ALT_TAKEN, -1);
	if (pool->slab_fini)
		pool->slab_fini(pool, slab);
	alt_pages_put(slab);
}

const struct alt_engine alt_large_engine = {
	.name = "pages",
	.alloc = large_alloc,
	.free = large_free,
};
