// SPDX-License-Identifier: GPL-2.0
/*
 * Objects that have a compound page to themselves: those that are too large for a size
 * class, and those of a fallback pool (see alloc/caches/siblings.c).
 */
#include "alloc/base/report.h"
#include "alloc/engines/engine.h"

static void *large_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	unsigned int order = get_order(max_t(size_t, size, pool->align));
	struct alt_slab *slab = alt_pages_get(pool, gfp, order, nid);
	struct alt_node *node;
	unsigned long flags;

	if (!slab)
		return NULL;
	if (pool->slab_init)
		pool->slab_init(pool, slab);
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
	alt_count_add(pool, ALT_TAKEN, -1);
	alt_slab_release(pool, slab);
}

const struct alt_engine alt_large_engine = {
	.name = "pages",
	.alloc = large_alloc,
	.free = large_free,
};
