// SPDX-License-Identifier: GPL-2.0
/* Gives back what CPUs and nodes keep. */
#include <linux/export.h>
#include <slub_alt/stats.h>

#include "alloc/pools/pools.h"

/* Empties the arrays of one node, or of all, if the engine has any. */
void alt_pool_drain_nodes(struct alt_pool *pool, int nid)
{
	struct alt_node *node;

	alt_for_each_node(pool, node)
		if (pool->engine->drain_node && (nid == NUMA_NO_NODE || nid == node->nid))
			pool->engine->drain_node(pool, node->nid);
}

/* Empties every online CPU, and makes it read the tunables and its home node again. */
void alt_pool_drain(struct alt_pool *pool)
{
	int cpu;

	if (pool->engine->drain_cpu)
		alt_for_each_running_cpu(cpu)
			pool->engine->drain_cpu(pool, cpu, ALT_CPU_RUNNING);
	alt_pool_drain_nodes(pool, NUMA_NO_NODE);
}
EXPORT_FOR_TESTS(alt_pool_drain);

static void trim_nodes(struct alt_pool *pool, int nid)
{
	struct alt_node *node;

	lockdep_assert_held(&engine_part(pool)->shrink_lock);
	alt_pool_drain_nodes(pool, nid);
	alt_for_each_node(alt_pool_host(pool), node)
		if (nid == NUMA_NO_NODE || nid == node->nid)
			alt_node_trim(node);
}

/* Releases the empty slabs of a node, or of all, without taking anything from the CPUs. */
void alt_pool_trim(struct alt_pool *pool, int nid)
{
	mutex_lock(&engine_part(pool)->shrink_lock);
	alt_quarantine_flush(pool);
	trim_nodes(pool, nid);
	mutex_unlock(&engine_part(pool)->shrink_lock);
}

/* Releases all empty slabs of a node, or of all. Interrupts only CPUs that keep something. */
void alt_pool_shrink(struct alt_pool *pool, int nid)
{
	int cpu;

	/* What another shrink has in hand is on no CPU and no list, so wait for it. */
	mutex_lock(&engine_part(pool)->shrink_lock);
	alt_quarantine_flush(pool);
	alt_for_each_running_cpu(cpu)
		if (alt_pool_cpu_pages(pool, cpu, nid))
			pool->engine->drain_cpu(pool, cpu, ALT_CPU_RUNNING);
	alt_drain_cpus_wait();
	trim_nodes(pool, nid);
	mutex_unlock(&engine_part(pool)->shrink_lock);
}

/**
 * alt_kmem_cache_shrink - release a cache's empty slabs, those that CPUs keep too
 * @cache: the cache
 *
 * Context: may sleep.
 * Return: 0 if the cache has no memory left, 1 if it has.
 */
int alt_kmem_cache_shrink(struct alt_kmem_cache *cache)
{
	struct alt_usage usage;
	bool left = false;

	for (; cache; cache = alt_cache_unsampled(cache)) {
		struct alt_pool *pool = alt_cache_pool(cache);

		for (; pool; pool = cache_part(pool)->fallback) {
			alt_pool_shrink(pool, NUMA_NO_NODE);
			alt_pool_usage(pool, &usage);
			left |= !!usage.slots;
		}
	}
	return left;
}
EXPORT_SYMBOL(alt_kmem_cache_shrink);

/**
 * alt_shrink_all - alt_kmem_cache_shrink() for every cache
 */
void alt_shrink_all(void)
{
	struct alt_pool *pool;

	down_read(&alt_registry_lock);
	alt_drain_cpus(NUMA_NO_NODE, 0);
	alt_for_each_pool(pool)
		alt_pool_shrink(pool, NUMA_NO_NODE);
	up_read(&alt_registry_lock);
}
EXPORT_SYMBOL_GPL(alt_shrink_all);
