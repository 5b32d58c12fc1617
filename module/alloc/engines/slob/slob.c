// SPDX-License-Identifier: GPL-2.0
/* The SLOB engine: decides which pools share pages, and sends each call to the right kind. */
#include <linux/sizes.h>

#include "alloc/engines/slob/slob.h"
#include "alloc/pages/numa.h"

bool alt_slob_can_share(const struct alt_pool *pool)
{
	/* Checks, constructors and RCU readers need an address to stay an object of its kind. */
	if (pool->checks || pool->keeps_contents || (pool->flags & SLAB_ACCOUNT))
		return false;
	/* The usercopy check finds the start of an object without a lock. */
	if (pool->has_usercopy_region || pool->unsampled)
		return false;
	/* Of a page that is aligned like that, the directory would cost a quarter or more. */
	return pool->align < SZ_1K && pool->size < ALT_UNIT << ALT_LENGTH_BITS;
}

static int slob_attach(struct alt_pool *pool)
{
	if (engine_part(pool)->host)
		alt_shared_join(pool);
	/*
	 * An empty page goes at once, unless that would run constructors or wait for
	 * RCU with each object, or let a late write escape the checks.
	 */
	engine_part(pool)->min_partial = pool->checks || pool->keeps_contents;
	return 0;
}

static void *slob_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	const struct alt_supply *supply = engine_part(pool)->host ? &alt_shared_supply :
		&alt_own_supply;

	alt_count(pool, ALT_ALLOC_SLOWPATH);
	if (nid == NUMA_NO_NODE)
		nid = alt_wanted_node(pool, gfp, nid, alt_nearest_node(pool, numa_node_id()));
	return alt_place(pool, supply, gfp, nid);
}

static void *slob_take_slot(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list)
{
	return engine_part(pool)->host ? alt_blocks_take(pool, slab, list) :
	       alt_own_take(pool, slab, list);
}

static void slob_give_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (engine_part(pool)->host)
		alt_shared_give(pool, slab, slot);
	else
		alt_own_give(pool, slab, slot);
}

static void slob_free(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	alt_count(pool, ALT_FREE_SLOWPATH);
	slob_give_slot(pool, slab, slot);
}

const struct alt_engine alt_slob_engine = {
	.name = "slob",
	.plan = alt_own_plan,
	.attach = slob_attach,
	.detach = alt_shared_leave,
	.alloc = slob_alloc,
	.free = slob_free,
	.slab_free_slots = alt_own_free_slots,
	.for_each_free = alt_own_list_free,
	.validate_slab = alt_own_validate,
	.take_slot = slob_take_slot,
	.give_slot = slob_give_slot,
	.next_object = alt_blocks_next,
	.room = alt_blocks_room,
};
