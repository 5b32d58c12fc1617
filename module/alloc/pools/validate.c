// SPDX-License-Identifier: GPL-2.0
/* Looks for damage in a pool that may be in use. */
#include <linux/export.h>
#include <slub_alt/stats.h>

#include "alloc/pools/pools.h"

static enum alt_list validate_slab(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct alt_pool *pool = slab->owner->pool;

	alt_pages_check_escapes(slab);
	if (pool->checks)
		alt_check_slab(pool, slab);
	return pool->engine->validate_slab ? pool->engine->validate_slab(slab, list, arg) : list;
}

/* Checks every freelist and pattern of a live pool, and reports and sets aside what is damaged. */
void alt_pool_validate(struct alt_pool *pool)
{
	for (; pool; pool = cache_part(pool)->fallback) {
		alt_pool_drain(pool);
		alt_pool_walk(alt_pool_host(pool), validate_slab, NULL);
	}
}

/**
 * alt_kmem_cache_validate - look for damage in a cache that may be in use
 * @cache: any cache. Without checks, only its freelists and counters can be judged.
 *
 * Context: may sleep.
 * Return: the reports made meanwhile, on this cache or any other.
 */
unsigned long alt_kmem_cache_validate(struct alt_kmem_cache *cache)
{
	unsigned long before = alt_error_count();

	for (; cache; cache = alt_cache_unsampled(cache))
		alt_pool_validate(alt_cache_pool(cache));
	return alt_error_count() - before;
}
EXPORT_SYMBOL(alt_kmem_cache_validate);
