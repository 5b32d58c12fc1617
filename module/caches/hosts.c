// SPDX-License-Identifier: GPL-2.0
/* The caches whose pages SLOB's tenants share. Each is made when first needed, and stays. */
#include "caches/caches.h"
#include "engines/slob/slob.h"

static const struct {
	const char *prefix;
	slab_flags_t flag;
} zones[] = { { "" }, { "dma32-", SLAB_CACHE_DMA32 }, { "dma-", SLAB_CACHE_DMA } };

static const char *const lists[ALT_SLOB_LISTS] = { "small", "medium", "large" };

/* The registry lock protects them. */
static struct alt_pool *hosts[ARRAY_SIZE(zones)][2][ALT_SLOB_LISTS];

/* Sets pool->host, if @pool should have one. Returns 0 or -ENOMEM. */
int alt_pool_find_host(struct alt_pool *pool)
{
	int zone = pool->flags & SLAB_CACHE_DMA ? 2 : !!(pool->flags & SLAB_CACHE_DMA32);
	bool reclaimable = pool->flags & SLAB_RECLAIM_ACCOUNT;
	struct alt_pool **host = &hosts[zone][reclaimable][alt_slob_list_of(pool)];
	char name[32];
	struct alt_spec spec = {
		.name = name,
		.size = ALT_UNIT,
		.flags = zones[zone].flag | (pool->flags & SLAB_RECLAIM_ACCOUNT) |
			 ALT_SLAB_NO_MERGE | SLAB_NO_USER_FLAGS,
		.engine = &alt_slob_host_engine,
	};

	if (pool->engine != &alt_slob_engine || !alt_slob_can_share(pool))
		return 0;
	if (!*host) {
		struct alt_kmem_cache *cache;

		snprintf(name, sizeof(name), "%sslob-%s%s", zones[zone].prefix,
			 reclaimable ? "rcl-" : "", lists[alt_slob_list_of(pool)]);
		/* Its first tenant is about to take that name. */
		if (!strcmp(name, pool->name))
			strlcat(name, "~", sizeof(name));
		cache = alt_cache_create_renamed(&spec);
		if (IS_ERR(cache))
			return PTR_ERR(cache);
		*host = cache->pool;
	}
	pool->host = *host;
	return 0;
}
