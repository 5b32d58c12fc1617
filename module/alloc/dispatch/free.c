// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing out of line. The paths mirror those of alloc.c: __alt_kfree() only tries
 * the CPU's front, and dispatch() picks among the others by the pool's duties. A
 * bad free is reported, and changes nothing.
 */
#include <linux/export.h>
#include <slub_alt/free.h>

#include "alloc/dispatch/heap_paths.h"
#include "alloc/pools/trace.h"

/* Gives back the slot of an object that is its user's no longer. */
static __always_inline void
retire(struct alt_pool *pool, unsigned int duties, struct alt_slab *slab, void *object)
{
	if ((duties & ALT_DUTY_WIPE) && !alt_pool_is_large(pool) && alt_may_overwrite(pool))
		memset(object, 0, alt_object_size(pool));
	if (pool->checks && !alt_check_retire(pool, slab, object))
		return;
	if (!(duties & ALT_DUTY_RESERVE) || !alt_reserve_put(pool, object))
		pool->engine->free(pool, slab, object);
}

noinline void alt_free_general(struct alt_pool *pool, struct alt_slab *slab, void *object,
			      unsigned long caller)
{
	struct alt_account *account = cache_part(pool)->account;
	unsigned int duties = alt_pool_duties(pool);
	size_t size = alt_object_size(pool);
	bool sound = !pool->checks || alt_check_claim(pool, slab, object, caller, &size);

	if (!size)
		return;
	trace_alt_free(pool, object, caller);
	if (duties & ALT_DUTY_QUOTA)
		alt_quota_uncharge(pool);
	if (sound)
		retire(pool, duties, slab, object);
	if (account)
		alt_account_sub(account, 1, size);
}

static __always_inline void
free_hardened(struct alt_pool *pool, struct alt_slab *slab, void *object, unsigned long caller)
{
	if (unlikely(!alt_hardened_set_free(pool, alt_slab_base(slab), object)))
		alt_free_general(pool, slab, object, caller);
	else if (unlikely(!alt_list_push(pool, slab->owner, object, ALT_SEALED)))
		alt_slub_free(pool, slab, object);
}

noinline void
alt_heap_free_slow(struct alt_pool *pool, struct alt_slab *slab, void *object, size_t size)
{
	struct alt_account *account = cache_part(pool)->account;

	preempt_enable();
	alt_slub_free(pool, slab, object);
	alt_account_sub(account, 1, size);
}

static noinline void
free_plain_heap(struct alt_pool *pool, struct alt_slab *slab, void *object, unsigned long caller)
{
	/* The end of a deferred free has no caller, and must keep the track that it has. */
	if (likely(caller))
		alt_heap_free(pool, slab, object, caller);
	else
		alt_free_general(pool, slab, object, caller);
}

static __cold noinline void report_foreign(struct alt_kmem_cache *cache, const void *object,
					   unsigned long caller)
{
	struct alt_subject subject = { cache ? alt_cache_pool(cache) : NULL, object, NULL, caller };

	if (!ZERO_OR_NULL_PTR(object))
		alt_report_on(ALT_KIND_FOREIGN_FREE, &subject,
			      "not memory of this allocator, or no longer");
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

	if (pool && (!cache || cache_part(pool)->first_sibling ==
		     cache_part(alt_cache_pool(cache))->first_sibling)) {
		alt_free_general(pool, slab, object, caller);
		return;
	}
	subject = alt_subject_of(object, caller);
	if (pool) {
		subject.pool = pool;
		alt_report_on(ALT_KIND_WRONG_CACHE_FREE, &subject, "freed to %s", cache->name);
	} else {
		alt_report_on(ALT_KIND_DOUBLE_FREE, &subject,
			      "no live object starts here, but it was freed");
	}
}

static __always_inline void dispatch_in_slab(struct alt_kmem_cache *cache, struct alt_slab *slab,
					     void *object, unsigned long caller)
{
	struct alt_pool *pool = slab->owner->pool;
	unsigned int duties = alt_pool_duties(pool);

	if (unlikely(cache && alt_cache_pool(cache) != pool))
		free_elsewhere(cache, slab, object, caller);
	else if (likely(!duties))
		alt_slub_free(pool, slab, object);
	else if (duties == ALT_DUTY_HARDENED)
		free_hardened(pool, slab, object, caller);
	else if (duties == ALT_DUTIES_PLAIN_HEAP)
		free_plain_heap(pool, slab, object, caller);
	else if (duties == ALT_DUTY_ENGINE)
		pool->engine->free(pool, slab, object);
	else if (duties & ALT_DUTY_TENANTS)
		free_elsewhere(NULL, slab, object, caller);
	else
		alt_free_general(pool, slab, object, caller);
}

/* @object is in a large allocation, or not ours. */
static noinline void free_outside_slabs(struct alt_kmem_cache *cache, void *object,
					unsigned long caller)
{
	struct alt_slab *pages;

	/* Pairs with cover(). Without it, the span of our pages may seem older than @object. */
	smp_rmb();
	pages = alt_slab_lookup(object);
	if (likely(pages))
		dispatch_in_slab(cache, pages, object, caller);
	else
		report_foreign(cache, object, caller);
}

static __always_inline void
dispatch(struct alt_kmem_cache *cache, void *object, unsigned long caller)
{
	struct alt_slab *slab = alt_slab_peek(object);

	if (likely(slab))
		dispatch_in_slab(cache, slab, object, caller);
	else
		free_outside_slabs(cache, object, caller);
}

noinline void __alt_cache_free_slow(struct alt_kmem_cache *cache, const void *object)
{
	dispatch(cache, (void *)object, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_free_slow);

/* The whole of a free, on behalf of the call site @caller. @cache is NULL for alt_kfree(). */
noinline void alt_cache_free_for(struct alt_kmem_cache *cache, const void *object,
				 unsigned long caller)
{
	alt_check_no_locks_freed(object);
	dispatch(cache, (void *)object, caller);
}

static __cold noinline void reschedule_and_free(const void *object, unsigned long caller)
{
	alt_reschedule();
	alt_cache_free_for(NULL, object, caller);
}

/* The front of @slab did not take @object, and is still pinned. */
static noinline void front_missed(void *object, struct alt_slab *slab, unsigned long caller)
{
	if (alt_front_unpin())
		reschedule_and_free(object, caller);
	else
		dispatch_in_slab(NULL, slab, object, caller);
}

noinline void __alt_kfree(const void *object)
{
	struct alt_owner *owner;
	struct alt_front *front;
	struct alt_slab *slab;
	bool taken = false;

	slab = alt_slab_peek(object);
	if (unlikely(!slab)) {
		if (object)
			free_outside_slabs(NULL, (void *)object, _RET_IP_);
		return;
	}
	owner = slab->owner;
	front = alt_front_pin(&owner->gate);
	if (alt_front_claim(front)) {
		taken = likely(front->home == (unsigned long)owner) &&
			alt_front_add(front, (void *)object);
		alt_front_release(front);
	}
	if (unlikely(!taken))
		front_missed((void *)object, slab, _RET_IP_);
	else if (alt_front_unpin())
		alt_reschedule();
}
EXPORT_SYMBOL(__alt_kfree);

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
