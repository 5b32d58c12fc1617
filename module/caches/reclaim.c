// SPDX-License-Identifier: GPL-2.0
/* The shrinker: under memory pressure, pools are shrunk and defragmented. */
#include <linux/mm.h>
#include <linux/shrinker.h>

#include "caches/caches.h"

static struct shrinker *shrinker;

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
	alt_for_each_running_cpu(cpu)
		pages += alt_pool_cpu_pages(pool, cpu, nid);
	return pages;
}

static unsigned long count_objects(struct shrinker *unused, struct shrink_control *sc)
{
	unsigned long pages = 0;
	struct alt_pool *pool;

	/* The holder may be the one who is waiting for memory. */
	if (!down_read_trylock(&alt_registry_lock))
		return 0;
	list_for_each_entry(pool, &alt_pools, registry) {
		pages += reapable_pages(pool, sc->nid) + alt_defrag_pages(pool, sc->nid, sc->gfp_mask);
		cond_resched();
	}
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
		if (pages && alt_defrag_reclaim(pool, sc->nid))
			scanned += pages;
		if (scanned >= sc->nr_to_scan)
			break;
		cond_resched();
	}
	up_read(&alt_registry_lock);
	/* With less, all pools have had their turn. */
	sc->nr_scanned = max(scanned, sc->nr_to_scan);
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
