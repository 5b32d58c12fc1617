// SPDX-License-Identifier: GPL-2.0
/* Destroys caches, and keeps what they still have live objects in. */
#include <linux/export.h>
#include <slub_alt/free.h>

#include "caches/caches.h"
#include "checks/fault.h"

static unsigned long count_live(struct alt_pool *pool)
{
	struct alt_usage usage;

	/* With the registry lock, this keeps out every drain, which would blur the count. */
	mutex_lock(&alt_pools_lock);
	alt_pool_usage(pool, &usage);
	mutex_unlock(&alt_pools_lock);
	return usage.live;
}

/* Late frees still work, but the module that owns the destructor may be gone by then. */
static void keep_for_stragglers(struct alt_pool *pool)
{
	unsigned long live = count_live(pool);

	if (live && !pool->leaks_reported && !alt_live_report("live-at-destroy", pool, 0))
		alt_report("live-at-destroy", pool, NULL,
			   "%lu objects are still live; their slabs stay", live);
	pool->leaks_reported = true;
	alt_reserve_exit(pool);
	alt_pool_validate(pool);
	alt_pool_shrink(pool, NUMA_NO_NODE);
	rcu_barrier();
	pool->args.ctor = NULL;
	/* Pairs with slab_fini(). */
	WRITE_ONCE(pool->args.dtor, NULL);
	synchronize_rcu();
}

/* After the last name of @pool. Returns whether it and its siblings can go. */
static bool close_pools(struct alt_pool *pool, bool keep)
{
	struct alt_pool *sibling;

	alt_for_each_sibling(sibling, pool)
		keep |= !!count_live(sibling);
	alt_for_each_sibling(sibling, pool) {
		if (keep)
			keep_for_stragglers(sibling);
		else
			alt_pool_unregister(sibling);
	}
	return !keep;
}

/*
 * The views know a pool by its first name, and redo all the others when that
 * goes. With the middle one as its heir, that is rare both for names that go
 * in the order in which they came, and in reverse.
 */
static void choose_heir(struct alt_pool *pool)
{
	struct list_head *heir = pool->caches.next;
	unsigned int steps;

	for (steps = pool->nr_names / 2; steps; steps--)
		heir = heir->next;
	list_move(heir, pool->caches.next);
}

/* With @keep its pools stay, even if they seem empty: a free may be under way. */
void alt_cache_destroy(struct alt_kmem_cache *cache, bool keep)
{
	bool last, gone = false;
	struct alt_pool *pool;

	/* Always: a free that is under way may be off the count, and still use the pool. */
	alt_kvfree_rcu_barrier();

	down_write(&alt_registry_lock);
	pool = cache->pool;
	if (pool->nr_names > 1 && cache == alt_pool_cache(pool))
		choose_heir(pool);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_REMOVING, cache);
	hlist_del_init(&cache->by_name);
	/* Pairs with the aliases file. */
	WRITE_ONCE(pool->nr_names, pool->nr_names - 1);
	last = !pool->nr_names;
	if (last)
		gone = close_pools(pool, keep);
	else
		list_del(&cache->alias);
	up_write(&alt_registry_lock);

	if (gone) {
		alt_fault_free(&pool->watch);
		while (!list_empty(&pool->siblings))
			alt_pool_destroy(list_next_entry(pool, siblings));
		alt_pool_destroy(pool);
	}
	if (gone || !last)
		alt_descriptor_free(cache);
}

/**
 * alt_kmem_cache_destroy - destroy a cache
 * @cache: the cache, or NULL
 *
 * Waits for the cache's objects in alt_kfree_rcu(). Objects that are live after
 * that are reported; they stay valid, and may go to alt_kfree() once this call
 * has returned, but not during it. Merged caches cannot tell their objects
 * apart, so only the last of them reports.
 *
 * Context: may sleep.
 */
void alt_kmem_cache_destroy(struct alt_kmem_cache *cache)
{
	if (cache)
		alt_cache_destroy(cache, false);
}
EXPORT_SYMBOL(alt_kmem_cache_destroy);

/* At unload: lets go of the caches that were destroyed with live objects, or never. */
void alt_caches_forget_destroyed(void)
{
	struct alt_kmem_cache *cache, *next_cache;
	struct alt_pool *pool, *next;

	alt_kvfree_rcu_barrier();
	down_write(&alt_registry_lock);
	list_for_each_entry_safe(pool, next, &alt_pools, registry) {
		if (alt_pool_holds_descriptors(pool))
			continue;
		if (!list_empty(&pool->caches))
			alt_fault_free(&pool->watch);
		list_for_each_entry_safe(cache, next_cache, &pool->caches, alias) {
			if (!hlist_unhashed(&cache->by_name) && !pool->has_tenants)
				pr_err("cache %s was never destroyed\n", cache->name);
			hlist_del_init(&cache->by_name);
			alt_descriptor_free(cache);
		}
		alt_pool_unregister(pool);
		pool->args.dtor = NULL;
		alt_pool_destroy(pool);
	}
	up_write(&alt_registry_lock);
}
