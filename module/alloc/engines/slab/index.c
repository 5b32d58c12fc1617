// SPDX-License-Identifier: GPL-2.0
/* A slab's descriptor: where it lies, and its stack of free slots. */
#include <linux/random.h>

#include "alloc/engines/slab/slab.h"

/* From this size on, a descriptor in the slab could cost a whole object. */
#define OFF_SLAB_SIZE	((PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER) / ALT_OFF_SLAB_SLOTS)

static struct alt_index *index_of(const struct alt_slab *slab)
{
	return (struct alt_index *)slab->state;
}

static enum alt_list list_of(const struct alt_slab *slab)
{
	const struct alt_index *index = index_of(slab);

	return alt_list_for(slab, !index->free, index->free == index->slots);
}

static void set_free(struct alt_index *index, unsigned int free)
{
	/* Pairs with alt_index_free_slots(). */
	WRITE_ONCE(index->free, free);
}

void alt_index_plan(struct alt_pool *pool)
{
	bool on_slab = pool->size < OFF_SLAB_SIZE;

	pool->descriptor_size = on_slab ? offsetof(struct alt_index, stack) : 0;
	pool->index_size = on_slab ? sizeof(u16) : 0;
}

/* Lowest address first; or, if the kernel shuffles its own slabs, in a random order. */
static void fill(struct alt_index *index)
{
	unsigned int slots = index->slots, i, other;
	u32 seed = IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM) ? get_random_u32() : 0;

	for (i = 0; i < slots; i++) {
		other = i;
		if (IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM)) {
			seed = seed * 1664525 + 1013904223;
			other = reciprocal_scale(seed, i + 1);
			index->stack[i] = index->stack[other];
		}
		index->stack[other] = slots - 1 - i;
	}
	index->free = slots;
}

static void free_off_slab(struct alt_pool *pool, struct alt_index *index)
{
	struct alt_pool *descriptors = engine_part(pool)->slab.descriptors;

	if (!pool->descriptor_size)
		descriptors->engine->free(descriptors, alt_slab_of(index), index);
}

void *alt_index_grow(struct alt_pool *pool, gfp_t gfp, int nid)
{
	struct alt_pool *descriptors = engine_part(pool)->slab.descriptors;
	struct alt_index *index = NULL;
	struct alt_slab *slab;

	if (!pool->descriptor_size) {
		index = descriptors->engine->alloc(descriptors,
						   gfp & ~(__GFP_ACCOUNT | __GFP_THISNODE), nid, 0);
		if (!index)
			return NULL;
	}
	slab = alt_slab_new(pool, gfp, nid);
	if (!slab) {
		free_off_slab(pool, index);
		return NULL;
	}
	index = index ?: alt_slab_descriptor_space(pool, slab);
	index->first = alt_slab_first(pool, slab);
	index->slots = alt_slab_slots(pool, slab);
	fill(index);
	slab->state = (unsigned long)index;
	return alt_locked_add(pool, slab);
}

void alt_index_fini(struct alt_pool *pool, struct alt_slab *slab)
{
	free_off_slab(pool, index_of(slab));
}

/* Its free slots are given up; those that are live can still come back. */
static __cold void set_aside(struct alt_pool *pool, struct alt_slab *slab)
{
	struct alt_index *index = index_of(slab);

	alt_report(ALT_KIND_BAD_COUNTER, pool, alt_slab_base(slab),
		   "the index of this slab is damaged, and counts %u of %u objects as free; they are set aside",
		   index->free, index->slots);
	index->first = alt_slab_first(pool, slab);
	index->slots = alt_slab_slots(pool, slab);
	set_free(index, 0);
}

/* Up to @max slots, under the node's lock. If there were any, *@list is the slab's new one. */
unsigned int alt_index_take(struct alt_pool *pool, struct alt_slab *slab, void **slots,
			    unsigned int max, enum alt_list *list)
{
	struct alt_index *index = index_of(slab);
	unsigned int free = index->free, all = index->slots, count = min(max, free), n;
	unsigned long size = pool->size;
	void *first = index->first;

	if (!free)
		return 0;
	/* An underflow of the first object would reach the stack first. */
	for (n = 0; n < count && likely(free <= all && index->stack[free - 1] < all); n++)
		slots[n] = first + index->stack[--free] * size;
	set_free(index, free);
	if (unlikely(n < count))
		set_aside(pool, slab);
	*list = list_of(slab);
	return n;
}

/* Under the lock of the slot's node. */
void alt_index_give(struct alt_pool *pool, void *slot, struct list_head *unwanted)
{
	struct alt_slab *slab = alt_slab_of(slot);
	struct alt_index *index = index_of(slab);
	unsigned long offset = slot - index->first, number = alt_slots_in(pool, offset);
	unsigned int free = index->free;
	enum alt_list from;

	if (unlikely(number * pool->size != offset || number >= index->slots)) {
		alt_report(ALT_KIND_INTERIOR_FREE, pool, slot, "not the start of an object");
		return;
	}
	if (unlikely(free >= index->slots)) {
		alt_report(ALT_KIND_DOUBLE_FREE, pool, slot,
			   "its slab got back more objects than it gave out");
		return;
	}
	index->stack[free] = number;
	set_free(index, free + 1);
	if (likely(free && free + 1 < index->slots))
		return;
	from = alt_list_for(slab, !free, /* empty */ false);
	alt_locked_relist(slab, from, list_of(slab), unwanted);
}

unsigned int alt_index_free_slots(struct alt_slab *slab)
{
	/* Pairs with set_free(). */
	return READ_ONCE(index_of(slab)->free);
}

void alt_index_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg)
{
	struct alt_index *index = index_of(slab);
	unsigned int free = min_t(unsigned int, index->free,
				  alt_slab_slots(slab->owner->pool, slab));

	while (free--)
		fn(index->stack[free], arg);
}

/* Whether each number on the stack is that of a slot, and is there once. */
static bool has_sound_stack(struct alt_index *index)
{
	const u16 seen = BIT(15);
	unsigned int i, number;
	bool sound = true;

	/*
	 * A number needs 13 bits, so each place of the stack can also flag the slot of
	 * its number.
	 */
	static_assert(ALT_SLAB_MAX_SLOTS <= BIT(15));
	for (i = 0; i < index->free; i++)
		if (index->stack[i] >= index->slots)
			return false;
	for (; i < index->slots; i++)
		index->stack[i] = 0;
	for (i = 0; i < index->free; i++) {
		number = index->stack[i] & ~seen;
		sound &= !(index->stack[number] & seen);
		index->stack[number] |= seen;
	}
	for (i = 0; i < index->slots; i++)
		index->stack[i] &= ~seen;
	return sound;
}

enum alt_list alt_index_validate(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct alt_pool *pool = slab->owner->pool;
	struct alt_index *index = index_of(slab);
	unsigned int i, kept = 0;

	if (index->first != alt_slab_first(pool, slab) ||
	    index->slots != alt_slab_slots(pool, slab) ||
	    index->free > index->slots || list != list_of(slab) || !has_sound_stack(index))
		set_aside(pool, slab);
	for (i = 0; i < index->free; i++) {
		if (alt_guard_passes(pool, index->first + (size_t)index->stack[i] * pool->size))
			index->stack[kept++] = index->stack[i];
		else
			alt_arrays_count_taken(pool, 1);
	}
	set_free(index, kept);
	return list_of(slab);
}
