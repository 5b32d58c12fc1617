// SPDX-License-Identifier: GPL-2.0
/* Allocation out of line: plain, hardened, or with any hook. */
#include <linux/export.h>
#include <linux/ratelimit.h>

#include "caches/caches.h"
#include "caches/trace.h"
#include "checks/fault.h"
#include "checks/hardened.h"
#include "engines/slub/slub.h"
#include "pages/numa.h"

/* For callers that want_init_on_alloc(). Whole pages come zeroed from their allocator. */
static void *clear(struct alt_pool *pool, gfp_t gfp, void *object, size_t size)
{
	if (pool->slots && (alt_may_overwrite(pool) || ((gfp & __GFP_ZERO) && !pool->constructed)))
		memset(object, 0, size);
	return object;
}

static __always_inline void *clear_if_wanted(struct alt_pool *pool, gfp_t gfp, void *object)
{
	return want_init_on_alloc(gfp) ? clear(pool, gfp, object, alt_object_size(pool)) : object;
}

void *__alt_cache_clear(struct alt_kmem_cache *cache, gfp_t gfp, void *object)
{
	struct alt_pool *pool = alt_cache_pool(cache);

	return clear(pool, gfp, object, alt_object_size(pool));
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
	return clear_if_wanted(pool, gfp, object);
}

/* alloc_plain() for another engine than SLUB. */
static noinline void *alloc_by_engine(struct alt_pool *pool, gfp_t gfp, size_t size)
{
	void *object = pool->engine->alloc(pool, gfp, NUMA_NO_NODE, size);

	if (unlikely(!object))
		return alloc_failed(pool, gfp, NUMA_NO_NODE, "out of memory");
	return clear_if_wanted(pool, gfp, object);
}

static void *take_slot(struct alt_pool *pool, unsigned int hooks, gfp_t gfp, int nid, size_t size)
{
	bool may_borrow = (hooks & ALT_HOOK_RESERVE) && !gfpflags_allow_blocking(gfp) &&
			  !(gfp & __GFP_THISNODE);
	void *slot;

	/* Whole pages have no red zone but what is left of them. */
	if (!pool->slots && (pool->checks & ALT_CHECK_RED_ZONE))
		size = min(size + ALT_RED_ZONE, KMALLOC_MAX_SIZE);
	slot = pool->engine->alloc(pool, may_borrow ? gfp | __GFP_NOWARN : gfp, nid, size);
	if (slot && (hooks & ALT_HOOK_RESERVE))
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
	return alt_should_fail(&pool->watch, pool->name, size, gfp, caller) ||
	       (pool->account &&
		alt_should_fail(&pool->account->watch, pool->name, size, gfp, caller));
}

static void zero_hooked(struct alt_pool *pool, unsigned int hooks, gfp_t gfp, void *object,
			size_t size)
{
	bool wiped = (hooks & ALT_HOOK_WIPE) && alt_may_overwrite(pool);

	if (!pool->slots)
		return;
	/* Up to a red zone. A request is larger than its object if that is a proxy. */
	if (!(pool->checks & ALT_CHECK_RED_ZONE) || size > alt_object_size(pool))
		size = alt_object_size(pool);
	if (pool->gate.seal && !(pool->checks & ALT_CHECK_RED_ZONE))
		alt_hide_seal(pool, object);
	/* The free wiped all but the free pointer, unless a check filled the object again. */
	if (want_init_on_alloc(gfp) || (wiped && pool->checks))
		clear(pool, gfp, object, size);
	else if (wiped)
		*alt_link_of(&pool->gate, object) = 0;
}

static noinline void *alloc_hooked(struct alt_pool *pool, gfp_t gfp, int nid, size_t size,
				   unsigned long caller)
{
	unsigned int hooks = alt_pool_hooks(pool);
	const char *refusal;
	void *object;
	int err;

	size = size ?: alt_object_size(pool);
	if (!choose_node(pool, gfp, &nid))
		return NULL;
	if (unlikely(hooks & ALT_HOOK_FAULT) && must_fail(pool, gfp, size, caller))
		return alloc_failed(pool, gfp | __GFP_NOWARN, nid, NULL);
	refusal = hooks & ALT_HOOK_QUOTA ? alt_quota_charge(pool, size, gfp) : NULL;
	if (refusal)
		return alloc_failed(pool, gfp, nid, refusal);

	do {
		object = take_slot(pool, hooks, gfp, nid, size);
		err = object ? 0 : -ENOMEM;
		if (object && pool->checks)
			err = alt_check_alloc(pool, object, size, gfp, caller);
	} while (unlikely(err == -EAGAIN));
	if (unlikely(err)) {
		alt_quota_uncharge(pool);
		if (pool->account)
			alt_account_uncharge(pool->account, size);
		return alloc_failed(pool, gfp, nid, "out of memory");
	}

	if (hooks & ALT_HOOK_QUOTA)
		alt_quota_note_peaks(pool);
	zero_hooked(pool, hooks, gfp, object, size);
	trace_alt_alloc(pool, object, size, gfp, nid, caller);
	return object;
}

/* alt_harden() refused @object. The full check reports it and sets it aside, as a rule. */
static __cold noinline void *
alloc_past(struct alt_pool *pool, gfp_t gfp, void *object, unsigned long caller)
{
	if (alt_check_alloc(pool, object, 0, 0, caller))
		return alloc_hooked(pool, gfp, NUMA_NO_NODE, 0, caller);
	alt_hide_seal(pool, object);
	return clear_if_wanted(pool, gfp, object);
}

static __always_inline void *
hand_out(struct alt_pool *pool, gfp_t gfp, void *object, unsigned long caller)
{
	if (unlikely(!alt_harden(pool, alt_slab_base(alt_slab_of(object)), object)))
		return alloc_past(pool, gfp, object, caller);
	return clear_if_wanted(pool, gfp, object);
}

static noinline void *refill_hardened(struct alt_pool *pool, gfp_t gfp, unsigned long caller)
{
	void *object = alt_slub_alloc(pool, gfp, NUMA_NO_NODE, 0);

	if (unlikely(!object))
		return alloc_failed(pool, gfp, NUMA_NO_NODE, "out of memory");
	return hand_out(pool, gfp, object, caller);
}

/* Calls nothing but last, so that it saves no registers. */
static __always_inline void *alloc_hardened(struct alt_pool *pool, gfp_t gfp, unsigned long caller)
{
	void *object = alt_list_pop(&pool->gate, true);

	if (unlikely(!object))
		return refill_hardened(pool, gfp, caller);
	return hand_out(pool, gfp, object, caller);
}

static __always_inline void *
dispatch(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size, unsigned long caller)
{
	struct alt_pool *pool = alt_cache_pool(cache);
	unsigned int hooks = alt_pool_hooks(pool);

	if (likely(!hooks))
		return alloc_plain(pool, gfp, nid);
	if (likely(nid == NUMA_NO_NODE)) {
		if (hooks == ALT_HOOK_HARDENED)
			return alloc_hardened(pool, gfp, caller);
		if (hooks == ALT_HOOK_ENGINE)
			return alloc_by_engine(pool, gfp, size);
	}
	return alloc_hooked(pool, gfp, nid, size, caller);
}

void *__alt_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size)
{
	return dispatch(cache, gfp, nid, size, _RET_IP_);
}
EXPORT_SYMBOL(__alt_cache_alloc);

/* The whole of an allocation, on behalf of the call site @caller. */
void *alt_cache_alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller)
{
	alt_might_alloc(gfp);
	return dispatch(cache, gfp, nid, size, caller);
}

/* Returns how many of @count slots are live now, and at the front of @objects. */
static size_t harden_many(struct alt_pool *pool, size_t count, void **objects, unsigned long caller)
{
	size_t bytes = 0, i;
	void *base = NULL;

	for (i = 0; i < count;) {
		void *object = objects[i];

		/* Neighbours on a list mostly share a slab. */
		if (unlikely((size_t)(object - base) >= bytes)) {
			struct alt_slab *slab = alt_slab_of(object);

			base = alt_slab_base(slab);
			bytes = alt_slab_bytes(slab);
		}
		if (likely(alt_harden(pool, base, object)) ||
		    !alt_check_alloc(pool, object, 0, 0, caller))
			i++;
		else
			objects[i] = objects[--count];
	}
	return count;
}

/* Returns how many of @count objects the CPU's freelist gave. */
static __always_inline size_t
pop_many(struct alt_pool *pool, gfp_t gfp, size_t count, void **objects, unsigned long caller)
{
	unsigned int hooks = alt_pool_hooks(pool);
	size_t got = 0, i;

	if (likely(!hooks)) {
		got = alt_slub_pop_many(pool, count, objects);
	} else if (hooks == ALT_HOOK_HARDENED) {
		got = alt_slub_pop_many_sealed(pool, count, objects);
		got = harden_many(pool, got, objects, caller);
	}
	for (i = 0; want_init_on_alloc(gfp) && i < got; i++)
		clear(pool, gfp, objects[i], alt_object_size(pool));
	return got;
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
	struct alt_pool *pool = alt_cache_pool(cache);
	size_t done = 0;

	alt_might_alloc(gfp);
	if (unlikely(count > INT_MAX))
		return 0;
	while (done < count) {
		done += pop_many(pool, gfp, count - done, objects + done, _RET_IP_);
		if (done == count)
			break;
		objects[done] = dispatch(cache, gfp, NUMA_NO_NODE, 0, _RET_IP_);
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
