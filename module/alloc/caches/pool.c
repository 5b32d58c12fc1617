// SPDX-License-Identifier: GPL-2.0
/*
 * Makes and unmakes pools, and enters them and their caches in the registry.
 *
 * A pool is made in two steps, so that its maker can give it a host in between:
 * alt_pool_prepare() works out its layout, and alt_pool_start() starts its engine.
 */
#include <linux/random.h>

#include "alloc/caches/caches.h"

/* Undoes alt_pool_prepare(). */
void alt_pool_discard(struct alt_pool *pool)
{
	int nid;

	for (nid = 0; nid < nr_node_ids; nid++)
		alt_descriptor_free(pool->node[nid]);
	list_del(&cache_part(pool)->siblings);
	alt_quarantine_exit(pool);
	free_percpu(pool->counters);
	mutex_destroy(&pool->walk_lock);
	mutex_destroy(&engine_part(pool)->shrink_lock);
	alt_descriptor_free(cache_part(pool));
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
	pool->links.seal = get_random_long() | 1;
	if (alt_pool_is_large(pool))
		checks_part(pool)->large_records = alt_descriptor_pool(ALT_DESC_RECORD);
	if ((pool->checks & ALT_CHECK_TRACKS) && alt_depot_prepare())
		return -ENOMEM;
	return alt_quarantine_init(pool);
}

/* A pool that has its layout and its nodes, or an ERR_PTR(). */
struct alt_pool *alt_pool_prepare(struct alt_spec *spec)
{
	struct alt_cache_part *whole = alt_descriptor_alloc(ALT_DESC_POOL, NUMA_NO_NODE);
	struct alt_pool *pool;
	int err;

	spec->error = "out of memory";
	if (!whole)
		return ERR_PTR(-ENOMEM);
	pool = alt_pool_in(whole);
	strscpy(pool->name, spec->name, sizeof(pool->name));
	INIT_LIST_HEAD(&cache_part(pool)->caches);
	INIT_LIST_HEAD(&cache_part(pool)->siblings);
	mutex_init(&pool->walk_lock);
	mutex_init(&engine_part(pool)->shrink_lock);
	raw_spin_lock_init(&cache_part(pool)->reserve.lock);
	cache_part(pool)->first_sibling = pool;
	checks_part(pool)->watch.pool = pool;
	pool->links.secret = get_random_long();
	cache_part(pool)->quota.limit = spec->args.limit;
	engine_part(pool)->slab.descriptors = alt_descriptor_pool(ALT_DESC_SLAB);

	err = alt_pool_shape(pool, spec);
	if (err) {
		spec->error = "the object and its padding are larger than the largest slab";
		goto fail;
	}
	pool->counters = alloc_percpu(struct alt_counters);
	err = pool->counters ? add_nodes(pool) ?: add_checks(pool, spec) : -ENOMEM;
	if (!err)
		return pool;
fail:
	alt_pool_discard(pool);
	return ERR_PTR(err);
}

/*
 * Returns @pool, which is in no list yet and has no slab. Or discards it and returns an
 * ERR_PTR().
 */
struct alt_pool *alt_pool_start(struct alt_pool *pool)
{
	int err = pool->engine->attach ? pool->engine->attach(pool) : 0;

	if (!err)
		return pool;
	alt_pool_discard(pool);
	return ERR_PTR(err);
}

void alt_pool_register(struct alt_pool *pool)
{
	lockdep_assert_held_write(&alt_registry_lock);
	alt_pool_set_up_gates(pool);
	mutex_lock(&alt_pools_lock);
	list_add(&cache_part(pool)->registry, &alt_pools);
	mutex_unlock(&alt_pools_lock);
}

/* Registers @sibling as a further pool of the cache that has @pool. */
void alt_pool_join(struct alt_pool *sibling, struct alt_pool *pool)
{
	cache_part(sibling)->first_sibling = cache_part(pool)->first_sibling;
	list_add_rcu(&cache_part(sibling)->siblings, &cache_part(pool)->siblings);
	alt_pool_register(sibling);
}

/* Makes @cache a name of @pool. */
void alt_cache_register(struct alt_kmem_cache *cache, struct alt_pool *pool, const char *name)
{
	lockdep_assert_held_write(&alt_registry_lock);
	strscpy(cache->name, name, sizeof(cache->name));
	cache->pool = pool;
	cache->size = pool->object_size;
	if (cache_part(pool)->account)
		cache->countdown = &cache_part(pool)->account->cpus->sampler.countdown;
	list_add_tail(&cache->alias, &cache_part(pool)->caches);
	alt_cache_hash(cache);
	/* The aliases file reads it without a lock. */
	WRITE_ONCE(cache_part(pool)->nr_names, cache_part(pool)->nr_names + 1);
	alt_pool_regate(pool);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_ADDED, cache);
}

void alt_pool_unregister(struct alt_pool *pool)
{
	lockdep_assert_held_write(&alt_registry_lock);
	mutex_lock(&alt_pools_lock);
	list_del(&cache_part(pool)->registry);
	mutex_unlock(&alt_pools_lock);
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
			pool->engine->drain_cpu(pool, cpu, ALT_CPU_OFFLINE);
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
	alt_pool_discard(pool);
}
