// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation out of line.
 *
 * __alt_cache_alloc() only tries the CPU's front. Every other call goes through
 * dispatch(), which picks a path by the pool's duties, that is, by the extra work
 * that the pool needs:
 *
 *   alloc_plain()		none
 *   alloc_hardened()		the H check alone
 *   alloc_plain_heap()	a heap's call sites and counts alone
 *   alloc_by_engine()		none, but the engine is not SLUB
 *   alloc_general()		any at all
 *
 * The last could serve every call. The others exist because they are meant to be
 * used in production. They make only tail calls where they can, so that the
 * compiler needs no stack frame.
 */
#include <linux/export.h>
#include <linux/ratelimit.h>

#include "alloc/dispatch/heap_paths.h"
#include "alloc/pools/trace.h"
#include "alloc/checks/fault.h"
#include "alloc/pages/numa.h"

/* Below this size a few stores are done before memset() has started. */
#define CLEAR_INLINE_MAX	64

/*
 * Whether an allocation that wants zeroes gets them. Whole pages come zeroed from their
 * allocator.
 */
static __always_inline bool may_clear(const struct alt_pool *pool, gfp_t gfp)
{
	return likely(!alt_pool_is_large(pool)) &&
	       (likely(alt_may_overwrite(pool)) || ((gfp & __GFP_ZERO) && !pool->constructed));
}

/* Zeroes the first and the last @words words of the @count at @object, which may overlap. */
static __always_inline void clear_ends(unsigned long *object, size_t count, const int words)
{
	__builtin_memset(object, 0, words * sizeof(long));
	__builtin_memset(object + count - words, 0, words * sizeof(long));
}

/* For callers that want_init_on_alloc(), in a pool without red zones. Returns @object. */
noinline void *alt_clear_object(struct alt_pool *pool, gfp_t gfp, void *object)
{
	/* Every slot is a whole number of words. */
	size_t count = DIV_ROUND_UP(alt_object_size(pool), sizeof(long));

	if (!may_clear(pool, gfp))
		return object;
	if (count > CLEAR_INLINE_MAX / sizeof(long))
		return memset(object, 0, count * sizeof(long));
	if (count > 4)
		clear_ends(object, count, 4);
	else if (count > 2)
		clear_ends(object, count, 2);
	else
		clear_ends(object, count, 1);
	return object;
}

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

/* Turns *@nid into a node that has memory. False, and logged, if @gfp forbids that. */
static __always_inline bool choose_node(struct alt_pool *pool, gfp_t gfp, int *nid)
{
	int wanted = *nid;

	if (likely(wanted == NUMA_NO_NODE))
		return true;
	*nid = alt_nearest_node(pool, wanted);
	return *nid == wanted || !(gfp & __GFP_THISNODE) || (gfp & __GFP_NOFAIL) ||
	       alloc_failed(pool, gfp, wanted, "no suitable memory on the node");
}

static noinline void *alloc_plain(struct alt_pool *pool, gfp_t gfp, int nid)
{
	void *object;

	if (!choose_node(pool, gfp, &nid))
		return NULL;
	object = alt_slub_alloc(pool, gfp, nid, 0);
	if (unlikely(!object))
		return alloc_failed(pool, gfp, nid, "out of memory");
	return alt_clear_if_wanted(pool, gfp, object);
}

/* alloc_plain() for another engine than SLUB. */
static noinline void *alloc_by_engine(struct alt_pool *pool, gfp_t gfp, size_t size)
{
	void *object = pool->engine->alloc(pool, gfp, NUMA_NO_NODE, size);

	if (unlikely(!object))
		return alloc_failed(pool, gfp, NUMA_NO_NODE, "out of memory");
	return alt_clear_if_wanted(pool, gfp, object);
}

static void *take_slot(struct alt_pool *pool, unsigned int duties, gfp_t gfp, int nid, size_t size)
{
	bool may_borrow = (duties & ALT_DUTY_RESERVE) && !gfpflags_allow_blocking(gfp) &&
			  !(gfp & __GFP_THISNODE);
	void *slot;

	/* On a proxy this flag only says that no fault rule or limit may fail the call. */
	if (pool->holds_proxies)
		gfp &= ~__GFP_NOFAIL;
	/* Whole pages have no red zone but what is left of them. */
	if (alt_pool_is_large(pool) && (pool->checks & ALT_CHECK_RED_ZONE))
		size = min(size + ALT_RED_ZONE, KMALLOC_MAX_SIZE);
	slot = pool->engine->alloc(pool, may_borrow ? gfp | __GFP_NOWARN : gfp, nid, size);
	if (slot && (duties & ALT_DUTY_RESERVE))
		alt_reserve_top_up(pool, gfp);
	if (!slot && may_borrow) {
		slot = alt_reserve_take(pool);
		if (slot)
			alt_count(pool, ALT_ALLOC_RESERVE);
	}
	return slot;
}

static bool must_fail(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller)
{
	return alt_should_fail(&checks_part(pool)->watch, pool->name, size, gfp, caller) ||
	       (cache_part(pool)->account &&
		alt_should_fail(&cache_part(pool)->account->watch, pool->name, size, gfp, caller));
}

static void zero_general(struct alt_pool *pool, unsigned int duties, gfp_t gfp, void *object,
			size_t size)
{
	bool wiped = (duties & ALT_DUTY_WIPE) && alt_may_overwrite(pool);

	if (alt_pool_is_large(pool))
		return;
	/* Up to a red zone. A request is larger than its object if that is a proxy. */
	if (!(pool->checks & ALT_CHECK_RED_ZONE) || size > alt_object_size(pool))
		size = alt_object_size(pool);
	if (pool->links.seal && !(pool->checks & ALT_CHECK_RED_ZONE))
		alt_hide_seal(pool, object);
	/* The free wiped all but the free pointer, unless a check filled the object again. */
	if ((want_init_on_alloc(gfp) || (wiped && pool->checks)) && may_clear(pool, gfp))
		memset(object, 0, size);
	else if (wiped)
		*alt_link_of(&pool->links, object) = 0;
}

static noinline void *alloc_general(struct alt_pool *pool, gfp_t gfp, int nid, size_t size,
				   unsigned long caller)
{
	unsigned int duties = alt_pool_duties(pool);
	const char *refusal;
	void *object;
	int err;

	size = size ?: alt_object_size(pool);
	if (!choose_node(pool, gfp, &nid))
		return NULL;
	if (pool->checks & ALT_CHECK_CONSISTENCY)
		alt_check_may_sleep(pool, gfp, caller);
	if (unlikely(duties & ALT_DUTY_FAULT) && must_fail(pool, gfp, size, caller))
		return alloc_failed(pool, gfp | __GFP_NOWARN, nid, NULL);
	refusal = duties & (ALT_DUTY_QUOTA | ALT_DUTY_ACCOUNT) ? alt_quota_charge(pool, size, gfp) :
		NULL;
	if (refusal)
		return alloc_failed(pool, gfp, nid, refusal);

	do {
		object = take_slot(pool, duties, gfp, nid, size);
		err = object ? 0 : -ENOMEM;
		if (object && pool->checks)
			err = alt_check_alloc(pool, object, size, gfp, caller);
	} while (unlikely(err == -EAGAIN));
	if (unlikely(err)) {
		alt_quota_uncharge(pool);
		if (cache_part(pool)->account)
			alt_account_sub(cache_part(pool)->account, 1, size);
		return alloc_failed(pool, gfp, nid, "out of memory");
	}

	if (duties & (ALT_DUTY_QUOTA | ALT_DUTY_ACCOUNT))
		alt_quota_note_peaks(pool);
	zero_general(pool, duties, gfp, object, size);
	trace_alt_alloc(pool, object, size, gfp, nid, caller);
	return object;
}

/*
 * A short check could not make @object live. The long one reports a slot that is
 * not free and sets it aside, and learns a call site that is new.
 */
static noinline void *
hand_out_slowly(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller, void *object)
{
	if (alt_check_alloc(pool, object, size, gfp, caller))
		return alloc_general(pool, gfp, NUMA_NO_NODE, size, caller);
	alt_hide_seal(pool, object);
	if (cache_part(pool)->account && alt_account_add(cache_part(pool)->account, 1, size))
		alt_account_raise_peaks(cache_part(pool)->account);
	return alt_clear_if_wanted(pool, gfp, object);
}

static __always_inline void *
hand_out(struct alt_pool *pool, gfp_t gfp, void *object, unsigned long caller)
{
	if (unlikely(!alt_hardened_set_live(pool, alt_base_of_slot(pool, object), object)))
		return hand_out_slowly(pool, gfp, 0, caller, object);
	return alt_clear_if_wanted(pool, gfp, object);
}

static noinline void *refill_hardened(struct alt_pool *pool, gfp_t gfp, unsigned long caller)
{
	void *object = alt_slub_alloc(pool, gfp, NUMA_NO_NODE, 0);

	if (unlikely(!object))
		return alloc_failed(pool, gfp, NUMA_NO_NODE, "out of memory");
	return hand_out(pool, gfp, object, caller);
}

static __always_inline void *alloc_hardened(struct alt_pool *pool, gfp_t gfp, unsigned long caller)
{
	void *object = alt_list_pop(pool, ALT_SEALED);

	if (unlikely(!object))
		return refill_hardened(pool, gfp, caller);
	return hand_out(pool, gfp, object, caller);
}

noinline void *alt_heap_new_peak(struct alt_pool *pool, gfp_t gfp, void *object)
{
	alt_account_raise_peaks(cache_part(pool)->account);
	preempt_enable();
	return alt_clear_if_wanted(pool, gfp, object);
}

noinline void *alt_heap_alloc_slow(struct alt_pool *pool, gfp_t gfp, size_t size,
				   unsigned long caller, void *object)
{
	preempt_enable();
	if (!object && unlikely(alt_pool_duties(pool) != ALT_DUTIES_PLAIN_HEAP))
		return alloc_general(pool, gfp, NUMA_NO_NODE, size, caller);
	if (likely(!object) || !alt_front_object_is_sound(pool, object))
		object = alt_slub_alloc(pool, gfp, NUMA_NO_NODE, 0);
	if (unlikely(!object))
		return alloc_failed(pool, gfp, NUMA_NO_NODE, "out of memory");
	if (!alt_heap_set_live(pool, object, size, caller))
		return hand_out_slowly(pool, gfp, size, caller, object);
	alt_hide_seal(pool, object);
	if (alt_account_add(cache_part(pool)->account, 1, size))
		alt_account_raise_peaks(cache_part(pool)->account);
	return alt_clear_if_wanted(pool, gfp, object);
}

static noinline void *
alloc_plain_heap(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller)
{
	return alt_heap_alloc(pool, gfp, size ?: alt_object_size(pool), caller);
}

static __always_inline void *
dispatch(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size, unsigned long caller)
{
	struct alt_pool *pool = alt_cache_pool(cache);
	unsigned int duties = alt_pool_duties(pool);

	if (likely(!duties))
		return alloc_plain(pool, gfp, nid);
	if (likely(nid == NUMA_NO_NODE)) {
		if (duties == ALT_DUTY_HARDENED)
			return alloc_hardened(pool, gfp, caller);
		if (duties == ALT_DUTIES_PLAIN_HEAP)
			return alloc_plain_heap(pool, gfp, size, caller);
		if (duties == ALT_DUTY_ENGINE)
			return alloc_by_engine(pool, gfp, size);
	}
	return alloc_general(pool, gfp, nid, size, caller);
}

noinline void *__alt_cache_alloc_slow(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size)
{
	return dispatch(cache, gfp, nid, size, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_alloc_slow);

static __cold noinline void *
reschedule_and_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size, unsigned long caller)
{
	alt_reschedule();
	return alt_cache_alloc_for(cache, gfp, NUMA_NO_NODE, size, caller);
}

/* The front had nothing to give, and is still pinned. */
static noinline void *
front_missed(struct alt_kmem_cache *cache, gfp_t gfp, size_t size, unsigned long caller)
{
	if (alt_front_unpin())
		return reschedule_and_alloc(cache, gfp, size, caller);
	return dispatch(cache, gfp, NUMA_NO_NODE, size, caller);
}

__cold noinline void *alt_reschedule_and_clear(struct alt_pool *pool, gfp_t gfp, void *object)
{
	alt_reschedule();
	return alt_clear_if_wanted(pool, gfp, object);
}

noinline void *__alt_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size)
{
	void *object = alt_front_take(alt_front_pin(&cache->gate));

	if (unlikely(!object))
		return front_missed(cache, gfp, size, _RET_IP_);
	if (alt_front_unpin())
		return alt_reschedule_and_clear(alt_cache_pool(cache), gfp, object);
	if (want_init_on_alloc(gfp))
		return alt_clear_object(alt_cache_pool(cache), gfp, object);
	return object;
}
EXPORT_SYMBOL(__alt_cache_alloc);

/* The whole of an allocation, on behalf of the call site @caller. */
void *alt_cache_alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller)
{
	alt_might_alloc(gfp);
	return dispatch(cache, gfp, nid, size, caller);
}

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
