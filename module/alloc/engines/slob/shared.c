// SPDX-License-Identifier: GPL-2.0
/* Shared pages: who their tenants are, and the search along a list of them. */
#include <linux/xarray.h>

#include "alloc/engines/slob/slob.h"

/*
 * A page that is passed over keeps its place, for smaller blocks. But once a
 * search has passed this many, they make way. So the time of a search does not
 * grow with the heap.
 */
#define WINDOW		64
#define MAX_WINDOWS	4

/* By tag. */
static DEFINE_XARRAY_ALLOC1(tenants);

/* @pool has a host. If the tags have run out it loses it, and keeps pages of its own. */
void alt_shared_join(struct alt_pool *pool)
{
	if (xa_alloc(&tenants, &engine_part(pool)->tag, pool, XA_LIMIT(1, BIT(ALT_TAG_BITS) - 1),
		     GFP_KERNEL)) {
		engine_part(pool)->host = NULL;
		return;
	}
	/* For the views: as many as would fit into a page that it had to itself. */
	pool->slots = PAGE_SIZE / (pool->size + sizeof(struct alt_block));
	pool->colour_mask = 0;
}

void alt_shared_leave(struct alt_pool *pool)
{
	if (engine_part(pool)->host)
		xa_erase(&tenants, engine_part(pool)->tag);
}

static struct alt_pool *tenant_of(struct alt_slab *slab, const void *object)
{
	struct alt_node *node = slab->owner->node;
	struct alt_pool *pool;
	unsigned long flags;
	unsigned int tag;

	alt_node_lock(node, flags);
	tag = alt_blocks_tag_at(slab, object);
	alt_node_unlock(node, flags);
	pool = xa_load(&tenants, tag);
	/* Only a damaged directory could name another host's tenant. */
	return pool && engine_part(pool)->host == slab->owner->pool ? pool : NULL;
}

/*
 * Each of the oldest WINDOW pages goes to the back; or, if it is nearly full,
 * counts as full until its next free. Returns whether most of them did that.
 */
static bool make_way(struct alt_node *node, enum alt_list from)
{
	unsigned int retired = 0, i;

	for (i = 0; i < WINDOW; i++) {
		struct alt_slab *slab = list_last_entry(&node->list[from], struct alt_slab, list);
		bool retire = alt_blocks_free_units(slab) < ALT_PAGE_UNITS / 8;

		if (retire)
			alt_page_state(slab)->room = 0;
		alt_node_move(node, slab, from, retire ? ALT_LIST_BUSY : from);
		retired += retire;
	}
	return retired > WINDOW / 2;
}

/* From the oldest WINDOW pages of the list. Sets *@again if the next are worth a try. */
static void *search_window(struct alt_pool *pool, struct alt_node *node, enum alt_list from,
			   bool *again)
{
	unsigned int length = pool->size / ALT_UNIT, passed = 0;
	struct alt_slab *slab, *next;
	void *object;

	*again = false;
	list_for_each_entry_safe_reverse(slab, next, &node->list[from], list) {
		enum alt_list to = from;

		if (alt_page_state(slab)->room >= length) {
			object = alt_blocks_take(pool, slab, &to);
			if (to != from)
				alt_node_move(node, slab, from, to);
			if (object)
				return object;
		}
		if (to == from && ++passed == WINDOW)
			break;
	}
	*again = passed == WINDOW && make_way(node, from);
	return NULL;
}

/* Oldest page first, which packs a changing heap more tightly than going on from the last fit. */
static void *search(struct alt_pool *pool, struct alt_node *node, enum alt_list from)
{
	bool again = alt_node_count(node, from);
	void *object = NULL;
	unsigned long flags;
	int windows;

	for (windows = 0; again && windows < MAX_WINDOWS; windows++) {
		alt_node_lock(node, flags);
		object = search_window(pool, node, from, &again);
		alt_node_unlock(node, flags);
	}
	return object;
}

static void *take(struct alt_pool *pool, struct alt_node *node, bool emergency)
{
	if (emergency)
		return search(pool, node, ALT_LIST_EMERGENCY);
	return search(pool, node, ALT_LIST_PARTIAL) ?: search(pool, node, ALT_LIST_EMPTY);
}

static void *grow(struct alt_pool *pool, gfp_t gfp, int nid)
{
	/* No one cgroup should pay for a page that serves all. */
	struct alt_slab *slab = alt_slab_new(engine_part(pool)->host, gfp & ~__GFP_ACCOUNT, nid);

	if (!slab)
		return NULL;
	alt_blocks_init(slab);
	return alt_locked_add(pool, slab);
}

const struct alt_supply alt_shared_supply = { take, grow };

void alt_shared_give(struct alt_pool *pool, struct alt_slab *slab, void *object)
{
	struct alt_node *node = slab->owner->node;
	enum alt_list from, to;
	LIST_HEAD(unwanted);
	unsigned long flags;
	bool known;

	alt_node_lock(node, flags);
	from = alt_blocks_list(pool, slab);
	known = alt_blocks_give(pool, slab, object);
	to = alt_blocks_list(pool, slab);
	if (to != from)
		alt_locked_relist(slab, from, to, &unwanted);
	alt_node_unlock(node, flags);
	alt_locked_release(&unwanted);
	if (unlikely(!known))
		alt_report(ALT_KIND_DOUBLE_FREE, pool, object, "freed twice at the same time");
}

static void host_plan(struct alt_pool *pool)
{
	engine_part(pool)->has_tenants = true;
	pool->smallest_order = true;
}

const struct alt_engine alt_slob_host_engine = {
	.name = "slob",
	.plan = host_plan,
	.slab_free_slots = alt_blocks_free_units,
	.for_each_free = alt_blocks_list_free,
	.validate_slab = alt_blocks_validate,
	.tenant_of = tenant_of,
};
