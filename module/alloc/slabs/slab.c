// SPDX-License-Identifier: GPL-2.0
/* The birth and death of a slab. */
#include <linux/sched/mm.h>

#include "alloc/slabs/slab.h"

#define CREATE_TRACE_POINTS
#include "alloc/slabs/trace.h"

/* The page allocator warns of __GFP_NOFAIL above order 1, where a header can take a caller. */
static struct alt_slab *get_smallest(struct alt_pool *pool, gfp_t gfp, int nid)
{
	struct alt_slab *slab;

	if (!(gfp & __GFP_NOFAIL) || pool->min_order <= 1 || !gfpflags_allow_blocking(gfp))
		return alt_pages_get(pool, gfp, pool->min_order, nid);
	gfp = (gfp & ~__GFP_NOFAIL) | __GFP_NOWARN;
	while (!(slab = alt_pages_get(pool, gfp, pool->min_order, nid)))
		memalloc_retry_wait(gfp);
	return slab;
}

/* Whether the pool gets so few samples of its heap that a larger slab would stay mostly empty. */
static bool is_sparse(const struct alt_pool *pool)
{
	/* The sample command may be changing it; either answer will do. */
	return pool->sample_bytes && !pool->min_order &&
	       READ_ONCE(*pool->sample_bytes) > PAGE_SIZE << pool->order;
}

/* A slab with constructed slots, on no list yet. */
struct alt_slab *alt_slab_new(struct alt_pool *pool, gfp_t gfp, int nid)
{
	bool try_larger = pool->order > pool->min_order && !is_sparse(pool);
	struct alt_slab *slab = NULL;

	if (try_larger)
		slab = alt_pages_get(pool, alt_gfp_optional(gfp), pool->order, nid);
	if (!slab) {
		slab = get_smallest(pool, gfp, nid);
		if (!slab)
			return NULL;
		if (try_larger)
			alt_count(pool, ALT_ORDER_FALLBACK);
	}

	if (pool->slab_init)
		pool->slab_init(pool, slab);
	alt_count(pool, ALT_ALLOC_SLAB);
	trace_alt_slab_alloc(pool, slab);
	return slab;
}

static void release_now(struct alt_pool *pool, struct alt_slab *slab)
{
	if (pool->slab_fini)
		pool->slab_fini(pool, slab);
	alt_pages_put(slab);
}

static void release_after_grace(struct rcu_head *rcu)
{
	struct alt_slab *slab = container_of(rcu, struct alt_slab, rcu);

	release_now(slab->owner->pool, slab);
}

/* Gives up a slab or a large allocation, which is on no list and has no live object. */
void alt_slab_release(struct alt_pool *pool, struct alt_slab *slab)
{
	alt_assert(slab->owner->pool == pool);
	alt_count(pool, ALT_FREE_SLAB);
	if (!alt_pool_is_large(pool))
		trace_alt_slab_free(pool, slab);
	if (pool->flags & SLAB_TYPESAFE_BY_RCU)
		call_rcu(&slab->rcu, release_after_grace);
	else
		release_now(pool, slab);
}
