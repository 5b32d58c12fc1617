// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing. The inline path and __alt_kfree() only try the CPU's front, and so do the
 * frees of a heap. Every other free takes the general path, free_general(). A bad free is
 * reported, and changes nothing.
 */
#include <linux/export.h>
#include <linux/indirect_call_wrapper.h>
#include <slub_alt/free.h>

#include "alloc/checks/object.h"
#include "alloc/dispatch/short_paths.h"
#include "alloc/pools/trace.h"

/* Sets *@amount to what stopped being live. Returns whether the slot is free for the engine. */
static __always_inline bool
take_back(struct alt_pool *pool, unsigned int duties, struct alt_slab *slab, void *object,
	  unsigned long caller, struct alt_amount *amount)
{
	struct alt_record *record = NULL;
	bool checked = duties & ALT_DUTY_CHECK;

	if (checked)
		record = alt_check_claim(pool, duties, slab, object, caller, amount);
	else
		*amount = alt_amount_of(alt_object_size(pool), 1);
	if (unlikely(!amount->objects))
		return false;
	trace_alt_free(pool, object, caller);
	if (unlikely(duties & ALT_DUTY_QUOTA))
		alt_quota_uncharge(pool);
	if (checked && unlikely(!record))
		return false;
	if (unlikely(duties & ALT_DUTY_WIPE) && !alt_pool_is_large(pool) && alt_may_overwrite(pool))
		memset(object, 0, alt_object_size(pool));
	return !checked || alt_check_retire(pool, duties, slab, record, object);
}

/* The reverse of alt_hand_out(), which counts nothing. False if the checks have kept the slot. */
bool alt_take_back(struct alt_pool *pool, struct alt_slab *slab, void *object,
		   unsigned long caller)
{
	struct alt_amount amount;

	return take_back(pool, alt_pool_duties(pool) & ~ALT_DUTY_QUOTA, slab, object, caller,
			 &amount);
}

static __always_inline void give_to_engine(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	INDIRECT_CALL_1(pool->engine->free, alt_slub_free, pool, slab, slot);
}

static __always_inline void
give_slot(struct alt_pool *pool, unsigned int duties, struct alt_slab *slab, void *slot)
{
	if (unlikely(duties & ALT_DUTY_RESERVE) && alt_reserve_put(pool, slot))
		return;
	if (alt_tries_front(duties) && alt_front_try_put(pool, slab, slot))
		return;
	if (!pool->unsampled) {
		give_to_engine(pool, slab, slot);
		return;
	}
	/* No account shows when such a free has ended. Pairs with alt_account_is_empty(). */
	rcu_read_lock();
	give_to_engine(pool, slab, slot);
	rcu_read_unlock();
}

static __always_inline void free_with(struct alt_pool *pool, unsigned int duties,
				      struct alt_slab *slab, void *object, unsigned long caller)
{
	struct alt_account *account = duties & ALT_DUTY_ACCOUNT ? cache_part(pool)->account : NULL;
	struct alt_amount amount;

	if (likely(take_back(pool, duties, slab, object, caller, &amount)))
		give_slot(pool, duties, slab, object);
	if (account)
		alt_account_sub(account, amount.objects, amount.bytes);
}

static noinline void free_general(struct alt_pool *pool, struct alt_slab *slab, void *object,
				  unsigned long caller)
{
	unsigned int duties = alt_pool_duties(pool);

	/* The same code twice, as in alloc_general(). */
	if (duties == ALT_HEAP_DUTIES)
		free_with(pool, ALT_HEAP_DUTIES, slab, object, caller);
	else
		free_with(pool, duties, slab, object, caller);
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
 * The slab does not belong to the pool of @cache. Several pools may share it, or the
 * object may be of another pool of this cache, such as one that it had with other checks.
 */
static noinline void free_elsewhere(struct alt_kmem_cache *cache, struct alt_slab *slab,
				    void *object, unsigned long caller)
{
	struct alt_pool *pool = alt_pool_of(slab, object);
	struct alt_subject subject;

	if (pool && (!cache || cache_part(pool)->first_sibling ==
		     cache_part(alt_cache_pool(cache))->first_sibling)) {
		free_general(pool, slab, object, caller);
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

	if (unlikely(cache && alt_cache_pool(cache) != pool))
		free_elsewhere(cache, slab, object, caller);
	else if (unlikely(alt_pool_duties(pool) & ALT_DUTY_TENANTS))
		free_elsewhere(NULL, slab, object, caller);
	else
		free_general(pool, slab, object, caller);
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

/* The same for an @object that is known to lie in @slab, and not to go to a wrong cache. */
noinline void alt_slab_free_for(struct alt_slab *slab, void *object, unsigned long caller)
{
	alt_check_no_locks_freed(object);
	dispatch_in_slab(NULL, slab, object, caller);
}

noinline void alt_front_free_missed(struct alt_slab *slab, void *object, unsigned long caller)
{
	alt_assert_preemption_off();
	preempt_enable();
	dispatch_in_slab(NULL, slab, object, caller);
}

noinline void __alt_kfree(const void *object)
{
	struct alt_slab *slab = alt_slab_peek(object);

	if (likely(slab))
		alt_front_free(slab, (void *)object, _RET_IP_);
	else if (object)
		free_outside_slabs(NULL, (void *)object, _RET_IP_);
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
