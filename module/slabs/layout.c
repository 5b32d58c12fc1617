// SPDX-License-Identifier: GPL-2.0
/* Chooses the order and the colours of a pool's slabs. */
#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/sizes.h>

#include "slabs/slab.h"

/* A slab that wastes at most one part in this many is good enough. */
#define GOOD_WASTE	32

static size_t leftover(const struct alt_pool *pool, unsigned int order)
{
	return (PAGE_SIZE << order) -
	       (size_t)alt_slots_in_order(pool, order) * pool->size;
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

	while (order < last && alt_slots_in_order(pool, order) < wanted)
		order++;
	for (best = order; order <= last; order++) {
		if (leftover(pool, order) * GOOD_WASTE <= PAGE_SIZE << order)
			return order;
		if (leftover(pool, order) < leftover(pool, best) << (order - best))
			best = order;
	}
	return best;
}

/* Derives the rest of the geometry from size and align. */
int alt_pool_layout(struct alt_pool *pool)
{
	size_t spare;

	if (pool->size > KMALLOC_MAX_SIZE)
		return -E2BIG;
	pool->min_order = get_order(pool->size);
	pool->order = choose_order(pool);
	pool->slots = alt_slots_in_order(pool, pool->order);

	/* Colours a page apart would share their cache sets again. */
	spare = min(leftover(pool, pool->order), PAGE_SIZE - 1);
	pool->colour_step = max_t(unsigned int, pool->align, cache_line_size());
	pool->colour_mask = rounddown_pow_of_two(spare / pool->colour_step + 1) - 1;
	return 0;
}
