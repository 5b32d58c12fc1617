// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation. There are three paths:
 *
 *   the inline path	takes an object from the CPU's front, if the cache's gate is open.
 *			__alt_cache_alloc() is the same for callers that want a call.
 *   a heap's short path	counts down to the next sample, and then does the same on the
 *			cache of the unsampled objects; see short_paths.h.
 *   the general path	alloc_general(), which serves every call that those two do not.
 *
 * The general path has one step before the engine, admit(), and one after it,
 * alt_hand_out(). Each does what the pool's duties ask for.
 */
#include <linux/export.h>
#include <linux/indirect_call_wrapper.h>
#include <linux/ratelimit.h>

#include "alloc/checks/object.h"
#include "alloc/dispatch/short_paths.h"
#include "alloc/pages/numa.h"
#include "alloc/pools/trace.h"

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

/* The node with memory that serves for @wanted. NUMA_NO_NODE, and logged, if @gfp allows none. */
static noinline int choose_node(struct alt_pool *pool, gfp_t gfp, int wanted)
{
	int nid = alt_nearest_node(pool, wanted);

	if (nid == wanted || !(gfp & __GFP_THISNODE) || (gfp & __GFP_NOFAIL))
		return nid;
	alloc_failed(pool, gfp, wanted, "no suitable memory on the node");
	return NUMA_NO_NODE;
}

static noinline bool must_fail(struct alt_pool *pool, size_t size, gfp_t gfp, unsigned long caller)
{
	struct alt_account *account = alt_pool_account(pool);

	return alt_should_fail(&checks_part(pool)->watch, pool->name, size, gfp, caller) ||
	       (account && alt_should_fail(&account->watch, pool->name, size, gfp, caller));
}

/* Weighs the request and counts it. False, and logged, if a fault rule or a limit refuses it. */
static __always_inline bool
admit(struct alt_pool *pool, unsigned int duties, struct alt_request *request)
{
	const char *refusal;

	if (alt_has_costly(pool, duties, ALT_CHECK_CONSISTENCY))
		alt_check_may_sleep(pool, request->gfp, request->caller);
	if (unlikely(duties & ALT_DUTY_FAULT) &&
	    must_fail(pool, request->size, request->gfp, request->caller))
		return alloc_failed(pool, request->gfp | __GFP_NOWARN, request->nid, NULL);
	if (cache_part(pool)->may_be_sampled)
		request->weight = alt_sample_weight(cache_part(pool)->account, request->size);
	refusal = alt_quota_charge(pool, duties, request);
	return !refusal || alloc_failed(pool, request->gfp, request->nid, refusal);
}

static __always_inline void *
take_from_engine(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	return INDIRECT_CALL_1(pool->engine->alloc, alt_slub_alloc, pool, gfp, nid, size);
}

static noinline void *take_or_borrow(struct alt_pool *pool, gfp_t gfp, int nid)
{
	bool may_borrow = !gfpflags_allow_blocking(gfp) && !(gfp & __GFP_THISNODE);
	void *slot = take_from_engine(pool, may_borrow ? gfp | __GFP_NOWARN : gfp, nid, 0);

	if (slot)
		alt_reserve_top_up(pool, gfp);
	if (slot || !may_borrow)
		return slot;
	slot = alt_reserve_take(pool);
	if (slot)
		alt_count(pool, ALT_ALLOC_RESERVE);
	return slot;
}

/* A slot, or NULL; and the pool that it is of. */
struct taken {
	void *slot;
	struct alt_pool *pool;
};

/*
 * Records and red zones can double the contiguous pages that an object needs. Those are
 * taken only if they are free. Otherwise the object gets just the pages that the kernel's
 * allocator would give it, from the fallback pool if there is one.
 */
static noinline struct taken take_checked(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	struct alt_pool *fallback = cache_part(pool)->fallback;
	size_t padded = size + ALT_RED_ZONE;
	void *slot;

	/* Whole pages have no red zone but what is left of them. */
	if (fallback || (alt_pool_is_large(pool) && (pool->checks & ALT_CHECK_RED_ZONE) &&
			 padded <= KMALLOC_MAX_SIZE && get_order(padded) > get_order(size))) {
		slot = take_from_engine(pool, alt_gfp_optional(gfp), nid, padded);
		if (slot)
			return (struct taken){ slot, pool };
		alt_count(pool, ALT_ORDER_FALLBACK);
		pool = fallback ?: pool;
	}
	return (struct taken){ take_from_engine(pool, gfp, nid, size), pool };
}

static __always_inline struct taken
take_slot(struct alt_pool *pool, unsigned int duties, const struct alt_request *request)
{
	gfp_t gfp = request->gfp;
	void *slot;

	if (alt_tries_front(duties) && !(duties & ALT_DUTY_RESERVE) &&
	    request->nid == NUMA_NO_NODE) {
		slot = alt_front_try_get(pool);
		if (likely(slot))
			return (struct taken){ slot, pool };
	}
	/* A proxy that cannot wait has this flag only to keep fault rules and limits off. */
	if (unlikely(pool->holds_proxies) && !gfpflags_allow_blocking(gfp))
		gfp &= ~__GFP_NOFAIL;
	if (unlikely(duties & ALT_DUTY_RESERVE))
		return (struct taken){ take_or_borrow(pool, gfp, request->nid), pool };
	if (duties & ALT_DUTY_CHECK)
		return take_checked(pool, gfp, request->nid, request->size);
	return (struct taken){ take_from_engine(pool, gfp, request->nid, request->size), pool };
}

static __always_inline void
zero(struct alt_pool *pool, unsigned int duties, void *object, const struct alt_request *request)
{
	bool wiped = unlikely(duties & ALT_DUTY_WIPE) && alt_may_overwrite(pool);
	/* A free has wiped all but the free pointer, unless a check filled the object again. */
	bool wanted = want_init_on_alloc(request->gfp) || (wiped && pool->checks);

	/* Whole pages come zeroed from their allocator. */
	if (alt_is_large(pool, duties))
		return;
	if (alt_has_costly(pool, duties, ALT_CHECK_RED_ZONE)) {
		if (wanted)
			alt_clear_bytes(pool, request->gfp, object, request->size);
		return;
	}
	/* The seal must not be seen, or it could be put back later. */
	if (pool->links.seal)
		alt_link_of(&pool->links, object)[1] = 0;
	if (wanted)
		alt_clear_object(pool, request->gfp, object);
	else if (wiped)
		*alt_link_of(&pool->links, object) = 0;
}

static __always_inline int
hand_out(struct alt_pool *pool, unsigned int duties, void *slot, const struct alt_request *request)
{
	int err = duties & ALT_DUTY_CHECK ? alt_check_alloc(pool, duties, slot, request) : 0;

	if (unlikely(err))
		return err;
	zero(pool, duties, slot, request);
	trace_alt_alloc(pool, slot, request->size, request->gfp, request->nid, request->caller);
	return 0;
}

/* Turns a slot that the engine gave into a live object. Returns as alt_check_alloc() does. */
noinline int alt_hand_out(struct alt_pool *pool, void *slot, struct alt_request request)
{
	return hand_out(pool, alt_pool_duties(pool), slot, &request);
}

static __always_inline void *alloc_with(struct alt_pool *pool, unsigned int duties, gfp_t gfp,
					size_t size, unsigned long caller, int nid, bool *refused)
{
	struct alt_request request = { size ?: alt_object_size(pool), caller, gfp, nid, 1 };
	bool counted = duties & (ALT_DUTY_CHECK | ALT_DUTY_FAULT | ALT_DUTY_QUOTA | ALT_DUTY_ACCOUNT);
	struct taken taken;
	int err;

	if (unlikely(nid != NUMA_NO_NODE)) {
		request.nid = choose_node(pool, gfp, nid);
		if (request.nid == NUMA_NO_NODE)
			return NULL;
	}
	if (counted && unlikely(!admit(pool, duties, &request))) {
		if (refused)
			*refused = true;
		return NULL;
	}
	do {
		taken = take_slot(pool, duties, &request);
		if (unlikely(!taken.slot))
			err = -ENOMEM;
		else if (unlikely(taken.pool != pool))
			err = alt_hand_out(taken.pool, taken.slot, request);
		else
			err = hand_out(pool, duties, taken.slot, &request);
	} while (unlikely(err == -EAGAIN));
	if (counted)
		alt_quota_settle(pool, duties, &request, !err);
	return likely(!err) ? taken.slot : alloc_failed(pool, gfp, request.nid, "out of memory");
}

/* Sets *@refused, unless that is NULL, if a fault rule or a limit is why it returns NULL. */
static noinline void *alloc_general(struct alt_pool *pool, gfp_t gfp, size_t size,
				    unsigned long caller, int nid, bool *refused)
{
	unsigned int duties = alt_pool_duties(pool);

	/* The same code twice. With constants, the compiler drops most of it for an exact heap. */
	if (duties == ALT_HEAP_DUTIES && nid == NUMA_NO_NODE)
		return alloc_with(pool, ALT_HEAP_DUTIES, gfp, size, caller, NUMA_NO_NODE, NULL);
	return alloc_with(pool, duties, gfp, size, caller, nid, refused);
}

/* The pool that serves a call on @cache. In a sampled heap, that is seldom the cache's own. */
static __always_inline struct alt_pool *pool_for(struct alt_kmem_cache *cache, size_t size)
{
	struct alt_kmem_cache *unsampled = alt_cache_unsampled(cache);
	struct alt_pool *pool = alt_cache_pool(cache);

	if (unsampled && !alt_sample_picks(cache_part(pool)->account, size ?: cache->size))
		return alt_cache_pool(unsampled);
	return pool;
}

/*
 * The whole of an allocation, on behalf of the call site @caller. @size is 0 except for
 * kmalloc. *@refused is set if a fault rule or a limit has failed it, which no second try
 * should make good. @refused may be NULL.
 */
void *alt_cache_try_alloc(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller, bool *refused)
{
	alt_might_alloc(gfp);
	return alloc_general(pool_for(cache, size), gfp, size, caller, nid, refused);
}

noinline void *__alt_cache_alloc_slow(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size)
{
	return alt_cache_alloc_for(cache, gfp, nid, size, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_alloc_slow);

/* For the short path of a heap, if the allocation is not one of the unsampled. */
noinline void *alt_alloc_recorded(struct alt_kmem_cache *cache, gfp_t gfp, size_t size,
				  unsigned long caller)
{
	struct alt_pool *pool = alt_cache_pool(cache);

	alt_assert(!pool->unsampled);
	if (alt_cache_unsampled(cache))
		alt_sample_restart(cache_part(pool)->account);
	return alloc_general(pool, gfp, size, caller, NUMA_NO_NODE, NULL);
}

noinline void *alt_front_alloc_missed(struct alt_kmem_cache *cache, gfp_t gfp, size_t size,
				      unsigned long caller)
{
	alt_assert_preemption_off();
	preempt_enable();
	return alt_cache_alloc_for(cache, gfp, NUMA_NO_NODE, size, caller);
}

/* The second half of preempt_enable(), and the rest of alt_front_alloc(). */
__cold noinline void *alt_reschedule_and_clear(struct alt_pool *pool, gfp_t gfp, void *object)
{
	alt_reschedule();
	return want_init_on_alloc(gfp) ? alt_clear_object(pool, gfp, object) : object;
}

noinline void *__alt_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size)
{
	return alt_front_alloc(cache, gfp, size, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_alloc);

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
