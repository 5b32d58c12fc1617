// SPDX-License-Identifier: GPL-2.0
/* Gives back what CPUs and nodes keep: on request, and under memory pressure. */
#include <linux/export.h>
#include <linux/mm.h>
#include <linux/shrinker.h>
#include <slub_alt/stats.h>

#include "caches/caches.h"

static struct shrinker *shrinker;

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
		for_each_online_cpu(cpu)
			pool->engine->drain_cpu(pool, cpu, false);
	alt_pool_drain_nodes(pool, NUMA_NO_NODE);
}
EXPORT_FOR_TESTS(alt_pool_drain);

/* The pages that @cpu might be holding up on node @nid, at a guess; 0 only if none. */
static unsigned long cpu_pages(struct alt_pool *pool, int cpu, int nid)
{
	struct alt_cpu_usage usage;

	alt_pool_cpu_usage(pool, cpu, &usage);
	if (nid != NUMA_NO_NODE && usage.nid != NUMA_NO_NODE && usage.nid != nid)
		return 0;
	return DIV_ROUND_UP((unsigned long)usage.slots * pool->size, PAGE_SIZE) +
	       ((usage.slabs + usage.partial_slabs) << pool->order);
}

/* Releases all empty slabs of a node, or of all. Interrupts only CPUs that keep something. */
void alt_pool_shrink(struct alt_pool *pool, int nid)
{
	struct alt_node *node;
	int cpu;

	/* What another shrink has in hand is on no CPU and no list, so wait for it. */
	mutex_lock(&pool->shrink_lock);
	alt_quarantine_flush(pool);
	for_each_online_cpu(cpu)
		if (cpu_pages(pool, cpu, nid))
			pool->engine->drain_cpu(pool, cpu, false);
	alt_pool_drain_nodes(pool, nid);
	alt_for_each_node(alt_pool_host(pool), node)
		if (nid == NUMA_NO_NODE || nid == node->nid)
			alt_node_trim(node);
	mutex_unlock(&pool->shrink_lock);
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
	struct alt_pool *pool = alt_cache_pool(cache);
	struct alt_usage usage;

	alt_pool_shrink(pool, NUMA_NO_NODE);
	alt_pool_usage(pool, &usage);
	return !!usage.slots;
}
EXPORT_SYMBOL(alt_kmem_cache_shrink);

/**
 * alt_shrink_all - alt_kmem_cache_shrink() for every cache
 */
void alt_shrink_all(void)
{
	struct alt_pool *pool;

	down_read(&alt_registry_lock);
	list_for_each_entry(pool, &alt_pools, registry)
		alt_pool_shrink(pool, NUMA_NO_NODE);
	up_read(&alt_registry_lock);
}
EXPORT_SYMBOL_GPL(alt_shrink_all);

static unsigned long reapable_pages(struct alt_pool *pool, int nid)
{
	unsigned long pages = alt_node_count(pool->node[nid], ALT_LIST_EMPTY) << pool->order;
	struct alt_node_usage idle = {};
	int cpu;

	if (pool->flags & ALT_SLAB_NO_REAP)
		return 0;
	/* A hint; pairs with the WRITE_ONCE() of each change. */
	pages += DIV_ROUND_UP(READ_ONCE(pool->quarantine.bytes), PAGE_SIZE);
	if (pool->engine->node_usage)
		pool->engine->node_usage(pool, nid, &idle);
	pages += DIV_ROUND_UP((unsigned long)(idle.shared + idle.alien) * pool->size, PAGE_SIZE);
	for_each_online_cpu(cpu)
		pages += cpu_pages(pool, cpu, nid);
	return pages;
}

static unsigned long count_objects(struct shrinker *unused, struct shrink_control *sc)
{
	unsigned long pages = 0;
	struct alt_pool *pool;

	/* The holder may be the one who is waiting for memory. */
	if (!down_read_trylock(&alt_registry_lock))
		return 0;
	list_for_each_entry(pool, &alt_pools, registry)
		pages += reapable_pages(pool, sc->nid) + alt_defrag_pages(pool, sc->nid, sc->gfp_mask);
	up_read(&alt_registry_lock);
	return pages;
}

/* alt_pages_put() credits the reclaimer with the pages that really were freed. */
static unsigned long scan_objects(struct shrinker *unused, struct shrink_control *sc)
{
	unsigned long scanned = 0, pages;
	struct alt_pool *pool;

	if (!down_read_trylock(&alt_registry_lock))
		return SHRINK_STOP;
	list_for_each_entry(pool, &alt_pools, registry) {
		pages = reapable_pages(pool, sc->nid);
		if (pages)
			alt_pool_shrink(pool, sc->nid);
		scanned += pages;
		pages = alt_defrag_pages(pool, sc->nid, sc->gfp_mask);
		if (pages)
			alt_defrag_reclaim(pool, sc->nid);
		scanned += pages;
		if (scanned >= sc->nr_to_scan)
			break;
	}
	up_read(&alt_registry_lock);
	return scanned ?: SHRINK_STOP;
}

int __init alt_reclaim_init(void)
{
	shrinker = alt_shrinker_new(SHRINKER_NUMA_AWARE, "slub_alt");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_objects;
	shrinker->scan_objects = scan_objects;
	return alt_shrinker_add(shrinker, "slub_alt");
}

void alt_reclaim_exit(void)
{
	alt_reaper_stop();
	alt_shrinker_remove(shrinker);
}
