/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Slabs: pages cut into slots.
 *
 *   base          first
 *   |header|colour|slot 0|slot 1| ... |slot n-1|leftover|
 */
#ifndef _ALT_SLABS_SLAB_H
#define _ALT_SLABS_SLAB_H

#include <linux/sizes.h>

#include "alloc/pages/pages.h"

/* The most slots in a slab, and the largest slab that has more than one. */
#define ALT_SLAB_MAX_SLOTS	8192
#define ALT_SLAB_MAX_BYTES	SZ_512K

/* @bytes / pool->size. It may be one too high, but not for a multiple of the size. */
static __always_inline u32 alt_slots_in(const struct alt_pool *pool, u32 bytes)
{
	return (u64)bytes * pool->reciprocal >> 32;
}

static inline unsigned int alt_slots_in_order(const struct alt_pool *pool, unsigned int order)
{
	size_t bytes = PAGE_SIZE << order;

	return min_t(size_t, (bytes - pool->header) / pool->size,
		     bytes > ALT_SLAB_MAX_BYTES ? 1 : ALT_SLAB_MAX_SLOTS);
}

static inline unsigned int alt_slab_slots(const struct alt_pool *pool, const struct alt_slab *slab)
{
	unsigned int order = alt_slab_order(slab);

	return likely(order == pool->order) ? pool->slots : alt_slots_in_order(pool, order);
}

/* The colour follows from the address, so neighbouring slabs differ and none stores it. */
static inline void *alt_slab_first(const struct alt_pool *pool, const struct alt_slab *slab)
{
	void *base = alt_slab_base(slab) + pool->header;
	unsigned long index = (unsigned long)base >> (PAGE_SHIFT + pool->order);

	if (!pool->colour_mask || alt_slab_order(slab) != pool->order)
		return base;
	return base + (index & pool->colour_mask) * pool->colour_step;
}

/* The engine's part of the header. */
static inline void *alt_slab_descriptor_space(const struct alt_pool *pool,
					      const struct alt_slab *slab)
{
	return alt_slab_base(slab) + ALIGN(pool->slots * pool->record_size, sizeof(long));
}

#define alt_for_each_slot(slot, pool, slab)						\
	for (void *__end = (slot = alt_slab_first(pool, slab)) +			\
			   (size_t)alt_slab_slots(pool, slab) * (pool)->size;		\
	     slot < __end; slot += (pool)->size)

/* The number of the slot that starts at @addr, or -1 if none does. */
static inline long
alt_slot_index(const struct alt_pool *pool, const struct alt_slab *slab, const void *addr)
{
	unsigned long offset = addr - alt_slab_first(pool, slab);
	unsigned long index = alt_slots_in(pool, offset);

	return index * pool->size == offset && index < alt_slab_slots(pool, slab) ? index : -1;
}

/* The start of the slot under @addr, or NULL in the header and the leftover of a slab. */
static inline void *
alt_slot_under(const struct alt_pool *pool, const struct alt_slab *slab, const void *addr)
{
	size_t index;
	void *first;

	if (alt_pool_is_large(pool))
		return alt_slab_base(slab);
	first = alt_slab_first(pool, slab);
	index = (size_t)(addr - first) / pool->size;
	return index < alt_slab_slots(pool, slab) ? first + index * pool->size : NULL;
}

int alt_pool_layout(struct alt_pool *pool);
struct alt_slab *alt_slab_new(struct alt_pool *pool, gfp_t gfp, int nid);
void alt_slab_release(struct alt_pool *pool, struct alt_slab *slab);

#endif /* _ALT_SLABS_SLAB_H */
