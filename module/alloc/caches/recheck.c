// SPDX-License-Identifier: GPL-2.0
/*
 * Changes the checks of caches that exist.
 *
 * Checks decide the layout, and nothing can stop a cache's users. So the cache
 * moves to another pool, and the old one stays as a sibling until the cache is
 * destroyed. A call that races with the move is served by either, and each
 * object goes back to the pool of its slab.
 */
#include "alloc/caches/caches.h"
#include "alloc/engines/slab/slab.h"

/* The sibling of @pool with @checks, which is made if there is none; or an ERR_PTR(). */
static struct alt_pool *sibling_with(struct alt_pool *pool, unsigned int checks)
{
	struct alt_spec spec = alt_spec_of(pool, checks);
	struct alt_pool *sibling;

	checks = alt_pool_preview(&spec)->checks;
	alt_for_each_sibling(sibling, pool)
		if (sibling->checks == checks && sibling->engine == pool->engine)
			return sibling;

	sibling = alt_pool_create(&spec);
	if (!IS_ERR(sibling))
		alt_pool_join(sibling, pool);
	return sibling;
}

static void move(struct alt_kmem_cache *cache, struct alt_pool *to)
{
	struct alt_pool *from = cache->pool;

	if (to == from)
		return;
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_REMOVING, cache);
	list_move(&cache->alias, &cache_part(to)->caches);
	swap(cache_part(from)->nr_names, cache_part(to)->nr_names);
	/* A new cache may be getting its twin just now. Without one here, frees are only slower. */
	WRITE_ONCE(cache_part(to)->twin, READ_ONCE(cache_part(from)->twin));
	checks_part(to)->watch.mark = checks_part(from)->watch.mark;
	/* Pairs with fault_of(). */
	WRITE_ONCE(checks_part(to)->watch.fault, checks_part(from)->watch.fault);
	alt_pool_regate(to);
	/* Pairs with alt_cache_pool(). */
	smp_store_release(&cache->pool, to);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_ADDED, cache);
	alt_reserve_exit(from);
	alt_pool_shrink(from, NUMA_NO_NODE);
}

static bool is_chosen(const struct alt_recheck *change, struct alt_pool *pool)
{
	struct alt_kmem_cache *cache;

	if (!alt_pool_cache(pool) || alt_pool_holds_descriptors(pool) ||
	    engine_part(pool)->has_tenants || pool->unsampled || pool->serves_any_context)
		return false;
	if (change->cache)
		return pool == change->cache->pool;
	if (change->account)
		return cache_part(pool)->account == change->account;
	list_for_each_entry(cache, &cache_part(pool)->caches, alias)
		if (alt_name_matches(change->pattern, strlen(change->pattern), cache->name))
			return true;
	return false;
}

static int judge(struct alt_recheck *change, struct alt_pool *pool)
{
	struct alt_spec spec = alt_spec_of(pool, change->checks);
	struct alt_usage usage;

	if (alt_pool_preview(&spec)->checks == pool->checks)
		return 0;
	if (cache_part(pool)->nr_names > 1)
		return -EMLINK;
	alt_pool_usage(pool, &usage);
	return usage.live && !change->even_if_live ? -EBUSY : 0;
}

static int prepare(struct alt_recheck *change, struct alt_pool *pool)
{
	struct alt_pool *to = sibling_with(pool, change->checks);

	return PTR_ERR_OR_ZERO(to) ?: alt_arrays_tune_like(to, pool) ?:
	       alt_pool_fill_reserve(to) ?: alt_pool_add_fallback(to);
}

static int finish(struct alt_recheck *change, struct alt_pool *pool)
{
	move(alt_pool_cache(pool), sibling_with(pool, change->checks));
	return 0;
}

static int each(struct alt_recheck *change, int (*step)(struct alt_recheck *, struct alt_pool *))
{
	struct alt_pool *pool;
	int err;

	/* New pools join the list at its head, which the loop has passed. */
	alt_for_each_pool(pool) {
		err = is_chosen(change, pool) ? step(change, pool) : 0;
		if (err) {
			strscpy(change->refused, alt_pool_cache(pool)->name,
				sizeof(change->refused));
			return err;
		}
		cond_resched();
	}
	return 0;
}

/*
 * Gives the chosen caches exactly these checks: all of them, or none. Returns
 * -EBUSY if one has live objects, and -EMLINK if one is merged.
 */
int alt_recheck(struct alt_recheck *change)
{
	lockdep_assert_held_write(&alt_registry_lock);
	return each(change, judge) ?: each(change, prepare) ?: each(change, finish);
}
