// SPDX-License-Identifier: GPL-2.0
/* Chooses the order and the colours of a pool's slabs. */
#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/sizes.h>

#include "alloc/slabs/slab.h"

/* A slab that wastes at most one part in this many is good enough. */
#define GOOD_WASTE	16

/* A slot with its share of the header. */
static size_t footprint(const struct alt_pool *pool)
{
	return pool->size + pool->record_size + pool->index_size;
}

static size_t header_of(const struct alt_pool *pool, size_t slots)
{
	return ALIGN(ALIGN(slots * pool->record_size, sizeof(long)) + pool->descriptor_size +
		     slots * pool->index_size + pool->gap, pool->align);
}

static size_t header_for(const struct alt_pool *pool, unsigned int order)
{
	size_t bytes = PAGE_SIZE << order, slots = max(bytes / footprint(pool), 1UL);

	/* If another slot fits behind the header, the header must provide for that one too. */
	if (header_of(pool, slots) + (slots + 1) * pool->size <= bytes)
		slots++;
	return header_of(pool, slots);
}

/* The slots, and the bytes that are not, if @order were the preferred one. */
static unsigned int slots(const struct alt_pool *pool, unsigned int order)
{
	size_t bytes = PAGE_SIZE << order;

	return (bytes - min(bytes, header_for(pool, order))) / pool->size;
}

static size_t leftover(const struct alt_pool *pool, unsigned int order)
{
	return (PAGE_SIZE << order) - slots(pool, order) * footprint(pool);
}

/*
 * More CPUs contend more for a node's lock, and larger slabs need it less
 * often. So start at the first order that holds enough slots for the machine,
 * and go up only to waste less. Past PAGE_ALLOC_COSTLY_ORDER pages are hard to
 * come by.
 */
static unsigned int choose_order(const struct alt_pool *pool)
{
	unsigned int wanted = 8 + 4 * ilog2(num_possible_cpus());
	unsigned int last = min(PAGE_ALLOC_COSTLY_ORDER, get_order(ALT_SLAB_MAX_BYTES));
	unsigned int order = pool->min_order, best;

	while (order < last && slots(pool, order) < wanted)
		order++;
	for (best = order; order <= last; order++) {
		if (leftover(pool, order) * GOOD_WASTE <= PAGE_SIZE << order)
			return order;
		if (leftover(pool, order) < leftover(pool, best) << (order - best))
			best = order;
	}
	return best;
}

/* Derives the rest of the geometry from size, align and what the header must hold. */
int alt_pool_layout(struct alt_pool *pool)
{
	size_t least = header_for(pool, 0), spare;

	if (least + pool->size > KMALLOC_MAX_SIZE || least >= ALT_SLAB_MAX_BYTES)
		return -E2BIG;
	pool->min_order = get_order(least + pool->size);
	pool->order = pool->smallest_order ? pool->min_order : choose_order(pool);
	/* Slabs of either order have the same header, so that a slot is found without the order. */
	pool->header = header_for(pool, pool->order);
	pool->min_order = get_order(pool->header + pool->size);
	pool->slots = alt_slots_in_order(pool, pool->order);
	pool->reciprocal = DIV_ROUND_UP(1UL << 32, pool->size);

	/* Colours a page apart would share their cache sets again. Records allow no colours. */
	spare = (PAGE_SIZE << pool->order) - pool->header - (size_t)pool->slots * pool->size;
	spare = pool->record_size ? 0 : min(spare, PAGE_SIZE - 1);
	pool->colour_step = max_t(unsigned int, pool->align, cache_line_size());
	pool->colour_mask = rounddown_pow_of_two(spare / pool->colour_step + 1) - 1;
	return 0;
}
