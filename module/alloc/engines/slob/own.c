// SPDX-License-Identifier: GPL-2.0
/* Pages that one pool has to itself: first fit among equal blocks. */
#include "alloc/engines/slob/slob.h"

void alt_own_plan(struct alt_pool *pool)
{
	unsigned int most = PAGE_SIZE / pool->size;

	pool->smallest_order = true;
	pool->descriptor_size = most > BITS_PER_LONG ? BITS_TO_LONGS(most) * sizeof(long) : 0;
}

/* A bit for each free slot: in slab->state if they fit, or else in the header. */
static unsigned long *bitmap_of(const struct alt_pool *pool, struct alt_slab *slab)
{
	return pool->descriptor_size ? alt_slab_descriptor_space(pool, slab) : &slab->state;
}

static void flip(unsigned long *bitmap, unsigned long number)
{
	unsigned long *word = bitmap + BIT_WORD(number);

	/* Pairs with alt_own_free_slots(). */
	WRITE_ONCE(*word, *word ^ BIT_MASK(number));
}

unsigned int alt_own_free_slots(struct alt_slab *slab)
{
	const struct alt_pool *pool = slab->owner->pool;
	const unsigned long *bitmap = bitmap_of(pool, slab);
	unsigned int free = 0, i;

	/* Pairs with flip(); the consistency check reads this without the lock. */
	for (i = 0; i < BITS_TO_LONGS(pool->slots); i++)
		free += hweight_long(READ_ONCE(bitmap[i]));
	return free;
}

static enum alt_list list_with(struct alt_slab *slab, unsigned int free)
{
	return alt_list_for(slab, !free, free == slab->owner->pool->slots);
}

void *alt_own_take(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list)
{
	unsigned long *bitmap = bitmap_of(pool, slab);
	unsigned long number;

	for_each_set_bit(number, bitmap, pool->slots) {
		void *slot = alt_slab_first(pool, slab) + number * pool->size;

		flip(bitmap, number);
		alt_count(pool, ALT_TAKEN);
		*list = list_with(slab, alt_own_free_slots(slab));
		if (alt_guard_passes(pool, slot))
			return slot;
	}
	return NULL;
}

void alt_own_give(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	long number = alt_slot_index(pool, slab, slot);
	unsigned long *bitmap = bitmap_of(pool, slab);
	struct alt_node *node = slab->owner->node;
	LIST_HEAD(unwanted);
	unsigned long flags;
	unsigned int free;

	if (unlikely(number < 0)) {
		alt_report(ALT_KIND_INTERIOR_FREE, pool, slot, "not the start of an object");
		return;
	}
	alt_guard_set(pool, slot);
	alt_node_lock(node, flags);
	if (unlikely(test_bit(number, bitmap))) {
		alt_node_unlock(node, flags);
		alt_report(ALT_KIND_DOUBLE_FREE, pool, slot, "it is free already");
		return;
	}
	free = alt_own_free_slots(slab);
	flip(bitmap, number);
	alt_count_add(pool, ALT_TAKEN, -1);
	if (!free || free + 1 == pool->slots)
		alt_locked_relist(slab, list_with(slab, free), list_with(slab, free + 1),
				  &unwanted);
	alt_node_unlock(node, flags);
	alt_locked_release(&unwanted);
}

static void *take(struct alt_pool *pool, struct alt_node *node, bool emergency)
{
	if (emergency)
		return alt_locked_take(pool, node, ALT_LIST_EMERGENCY);
	return alt_locked_take(pool, node, ALT_LIST_PARTIAL) ?:
	       alt_locked_take(pool, node, ALT_LIST_EMPTY);
}

static void *grow(struct alt_pool *pool, gfp_t gfp, int nid)
{
	struct alt_slab *slab = alt_slab_new(pool, gfp, nid);

	if (!slab)
		return NULL;
	bitmap_zero(bitmap_of(pool, slab), pool->slots);
	bitmap_set(bitmap_of(pool, slab), 0, pool->slots);
	return alt_locked_add(pool, slab);
}

const struct alt_supply alt_own_supply = { take, grow };

void alt_own_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg)
{
	const struct alt_pool *pool = slab->owner->pool;
	unsigned int number;

	for_each_set_bit(number, bitmap_of(pool, slab), pool->slots)
		fn(number, arg);
}

enum alt_list alt_own_validate(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct alt_pool *pool = slab->owner->pool;
	unsigned long *bitmap = bitmap_of(pool, slab), number;
	unsigned int free = alt_own_free_slots(slab);

	if (free != bitmap_weight(bitmap, pool->slots) || list != list_with(slab, free)) {
		alt_report(ALT_KIND_BAD_COUNTER, pool, alt_slab_base(slab),
			   "the bitmap of this slab is damaged, and counts %u of %u objects as free; they are set aside",
			   free, pool->slots);
		bitmap_zero(bitmap, pool->slots);
	}
	for_each_set_bit(number, bitmap, pool->slots) {
		if (!alt_guard_passes(pool, alt_slab_first(pool, slab) + number * pool->size)) {
			flip(bitmap, number);
			alt_count(pool, ALT_TAKEN);
		}
	}
	return list_with(slab, alt_own_free_slots(slab));
}
