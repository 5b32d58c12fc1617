/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Slabs: pages cut into slots.
 *
 *   base   first
 *   |colour|slot 0|slot 1| ... |slot n-1|leftover|
 */
#ifndef _ALT_SLABS_SLAB_H
#define _ALT_SLABS_SLAB_H

#include "pages/pages.h"

/* The most slots in a slab, and the largest slab that has more than one. */
#define ALT_SLAB_MAX_SLOTS	8192
#define ALT_SLAB_MAX_BYTES	SZ_512K

static inline unsigned int alt_slots_in_order(const struct alt_pool *pool, unsigned int order)
{
	return min_t(size_t, (PAGE_SIZE << order) / pool->size,
		     ALT_SLAB_MAX_SLOTS);
}

static inline unsigned int alt_slab_slots(const struct alt_pool *pool, const struct alt_slab *slab)
{
	unsigned int order = alt_slab_order(slab);

	return likely(order == pool->order) ? pool->slots : alt_slots_in_order(pool, order);
}

/* The colour follows from the address, so neighbouring slabs differ and none stores it. */
static inline void *alt_slab_first(const struct alt_pool *pool, const struct alt_slab *slab)
{
	void *base = alt_slab_base(slab);
	unsigned long index = (unsigned long)base >> (PAGE_SHIFT + pool->order);

	if (!pool->colour_mask || alt_slab_order(slab) != pool->order)
		return base;
	return base + (index & pool->colour_mask) * pool->colour_step;
}

/* The number of the slot that starts at @addr, or -1 if none does. */
static inline long
alt_slot_index(const struct alt_pool *pool, const struct alt_slab *slab, const void *addr)
{
	unsigned long offset = addr - alt_slab_first(pool, slab);
	unsigned long index = offset / pool->size;

	return index * pool->size == offset && index < alt_slab_slots(pool, slab) ? index : -1;
}

int alt_pool_layout(struct alt_pool *pool);
struct alt_slab *alt_slab_new(struct alt_pool *pool, gfp_t gfp, int nid);
void alt_slab_release(struct alt_pool *pool, struct alt_slab *slab);

#endif /* _ALT_SLABS_SLAB_H */
