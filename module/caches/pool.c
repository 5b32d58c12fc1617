// SPDX-License-Identifier: GPL-2.0
/* Makes, measures and unmakes pools. */
#include <linux/export.h>
#include <linux/random.h>
#include <slub_alt/stats.h>

#include "caches/caches.h"
#include "pages/numa.h"

static void free_descriptors(struct alt_pool *pool)
{
	int nid;

	for (nid = 0; nid < nr_node_ids; nid++)
		alt_descriptor_free(pool->node[nid]);
	list_del(&pool->siblings);
	alt_quarantine_exit(pool);
	free_percpu(pool->counters);
	mutex_destroy(&pool->walk_lock);
	mutex_destroy(&pool->shrink_lock);
	alt_descriptor_free(pool);
}

/* Every possible node gets its descriptor now, so that hot-adding one cannot fail. */
static int add_nodes(struct alt_pool *pool)
{
	int nid;

	for (nid = 0; nid < nr_node_ids; nid++) {
		/* On a node without CPUs it would only keep the memory from being removed. */
		bool local = node_state(nid, N_NORMAL_MEMORY) && node_state(nid, N_CPU);

		pool->node[nid] = alt_descriptor_alloc(ALT_DESC_NODE, local ? nid : NUMA_NO_NODE);
		if (!pool->node[nid])
			return -ENOMEM;
		alt_node_init(pool->node[nid], pool, nid);
	}
	return 0;
}

static int add_checks(struct alt_pool *pool, const struct alt_spec *spec)
{
	if (!pool->checks) {
		if ((spec->checks & ~ALT_CHECK_FAILSLAB) && !(spec->checks & ALT_CHECK_KEEP_ORDER))
			pr_warn("%s: its objects are too large to be checked\n", pool->name);
		return 0;
	}
	pool->gate.seal = get_random_long() | 1;
	if (!pool->slots)
		pool->large_records = alt_descriptor_pool(ALT_DESC_RECORD);
	if ((pool->checks & ALT_CHECK_TRACKS) && alt_depot_prepare())
		return -ENOMEM;
	return alt_quarantine_init(pool);
}

/* A pool that is in no list yet and has no slab, or an ERR_PTR(). */
struct alt_pool *alt_pool_create(struct alt_spec *spec)
{
	struct alt_pool *pool = alt_descriptor_alloc(ALT_DESC_POOL, NUMA_NO_NODE);
	int err;

	spec->error = "out of memory";
	if (!pool)
		return ERR_PTR(-ENOMEM);
	strscpy(pool->name, spec->name, sizeof(pool->name));
	INIT_LIST_HEAD(&pool->caches);
	INIT_LIST_HEAD(&pool->siblings);
	mutex_init(&pool->walk_lock);
	mutex_init(&pool->shrink_lock);
	spin_lock_init(&pool->reserve.lock);
	pool->eldest = pool;
	pool->watch.pool = pool;
	pool->gate.secret = get_random_long();
	pool->quota.limit = spec->args.limit;
	pool->slab.descriptors = alt_descriptor_pool(ALT_DESC_SLAB);

	err = alt_pool_shape(pool, spec);
	if (err) {
		spec->error = "the object and its padding are larger than the largest slab";
		goto fail;
	}
	pool->counters = alloc_percpu(struct alt_counters);
	err = pool->counters ? add_nodes(pool) ?: add_checks(pool, spec) : -ENOMEM;
	err = err ?: alt_pool_find_host(pool);
	if (!err && pool->engine->attach)
		err = pool->engine->attach(pool);
	if (!err)
		return pool;
fail:
	free_descriptors(pool);
	return ERR_PTR(err);
}

/*
 * Nobody uses @pool any more. Slabs that still have live objects are left
 * allocated for good: somebody may yet write to them.
 */
void alt_pool_destroy(struct alt_pool *pool)
{
	struct alt_slab *slab, *next;
	struct alt_usage usage;
	struct alt_node *node;
	int cpu, list;

	alt_quarantine_flush(pool);
	alt_reserve_exit(pool);
	/* With no user left, every CPU is as good as offline. */
	if (pool->engine->drain_cpu)
		for_each_possible_cpu(cpu)
			pool->engine->drain_cpu(pool, cpu, true);
	alt_pool_drain_nodes(pool, NUMA_NO_NODE);
	alt_pool_usage(pool, &usage);

	alt_for_each_node(pool, node) {
		for (list = 0; list < ALT_NR_LISTS; list++) {
			list_for_each_entry_safe(slab, next, &node->list[list], list) {
				if (list == ALT_LIST_EMPTY || !usage.live)
					alt_slab_release(pool, slab);
				else
					alt_pages_abandon(slab);
				cond_resched();
			}
		}
	}
	if (pool->flags & SLAB_TYPESAFE_BY_RCU)
		rcu_barrier();
	if (pool->engine->detach)
		pool->engine->detach(pool);
	free_descriptors(pool);
}

void alt_pool_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage)
{
	*usage = (struct alt_cpu_usage){};
	if (pool->engine->cpu_usage)
		pool->engine->cpu_usage(pool, cpu, usage);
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
	/* Pairs with the WRITE_ONCE() of each change to the reserve and the quarantine. */
	live = alt_counter_read(pool, ALT_TAKEN) - alt_counter_read(pool, ALT_LOST) -
	       usage->cpus.slots - READ_ONCE(pool->reserve.count) - READ_ONCE(pool->quarantine.count);
	/* A tenant has no slots but those that it has taken. */
	if (pool->host)
		usage->slots = max(live, 0L) + READ_ONCE(pool->reserve.count);
	usage->live = clamp_t(long, live, 0, usage->slots);
}
EXPORT_FOR_TESTS(alt_pool_usage);

static enum alt_list validate_slab(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct alt_pool *pool = slab->owner->pool;

	alt_pages_check_escapes(slab);
	if (pool->checks)
		alt_check_slab(pool, slab);
	return pool->engine->validate_slab ? pool->engine->validate_slab(slab, list, arg) : list;
}

/* Checks every freelist and pattern of a live pool, and reports and sets aside what is damaged. */
void alt_pool_validate(struct alt_pool *pool)
{
	alt_pool_drain(pool);
	alt_pool_walk(alt_pool_host(pool), validate_slab, NULL);
}

/**
 * alt_kmem_cache_validate - look for damage in a cache that may be in use
 * @cache: any cache. Without checks, only its freelists and counters can be judged.
 *
 * Context: may sleep.
 * Return: the reports made meanwhile, on this cache or any other.
 */
unsigned long alt_kmem_cache_validate(struct alt_kmem_cache *cache)
{
	unsigned long before = alt_error_count();

	alt_pool_validate(alt_cache_pool(cache));
	return alt_error_count() - before;
}
EXPORT_SYMBOL(alt_kmem_cache_validate);
