// SPDX-License-Identifier: GPL-2.0
/* Moves the slabs of SLAB and SLOB onto, between and off their node's lists. */
#include "alloc/engines/locked.h"

/* One slot of the first slab on list @from. */
void *alt_locked_take(struct alt_pool *pool, struct alt_node *node, enum alt_list from)
{
	enum alt_list to = from;
	struct alt_slab *slab;
	unsigned long flags;
	void *slot = NULL;

	if (!alt_node_count(node, from))
		return NULL;
	alt_node_lock(node, flags);
	slab = alt_node_first(node, from);
	if (slab)
		slot = pool->engine->take_slot(pool, slab, &to);
	if (to != from)
		alt_node_move(node, slab, from, to);
	alt_node_unlock(node, flags);
	return slot;
}

/* Hands a new slab, whose slots are all free, to its node, and returns one of them. */
void *alt_locked_add(struct alt_pool *pool, struct alt_slab *slab)
{
	struct alt_node *node = slab->owner->node;
	enum alt_list list = ALT_LIST_EMPTY;
	unsigned long flags;
	void *slot;

	if (unlikely(pool->links.seal))
		alt_for_each_slot(slot, pool, slab)
			alt_guard_set(pool, slot);
	alt_node_lock(node, flags);
	slot = pool->engine->take_slot(pool, slab, &list);
	alt_node_add(node, slab, list);
	alt_node_unlock(node, flags);
	return slot;
}

/* After a free, under the lock. A node keeps min_partial empty slabs; more are @unwanted. */
void alt_locked_relist(struct alt_slab *slab, enum alt_list from, enum alt_list to,
		       struct list_head *unwanted)
{
	struct alt_pool *pool = slab->owner->pool;
	struct alt_node *node = slab->owner->node;

	if (from == ALT_LIST_PARTIAL)
		alt_count(pool, ALT_FREE_REMOVE_PARTIAL);
	if (to == ALT_LIST_PARTIAL)
		alt_count(pool, ALT_FREE_ADD_PARTIAL);
	/* A tunable; a stale value is harmless. */
	if (to == ALT_LIST_EMPTY && (node->count[to] >= READ_ONCE(engine_part(pool)->min_partial) ||
				     alt_slab_is_emergency(slab))) {
		alt_node_remove(node, slab, from);
		list_add(&slab->list, unwanted);
	} else {
		alt_node_move(node, slab, from, to);
	}
}

/* Without the lock. */
void alt_locked_release(struct list_head *unwanted)
{
	struct alt_slab *slab, *next;

	list_for_each_entry_safe(slab, next, unwanted, list)
		alt_slab_release(slab->owner->pool, slab);
}
