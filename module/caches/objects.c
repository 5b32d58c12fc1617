// SPDX-License-Identifier: GPL-2.0
/* Where the inline paths go out of line: hooks, zeroing, bulk, and the way into the engines. */
#include <linux/export.h>
#include <linux/ratelimit.h>
#include <slub_alt/kmalloc.h>

#include "base/report.h"
#include "caches/caches.h"
#include "engines/slub/slub.h"
#include "pages/numa.h"

#define CREATE_TRACE_POINTS
#include "caches/trace.h"

/* Enabled events; the tracepoint core serialises the two callbacks. */
static unsigned int tracers;

int alt_trace_enable(void)
{
	if (!tracers++)
		alt_global_hook_set(ALT_HOOK_TRACE, true);
	return 0;
}

void alt_trace_disable(void)
{
	if (!--tracers)
		alt_global_hook_set(ALT_HOOK_TRACE, false);
}

static size_t usable_size(const struct alt_pool *pool, const void *object)
{
	/* Pairs with find_twin(). */
	return pool->slots ? READ_ONCE(pool->object_size) : alt_slab_bytes(alt_slab_of(object));
}

/* Whether a free object's contents mean nothing, so that the boot options may zero it. */
static bool may_wipe(const struct alt_pool *pool)
{
	return !pool->slot_init && !pool->slot_fini && !(pool->flags & SLAB_TYPESAFE_BY_RCU);
}

/* For callers that want_init_on_alloc(). Whole pages come zeroed from their allocator. */
static void *clear(struct alt_pool *pool, gfp_t gfp, void *object)
{
	if (pool->slots && (may_wipe(pool) || ((gfp & __GFP_ZERO) && !pool->slot_init)))
		memset(object, 0, usable_size(pool, object));
	return object;
}

void *__alt_cache_clear(struct alt_kmem_cache *cache, gfp_t gfp, void *object)
{
	return clear(cache->pool, gfp, object);
}
EXPORT_SYMBOL(__alt_cache_clear);

static __cold void *alloc_failed(struct alt_pool *pool, gfp_t gfp, int nid, const char *cause)
{
	static DEFINE_RATELIMIT_STATE(limit, 5 * HZ, 3);
	struct alt_usage usage;

	alt_count(pool, ALT_ALLOC_FAILED);
	if ((gfp & __GFP_NOWARN) || !__ratelimit(&limit))
		return NULL;
	alt_pool_usage(pool, &usage);
	pr_warn("%s: %s (gfp %pGg, node %d): %lu of %lu objects live in %lu pages\n",
		pool->name, cause, &gfp, nid, usage.live, usage.slots, usage.pages);
	return NULL;
}

static noinline void *alloc_hooked(struct alt_pool *pool, gfp_t gfp, int nid, size_t size,
				   unsigned long caller)
{
	unsigned int hooks = alt_pool_hooks(pool);
	bool may_borrow = (hooks & ALT_HOOK_RESERVE) && !gfpflags_allow_blocking(gfp) &&
			  !(gfp & __GFP_THISNODE);
	void *object;

	if ((hooks & ALT_HOOK_QUOTA) && !alt_quota_charge(&pool->quota, gfp))
		return alloc_failed(pool, gfp, nid, "at its limit");

	object = pool->engine->alloc(pool, may_borrow ? gfp | __GFP_NOWARN : gfp, nid, size);
	if (object && (hooks & ALT_HOOK_RESERVE))
		alt_reserve_top_up(pool, gfp);
	if (!object && may_borrow) {
		object = alt_reserve_take(pool);
		if (object)
			alt_count(pool, ALT_ALLOC_RESERVE);
	}
	if (!object) {
		if (hooks & ALT_HOOK_QUOTA)
			atomic_long_dec(&pool->quota.used);
		return alloc_failed(pool, gfp, nid, "out of memory");
	}

	/* All else was wiped at the free, or with the page. */
	if ((hooks & ALT_HOOK_WIPE) && pool->slots && may_wipe(pool))
		*alt_link_of(&pool->gate, object) = 0;
	if (want_init_on_alloc(gfp))
		clear(pool, gfp, object);
	trace_alt_alloc(pool, object, size ?: pool->object_size, gfp, nid, caller);
	return object;
}

void *__alt_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size)
{
	struct alt_pool *pool = cache->pool;
	void *object;

	if (unlikely(nid != NUMA_NO_NODE)) {
		int nearest = alt_nearest_node(pool, nid);

		if (nearest != nid && (gfp & __GFP_THISNODE) && !(gfp & __GFP_NOFAIL))
			return alloc_failed(pool, gfp, nid, "no suitable memory on the node");
		nid = nearest;
	}
	if (unlikely(alt_pool_hooks(pool)))
		return alloc_hooked(pool, gfp, nid, size, _RET_IP_);

	object = alt_slub_alloc(pool, gfp, nid, size);
	if (unlikely(!object))
		return alloc_failed(pool, gfp, nid, "out of memory");
	return want_init_on_alloc(gfp) ? clear(pool, gfp, object) : object;
}
EXPORT_SYMBOL(__alt_cache_alloc);

static noinline void free_hooked(struct alt_pool *pool, struct alt_slab *slab, void *object,
				 unsigned long caller)
{
	unsigned int hooks = alt_pool_hooks(pool);

	trace_alt_free(pool, object, caller);
	if ((hooks & ALT_HOOK_WIPE) && pool->slots && may_wipe(pool))
		memset(object, 0, usable_size(pool, object));
	if (hooks & ALT_HOOK_QUOTA)
		atomic_long_dec(&pool->quota.used);
	if (!(hooks & ALT_HOOK_RESERVE) || !alt_reserve_put(pool, object))
		pool->engine->free(pool, slab, object);
}

/* @cache is NULL for alt_kfree(). A bad free is reported, and changes nothing. */
void __alt_cache_free(struct alt_kmem_cache *cache, const void *object)
{
	struct alt_slab *slab = alt_slab_lookup(object);
	struct alt_pool *pool;

	if (unlikely(!slab)) {
		if (!ZERO_OR_NULL_PTR(object))
			alt_report("foreign-free", cache ? cache->pool : NULL, object,
				   "not memory of this allocator; freed by %pS", (void *)_RET_IP_);
		return;
	}
	pool = slab->owner->pool;
	if (unlikely(cache && cache->pool != pool))
		alt_report("wrong-cache-free", pool, object, "freed to %s by %pS", cache->name,
			   (void *)_RET_IP_);
	else if (unlikely(alt_pool_hooks(pool)))
		free_hooked(pool, slab, (void *)object, _RET_IP_);
	else
		alt_slub_free(pool, slab, (void *)object);
}
EXPORT_SYMBOL(__alt_cache_free);

/**
 * alt_kmem_cache_free_bulk - free an array of objects
 * @cache: their cache, or NULL if they may be of any
 * @count: how many
 * @objects: the array
 */
void alt_kmem_cache_free_bulk(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	size_t done = 0;

	while (done < count) {
		if (likely(cache && !alt_pool_hooks(cache->pool)))
			done += alt_slub_push_many(cache->pool, count - done, objects + done);
		if (done < count)
			__alt_cache_free(cache, objects[done++]);
	}
}
EXPORT_SYMBOL(alt_kmem_cache_free_bulk);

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
	struct alt_pool *pool = cache->pool;
	size_t done = 0, end;

	alt_might_alloc(gfp);
	if (unlikely(count > INT_MAX))
		return 0;
	while (done < count) {
		if (likely(!alt_pool_hooks(pool))) {
			end = done + alt_slub_pop_many(pool, count - done, objects + done);
			while (want_init_on_alloc(gfp) && done < end)
				clear(pool, gfp, objects[done++]);
			done = end;
			if (done == count)
				break;
		}
		objects[done] = __alt_cache_alloc(cache, gfp, NUMA_NO_NODE, 0);
		if (unlikely(!objects[done])) {
			alt_kmem_cache_free_bulk(cache, done, objects);
			return 0;
		}
		done++;
	}
	return count;
}
EXPORT_SYMBOL(alt_kmem_cache_alloc_bulk);

/**
 * alt_ksize - the usable size of an object
 * @object: any object of this allocator, NULL or ZERO_SIZE_PTR
 *
 * Return: the bytes that the caller may use; 0 for anything that is not ours.
 */
size_t alt_ksize(const void *object)
{
	return alt_owns(object) ? usable_size(alt_slab_of(object)->owner->pool, object) : 0;
}
EXPORT_SYMBOL(alt_ksize);

/**
 * alt_mempool_alloc_slab - the allocation callback of a mempool on a cache
 * @gfp: GFP_* flags
 * @cache: the mempool's pool_data
 *
 * Return: an object, or NULL.
 */
void *alt_mempool_alloc_slab(gfp_t gfp, void *cache)
{
	return alt_kmem_cache_alloc(cache, gfp);
}
EXPORT_SYMBOL(alt_mempool_alloc_slab);

/**
 * alt_mempool_free_slab - the free callback of a mempool on a cache
 * @object: the object
 * @cache: the mempool's pool_data
 */
void alt_mempool_free_slab(void *object, void *cache)
{
	alt_kmem_cache_free(cache, object);
}
EXPORT_SYMBOL(alt_mempool_free_slab);
