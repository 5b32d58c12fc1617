// SPDX-License-Identifier: GPL-2.0
/*
 * Destroys caches, and keeps what they still have live objects in.
 *
 * A cache that is destroyed with live objects loses its name, but its pools stay
 * until slub_alt unloads. The objects may still be used and freed, and releasing
 * their pages would turn one bug into the corruption of somebody else's memory.
 */
#include <linux/export.h>
#include <slub_alt/free.h>

#include "alloc/caches/caches.h"
#include "alloc/checks/fault.h"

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
static void keep_for_late_frees(struct alt_pool *pool)
{
	unsigned long live = count_live(pool);

	if (live && !cache_part(pool)->leaks_reported &&
	    !alt_live_report(ALT_KIND_LIVE_AT_DESTROY, pool, 0))
		alt_report(ALT_KIND_LIVE_AT_DESTROY, pool, NULL,
			   "%lu objects are still live; their slabs stay", live);
	cache_part(pool)->leaks_reported = true;
	alt_reserve_exit(pool);
	alt_pool_validate(pool);
	alt_pool_shrink(pool, NUMA_NO_NODE);
	rcu_barrier();
	cache_part(pool)->args.ctor = NULL;
	/* Pairs with slab_fini(). */
	WRITE_ONCE(cache_part(pool)->args.dtor, NULL);
	synchronize_rcu();
}

/* After the last name of @pool. Returns whether it and its siblings can go. */
static bool close_pools(struct alt_pool *pool, bool keep)
{
	struct alt_pool *sibling;

	lockdep_assert_held_write(&alt_registry_lock);
	alt_assert(!cache_part(pool)->nr_names);
	alt_for_each_sibling(sibling, pool)
		keep |= !!count_live(sibling);
	alt_for_each_sibling(sibling, pool) {
		if (keep)
			keep_for_late_frees(sibling);
		else
			alt_pool_unregister(sibling);
	}
	return !keep;
}

/*
 * The debugfs folder of merged caches has the first one's name, and the others are
 * links to it. When the first goes, the second takes over and all links are made
 * anew. Moving the middle one into second place keeps that rare, whether caches
 * go in the order of their creation or in reverse.
 */
static void choose_next_name(struct alt_pool *pool)
{
	struct list_head *middle = cache_part(pool)->caches.next;
	unsigned int steps;

	for (steps = cache_part(pool)->nr_names / 2; steps; steps--)
		middle = middle->next;
	list_move(middle, cache_part(pool)->caches.next);
}

/* With @keep its pools stay, even if they seem empty: a free may be under way. */
void alt_cache_destroy(struct alt_kmem_cache *cache, bool keep)
{
	struct alt_kmem_cache *unsampled;
	bool last, gone = false;
	struct alt_pool *pool;

	/* Always: a free that is under way may be off the count, and still use the pool. */
	alt_kvfree_rcu_barrier();
	alt_atomic_frees_wait();

	down_write(&alt_registry_lock);
	pool = cache->pool;
	unsampled = cache->unsampled;
	cache->unsampled = NULL;
	if (cache_part(pool)->nr_names > 1 && cache == alt_pool_cache(pool))
		choose_next_name(pool);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_REMOVING, cache);
	hlist_del_init(&cache->by_name);
	/* The aliases file reads it without a lock. */
	WRITE_ONCE(cache_part(pool)->nr_names, cache_part(pool)->nr_names - 1);
	last = !cache_part(pool)->nr_names;
	if (last)
		gone = close_pools(pool, keep);
	else
		list_del(&cache->alias);
	up_write(&alt_registry_lock);

	if (gone) {
		alt_fault_free(&checks_part(pool)->watch);
		while (!list_empty(&cache_part(pool)->siblings))
			alt_pool_destroy(alt_next_sibling(pool));
		alt_pool_destroy(pool);
	}
	if (gone || !last)
		alt_descriptor_free(cache);
	if (unsampled)
		alt_cache_destroy(unsampled, keep);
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
	for (pool = alt_pool_after(&alt_pools); pool; pool = next) {
		next = alt_pool_after(&cache_part(pool)->registry);
		if (alt_pool_holds_descriptors(pool))
			continue;
		if (!list_empty(&cache_part(pool)->caches))
			alt_fault_free(&checks_part(pool)->watch);
		list_for_each_entry_safe(cache, next_cache, &cache_part(pool)->caches, alias) {
			if (!hlist_unhashed(&cache->by_name) && !engine_part(pool)->has_tenants)
				pr_err("cache %s was never destroyed\n", cache->name);
			hlist_del_init(&cache->by_name);
			alt_descriptor_free(cache);
		}
		alt_pool_unregister(pool);
		cache_part(pool)->args.dtor = NULL;
		alt_pool_destroy(pool);
	}
	up_write(&alt_registry_lock);
}
