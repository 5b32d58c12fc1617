// SPDX-License-Identifier: GPL-2.0
/* A node's side of the traffic: its shared and alien arrays, and its slabs. */
#include "alloc/engines/slab/slab.h"

/* For the high mark: @slots more are out of their slabs, live or in any array. */
static void count_out(struct alt_pool *pool, long slots)
{
	alt_count_atomic();
	alt_raise(&engine_part(pool)->slab.high_mark,
		  atomic_long_add_return_relaxed(slots, &engine_part(pool)->slab.out));
}

/* Fills @slots with up to @max, which is at most ALT_CARRY. Returns how many. */
unsigned int alt_arrays_fetch(struct alt_pool *pool, struct alt_node *node, void **slots,
			    unsigned int max)
{
	struct alt_array *shared;
	unsigned long flags;
	unsigned int count, ready;

	alt_node_lock(node, flags);
	shared = alt_node_array(alt_arrays_of(pool), node->nid, node->nid);
	/* Pairs with was_used(). */
	WRITE_ONCE(shared->used, true);
	ready = alt_array_pop_newest(shared, slots, max);
	count = ready;
	if (count)
		alt_count(pool, ALT_ALLOC_SHARED);
	while (count < max) {
		enum alt_list from = node->count[ALT_LIST_PARTIAL] ? ALT_LIST_PARTIAL :
								     ALT_LIST_EMPTY;
		struct alt_slab *slab = alt_node_first(node, from);
		enum alt_list to = ALT_LIST_BUSY;

		if (!slab)
			break;
		count += alt_index_take(pool, slab, slots + count, max - count, &to);
		if (to != from)
			alt_node_move(node, slab, from, to);
	}
	alt_node_unlock(node, flags);
	if (count > ready)
		count_out(pool, count - ready);
	alt_arrays_count_taken(pool, count);
	return count;
}

/* Up to ALT_CARRY slots of @node go to their slabs; with @share, to its shared array first. */
void alt_arrays_return(struct alt_pool *pool, struct alt_node *node, void **slots,
		       unsigned int count,
		     bool share)
{
	unsigned int left = count, i;
	LIST_HEAD(unwanted);
	unsigned long flags;

	if (!count)
		return;
	alt_node_lock(node, flags);
	if (share)
		left = alt_array_push(alt_node_array(alt_arrays_of(pool), node->nid, node->nid),
				      slots, count);
	if (left < count)
		alt_count(pool, ALT_FREE_SHARED);
	for (i = 0; i < left; i++)
		alt_index_give(pool, slots[i], &unwanted);
	alt_node_unlock(node, flags);
	if (left)
		count_out(pool, -(long)left);
	alt_locked_release(&unwanted);
}

/* Frees a slot of another node than @here, whose lock is then taken once for many. */
void alt_arrays_free_alien(struct alt_pool *pool, struct alt_node *here, void *slot)
{
	struct alt_node *there = alt_slab_of(slot)->owner->node;
	void *slots[ALT_ALIEN_LIMIT + 1];
	struct alt_array *alien;
	unsigned int count = 0;
	unsigned long flags;
	bool twice;

	alt_node_lock(here, flags);
	alien = alt_node_array(alt_arrays_of(pool), here->nid, there->nid);
	twice = alien && alien->count && alien->slots[alien->count - 1] == slot;
	if (!twice && (!alien || alt_array_push(alien, &slot, 1))) {
		count = alien ? alt_array_pop_newest(alien, slots, ALT_ALIEN_LIMIT) : 0;
		slots[count++] = slot;
	}
	alt_node_unlock(here, flags);

	if (unlikely(twice)) {
		alt_report(ALT_KIND_DOUBLE_FREE, pool, slot, "freed twice in a row");
		return;
	}
	alt_count(pool, ALT_FREE_ALIEN);
	alt_arrays_count_taken(pool, -1);
	alt_arrays_return(pool, there, slots, count, ALT_TO_SHARED);
}

void *alt_arrays_take_slot(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list)
{
	void *slot;

	do {
		if (!alt_index_take(pool, slab, &slot, 1, list))
			return NULL;
		count_out(pool, 1);
		alt_arrays_count_taken(pool, 1);
	} while (!alt_guard_passes(pool, slot));
	return slot;
}

void alt_arrays_give_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	alt_guard_set(pool, slot);
	alt_arrays_count_taken(pool, -1);
	alt_arrays_return(pool, slab->owner->node, &slot, 1, ALT_TO_SLABS);
}
