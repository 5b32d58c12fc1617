// SPDX-License-Identifier: GPL-2.0
/* The shrinker: under memory pressure, pools are shrunk and defragmented. */
#include <linux/mm.h>
#include <linux/shrinker.h>

#include "alloc/reclaim/reclaim.h"

static struct shrinker *shrinker;

/* The pages that could be had without interrupting a CPU. */
static unsigned long node_pages(struct alt_pool *pool, int nid)
{
	unsigned long pages = alt_node_count(pool->node[nid], ALT_LIST_EMPTY) << pool->order;
	struct alt_node_usage idle = {};

	if (pool->flags & ALT_SLAB_NO_REAP)
		return 0;
	/* Only a hint, since no lock is held. */
	pages += DIV_ROUND_UP(READ_ONCE(checks_part(pool)->quarantine.bytes), PAGE_SIZE);
	if (pool->engine->node_usage)
		pool->engine->node_usage(pool, nid, &idle);
	return pages + DIV_ROUND_UP((unsigned long)(idle.shared + idle.alien) * pool->size,
				    PAGE_SIZE);
}

static unsigned long cpu_pages(struct alt_pool *pool, int nid)
{
	unsigned long pages = 0;
	int cpu;

	if (pool->flags & ALT_SLAB_NO_REAP)
		return 0;
	/* Most size classes of a heap have no slab. A first one is seen the next time. */
	if (!data_race(alt_pool_host(pool)->node[nid]->nr_pages))
		return 0;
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
	alt_for_each_pool(pool) {
		pages += node_pages(pool, sc->nid) + cpu_pages(pool, sc->nid) +
			 alt_defrag_pages(pool, sc->nid, sc->gfp_mask);
		cond_resched();
	}
	up_read(&alt_registry_lock);
	return pages;
}

static unsigned long trim(struct alt_pool *pool, struct shrink_control *sc)
{
	unsigned long pages = node_pages(pool, sc->nid);

	if (pages)
		alt_pool_trim(pool, sc->nid);
	return pages;
}

static unsigned long count_cpus(struct alt_pool *pool, struct shrink_control *sc)
{
	return cpu_pages(pool, sc->nid);
}

static unsigned long defrag(struct alt_pool *pool, struct shrink_control *sc)
{
	unsigned long pages = alt_defrag_pages(pool, sc->nid, sc->gfp_mask);

	return pages && alt_defrag_reclaim(pool, sc->nid) ? pages : 0;
}

/* Runs @step on one pool after the other, until the pages that it returns add up to @enough. */
static unsigned long each_pool(unsigned long (*step)(struct alt_pool *, struct shrink_control *),
			       struct shrink_control *sc, unsigned long enough)
{
	unsigned long pages = 0;
	struct alt_pool *pool;

	alt_for_each_pool(pool) {
		pages += step(pool, sc);
		if (pages >= enough)
			break;
		cond_resched();
	}
	return pages;
}

/*
 * The cheapest memory comes first: the nodes' empty slabs, then what the CPUs
 * keep, and last what needs objects to be moved. alt_pages_put() credits the
 * reclaimer with the pages that really were freed.
 */
static unsigned long scan_objects(struct shrinker *unused, struct shrink_control *sc)
{
	unsigned long scanned;

	if (!down_read_trylock(&alt_registry_lock))
		return SHRINK_STOP;
	scanned = each_pool(trim, sc, sc->nr_to_scan);
	if (scanned < sc->nr_to_scan) {
		scanned += each_pool(count_cpus, sc, ULONG_MAX);
		alt_drain_cpus(sc->nid, ALT_SLAB_NO_REAP);
		each_pool(trim, sc, ULONG_MAX);
	}
	if (scanned < sc->nr_to_scan)
		scanned += each_pool(defrag, sc, sc->nr_to_scan - scanned);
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
