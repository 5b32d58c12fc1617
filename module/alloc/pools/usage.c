// SPDX-License-Identifier: GPL-2.0
/* How many objects, slabs and pages a pool has. */
#include "alloc/pools/pools.h"

void alt_pool_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage)
{
	*usage = (struct alt_cpu_usage){};
	if (pool->engine->cpu_usage)
		pool->engine->cpu_usage(pool, cpu, usage);
}

/* The pages that @cpu might be holding up on node @nid, at a guess; 0 only if none. */
unsigned long alt_pool_cpu_pages(struct alt_pool *pool, int cpu, int nid)
{
	struct alt_cpu_usage usage;

	alt_pool_cpu_usage(pool, cpu, &usage);
	if (nid != NUMA_NO_NODE && usage.nid != NUMA_NO_NODE && usage.nid != nid)
		return 0;
	return DIV_ROUND_UP((unsigned long)usage.slots * pool->size, PAGE_SIZE) +
	       ((usage.slabs + usage.partial_slabs) << pool->order);
}

/* Exact while the pool is idle. The time does not depend on the number of slabs. */
void alt_pool_usage(struct alt_pool *pool, struct alt_usage *usage)
{
	struct alt_node *node;
	unsigned long flags;
	int cpu, list;
	long live;

	*usage = (struct alt_usage){};
	alt_for_each_node(pool, node) {
		spin_lock_irqsave(&node->lock, flags);
		for (list = 0; list < ALT_NR_LISTS; list++)
			usage->slabs += node->count[list];
		usage->empty_slabs += node->count[ALT_LIST_EMPTY];
		usage->slots += node->nr_slots;
		usage->pages += node->nr_pages;
		usage->peak_pages += node->peak_pages;
		spin_unlock_irqrestore(&node->lock, flags);
		if (pool->engine->node_usage)
			pool->engine->node_usage(pool, node->nid, &usage->nodes);
	}
	for_each_possible_cpu(cpu) {
		struct alt_cpu_usage one;

		alt_pool_cpu_usage(pool, cpu, &one);
		usage->cpus.slots += one.slots;
		usage->cpus.slabs += one.slabs;
		usage->cpus.partial_slabs += one.partial_slabs;
	}
	/* The reserve and the quarantine are read without their locks. */
	live = alt_counter_read(pool, ALT_TAKEN) - alt_counter_read(pool, ALT_LOST) -
	       usage->cpus.slots - READ_ONCE(cache_part(pool)->reserve.count) -
	       READ_ONCE(checks_part(pool)->quarantine.count);
	/* A tenant has no slots but those that it has taken. */
	if (engine_part(pool)->host)
		usage->slots = max(live, 0L) + READ_ONCE(cache_part(pool)->reserve.count);
	usage->live = clamp_t(long, live, 0, usage->slots);
}
EXPORT_FOR_TESTS(alt_pool_usage);

/* The same for the cache of @pool, with the objects that it got before its checks changed. */
void alt_cache_usage(struct alt_pool *pool, struct alt_usage *usage)
{
	struct alt_pool *sibling;
	struct alt_usage earlier;

	alt_pool_usage(pool, usage);
	alt_for_each_sibling(sibling, pool) {
		if (sibling == pool)
			continue;
		alt_pool_usage(sibling, &earlier);
		usage->live += earlier.live;
		usage->slots += earlier.slots;
		usage->slabs += earlier.slabs;
		usage->empty_slabs += earlier.empty_slabs;
		usage->pages += earlier.pages;
	}
	usage->peak_pages = max(usage->peak_pages, usage->pages);
}
