// SPDX-License-Identifier: GPL-2.0
/* Finds a pool that a new cache can share. */
#include <linux/moduleparam.h>

#include "alloc/caches/caches.h"

/* A cache with any other flag has a pool to itself. */
#define SHARING_FLAGS	(ALT_POOL_FLAGS | SLAB_HWCACHE_ALIGN | SLAB_PANIC)

static bool merge;
module_param(merge, bool, 0400);
MODULE_PARM_DESC(merge,
		 "Let compatible caches share slabs: less memory, but shared figures (default: 0)");

bool alt_caches_may_merge(void)
{
	return merge;
}

static bool is_mergeable(const struct alt_pool *pool)
{
	const struct alt_kmem_cache_args *args = &cache_part(pool)->args;

	return !(pool->flags & ~SHARING_FLAGS) && !args->ctor && !args->dtor && !args->usersize &&
	       !args->limit && !args->reserve && !args->high_water && !pool->checks &&
	       !cache_part(pool)->account && !args->move;
}

/* The pool that a new cache may share, or NULL. */
struct alt_pool *alt_pool_find_mergeable(const struct alt_spec *spec)
{
	const struct alt_pool *wanted = merge ? alt_pool_preview(spec) : NULL;
	struct alt_pool *pool;

	if (!wanted || !is_mergeable(wanted))
		return NULL;
	alt_for_each_pool(pool) {
		if (pool->size != wanted->size || pool->align < wanted->align ||
		    pool->engine != wanted->engine ||
		    ((pool->flags ^ wanted->flags) & ALT_POOL_FLAGS) ||
		    !is_mergeable(pool) || !alt_pool_cache(pool) ||
		    !list_empty(&cache_part(pool)->siblings))
			continue;
		/* Zeroing must cover the largest of them. Allocations read it without a lock. */
		WRITE_ONCE(pool->object_size, max(pool->object_size, wanted->object_size));
		return pool;
	}
	return NULL;
}
