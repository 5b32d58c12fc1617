// SPDX-License-Identifier: GPL-2.0
/*
 * Allocates and frees arrays of objects.
 *
 * A pool with no duty moves a run of objects in one step. Whatever stops a run, be it an
 * empty list, a sample or a bad object, is left to the general path, and the next run
 * starts behind it.
 */
#include <linux/export.h>

#include "alloc/dispatch/dispatch.h"
#include "alloc/engines/slub/slub.h"

/* Returns how many of @count objects this CPU had at hand. */
static __always_inline size_t take_run(struct alt_pool *pool, gfp_t gfp, size_t count, void **objects)
{
	size_t got, i;

	if (alt_pool_duties(pool))
		return 0;
	got = alt_front_pop_many(pool, count, objects);
	if (unlikely(got < count))
		got += alt_slub_pop_many(pool, count - got, objects + got);
	if (want_init_on_alloc(gfp))
		for (i = 0; i < got; i++)
			alt_clear_object(pool, gfp, objects[i]);
	return got;
}

/* take_run() for any cache. In a sampled heap, the run ends before the next sample. */
static __always_inline size_t
alloc_run(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects)
{
	struct alt_kmem_cache *unsampled = alt_cache_unsampled(cache);

	if (unsampled) {
		/* Only a hint, since an interrupt may allocate or the task may move on. */
		long left = max(data_race(raw_cpu_read(*cache->countdown)), 0L);

		if (unlikely(left < count * cache->size))
			count = left / cache->size;
	}
	count = take_run(alt_cache_pool(unsampled ?: cache), gfp, count, objects);
	/* If an interrupt has used up the countdown meanwhile, the next allocation is sampled. */
	if (unsampled)
		alt_percpu_add(*cache->countdown, -(long)(count * cache->size));
	return count;
}

/* alt_kmem_cache_alloc_bulk() on behalf of the call site @caller. */
int alt_cache_alloc_bulk_for(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects,
			     unsigned long caller)
{
	size_t done = 0;

	alt_might_alloc(gfp);
	if (unlikely(count > INT_MAX))
		return 0;
	while (done < count) {
		done += alloc_run(cache, gfp, count - done, objects + done);
		if (likely(done == count))
			break;
		objects[done] = alt_cache_alloc_for(cache, gfp, NUMA_NO_NODE, 0, caller);
		if (unlikely(!objects[done])) {
			alt_cache_free_bulk_for(cache, done, objects, caller);
			return 0;
		}
		done++;
	}
	return count;
}

/**
 * alt_kmem_cache_alloc_bulk - allocate an array of objects, all or none
 * @cache: the cache
 * @gfp: GFP_* flags
 * @count: how many
 * @objects: the array to fill
 *
 * Return: @count, or 0 with nothing allocated.
 */
int alt_kmem_cache_alloc_bulk(struct alt_kmem_cache *cache, gfp_t gfp, size_t count,
			      void **objects)
{
	return alt_cache_alloc_bulk_for(cache, gfp, count, objects, _RET_IP_);
}
EXPORT_SYMBOL(alt_kmem_cache_alloc_bulk);

/* Returns how many objects, from the first on, could be freed in one step. */
static __always_inline size_t free_run(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	struct alt_pool *pool = alt_cache_pool(alt_cache_unsampled(cache) ?: cache);

	return alt_pool_duties(pool) ? 0 : alt_slub_free_many(pool, count, objects);
}

/* free_run() for a caller that has a way of its own with the object that stops it. */
size_t alt_cache_free_run(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	/* Lockdep must see each object, and that caller's way does so. */
	return IS_ENABLED(CONFIG_LOCKDEP) ? 0 : free_run(cache, count, objects);
}

/* alt_kmem_cache_free_bulk() on behalf of the call site @caller. */
void alt_cache_free_bulk_for(struct alt_kmem_cache *cache, size_t count, void **objects,
			     unsigned long caller)
{
	size_t done = 0, i;

	for (i = 0; IS_ENABLED(CONFIG_LOCKDEP) && i < count; i++)
		alt_check_no_locks_freed(objects[i]);
	while (done < count) {
		if (likely(cache))
			done += free_run(cache, count - done, objects + done);
		if (unlikely(done < count))
			alt_cache_free_for(cache, objects[done++], caller);
	}
}

/**
 * alt_kmem_cache_free_bulk - free an array of objects
 * @cache: their cache, or NULL if they may be of any
 * @count: how many
 * @objects: the array
 */
void alt_kmem_cache_free_bulk(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	alt_cache_free_bulk_for(cache, count, objects, _RET_IP_);
}
EXPORT_SYMBOL(alt_kmem_cache_free_bulk);
