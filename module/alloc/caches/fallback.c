// SPDX-License-Identifier: GPL-2.0
/*
 * Fallback pools, which keep checks from failing an allocation that would succeed without.
 *
 * Records and red zones take room in a slab, so a checked object of 4 KiB needs two
 * contiguous pages where an unchecked one needs one. In fragmented memory that would wake
 * the OOM killer. So such a pool has a sibling that gives each object pages of its own, and
 * keeps the record elsewhere. It serves whenever the larger block is not free. Its objects
 * have all checks but C, and only such red zones as their pages have room for.
 */
#include "alloc/caches/caches.h"

static bool needs_fallback(const struct alt_pool *pool)
{
	const struct alt_cache_part *part = cache_part(pool);

	/* A limit and a reserve belong to one pool. The kernel's caches have neither. */
	return pool->min_order > part->unchecked_order && !part->fallback &&
	       !alt_pool_has_quota(pool) && !part->args.reserve;
}

/* Gives a registered pool that has no user yet its fallback, if it needs one. */
int alt_pool_add_fallback(struct alt_pool *pool)
{
	struct alt_spec spec = alt_spec_of(pool, pool->checks & ~ALT_CHECK_CONSTRUCTED);
	struct alt_pool *fallback;

	lockdep_assert_held_write(&alt_registry_lock);
	if (!needs_fallback(pool))
		return 0;
	spec.engine = &alt_large_engine;
	spec.args.move = NULL;
	fallback = alt_pool_prepare(&spec);
	if (IS_ERR(fallback))
		return PTR_ERR(fallback);
	alt_pool_join(fallback, pool);
	cache_part(pool)->fallback = fallback;
	return 0;
}
