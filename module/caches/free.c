// SPDX-License-Identifier: GPL-2.0
/* Freeing out of line: plain, hardened, or with any hook. A bad free changes nothing. */
#include <linux/export.h>

#include "caches/caches.h"
#include "caches/trace.h"
#include "checks/hardened.h"
#include "engines/slub/slub.h"

/* Gives back the slot of an object that is its user's no longer. */
static __always_inline void
retire(struct alt_pool *pool, unsigned int hooks, struct alt_slab *slab, void *object)
{
	if ((hooks & ALT_HOOK_WIPE) && pool->slots && alt_may_overwrite(pool))
		memset(object, 0, alt_object_size(pool));
	if (pool->checks && !alt_check_retire(pool, slab, object))
		return;
	if (!(hooks & ALT_HOOK_RESERVE) || !alt_reserve_put(pool, object))
		pool->engine->free(pool, slab, object);
}

static noinline void free_hooked(struct alt_pool *pool, struct alt_slab *slab, void *object,
				 unsigned long caller)
{
	struct alt_account *account = pool->account;
	unsigned int hooks = alt_pool_hooks(pool);
	size_t size = alt_object_size(pool);
	bool sound = !pool->checks || alt_check_claim(pool, slab, object, caller, &size);

	if (!size)
		return;
	trace_alt_free(pool, object, caller);
	if (hooks & ALT_HOOK_QUOTA)
		alt_quota_uncharge(pool);
	if (sound)
		retire(pool, hooks, slab, object);
	if (account)
		alt_account_uncharge(account, size);
}

static __always_inline void
free_hardened(struct alt_pool *pool, struct alt_slab *slab, void *object, unsigned long caller)
{
	if (unlikely(!alt_soften(pool, alt_slab_base(slab), object)))
		free_hooked(pool, slab, object, caller);
	else if (unlikely(!alt_list_push(&pool->gate, (unsigned long)slab->owner, object, true)))
		alt_slub_free(pool, slab, object);
}

static __cold noinline void report_foreign(struct alt_kmem_cache *cache, const void *object,
					   unsigned long caller)
{
	struct alt_subject subject = { cache ? alt_cache_pool(cache) : NULL, object, NULL, caller };

	if (!ZERO_OR_NULL_PTR(object))
		alt_report_on("foreign-free", &subject,
			      "not memory of this allocator, or no longer; freed by %pB", (void *)caller);
}

/*
 * The slab does not belong to the pool of @cache. Several pools may share it, or
 * the cache may have changed its checks, and so its pool, since the allocation.
 */
static noinline void free_elsewhere(struct alt_kmem_cache *cache, struct alt_slab *slab,
				    void *object, unsigned long caller)
{
	struct alt_pool *pool = alt_pool_of(slab, object);
	struct alt_subject subject;

	if (pool && (!cache || pool->eldest == alt_cache_pool(cache)->eldest)) {
		free_hooked(pool, slab, object, caller);
		return;
	}
	subject = alt_subject_of(object, caller);
	if (pool) {
		subject.pool = pool;
		alt_report_on("wrong-cache-free", &subject, "freed to %s by %pB", cache->name,
			      (void *)caller);
	} else {
		alt_report_on("double-free", &subject, "no live object starts here; freed by %pB",
			      (void *)caller);
	}
}

static __always_inline void
dispatch(struct alt_kmem_cache *cache, void *object, unsigned long caller)
{
	struct alt_slab *slab = alt_slab_lookup(object);
	struct alt_pool *pool;
	unsigned int hooks;

	if (unlikely(!slab)) {
		report_foreign(cache, object, caller);
		return;
	}
	pool = slab->owner->pool;
	hooks = alt_pool_hooks(pool);
	if (unlikely(cache && alt_cache_pool(cache) != pool))
		free_elsewhere(cache, slab, object, caller);
	else if (likely(!hooks))
		alt_slub_free(pool, slab, object);
	else if (hooks == ALT_HOOK_HARDENED)
		free_hardened(pool, slab, object, caller);
	else if (hooks == ALT_HOOK_ENGINE)
		pool->engine->free(pool, slab, object);
	else if (hooks & ALT_HOOK_TENANTS)
		free_elsewhere(NULL, slab, object, caller);
	else
		free_hooked(pool, slab, object, caller);
}

/* @cache is NULL for alt_kfree(). */
void __alt_cache_free(struct alt_kmem_cache *cache, const void *object)
{
	dispatch(cache, (void *)object, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_free);

/* The same, on behalf of the call site @caller. */
void alt_cache_free_for(struct alt_kmem_cache *cache, const void *object, unsigned long caller)
{
	alt_check_no_locks_freed(object);
	dispatch(cache, (void *)object, caller);
}

/* Returns how many objects, from the first on, were good to free and of one node, and are freed. */
static size_t free_many_hardened(struct alt_pool *pool, size_t count, void **objects)
{
	size_t good, bytes = 0, done = 0;
	struct alt_owner *owner = NULL;
	void *base = NULL;

	for (good = 0; good < count; good++) {
		void *object = objects[good];

		/* The objects before it keep their slab alive until the pushes below. */
		if (unlikely((size_t)(object - base) >= bytes)) {
			struct alt_slab *slab = alt_slab_lookup(object);

			if (unlikely(!slab || (owner ? slab->owner != owner : slab->owner->pool != pool)))
				break;
			owner = slab->owner;
			base = alt_slab_base(slab);
			bytes = alt_slab_bytes(slab);
		}
		if (unlikely(!alt_soften(pool, base, object)))
			break;
	}
	while (done < good) {
		done += alt_slub_push_many_sealed(pool, owner, good - done, objects + done);
		if (done < good) {
			alt_slub_free(pool, alt_slab_of(objects[done]), objects[done]);
			done++;
		}
	}
	return good;
}

/**
 * alt_kmem_cache_free_bulk - free an array of objects
 * @cache: their cache, or NULL if they may be of any
 * @count: how many
 * @objects: the array
 */
void alt_kmem_cache_free_bulk(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	struct alt_pool *pool = cache ? alt_cache_pool(cache) : NULL;
	size_t done = 0, i;

	for (i = 0; IS_ENABLED(CONFIG_LOCKDEP) && i < count; i++)
		alt_check_no_locks_freed(objects[i]);
	while (done < count) {
		if (likely(pool && !alt_pool_hooks(pool)))
			done += alt_slub_push_many(pool, count - done, objects + done);
		else if (pool && alt_pool_hooks(pool) == ALT_HOOK_HARDENED)
			done += free_many_hardened(pool, count - done, objects + done);
		if (done < count)
			alt_cache_free_for(cache, objects[done++], _RET_IP_);
	}
}
EXPORT_SYMBOL(alt_kmem_cache_free_bulk);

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
