// SPDX-License-Identifier: GPL-2.0
/* The list of all pools, and the caches by name. */
#include <linux/hashtable.h>
#include <linux/stringhash.h>

#include "alloc/pools/pools.h"

DECLARE_RWSEM(alt_registry_lock);
DEFINE_MUTEX(alt_pools_lock);
LIST_HEAD(alt_pools);
RAW_NOTIFIER_HEAD(alt_cache_notifiers);

static DEFINE_HASHTABLE(names, 10);

static unsigned int name_key(const char *name)
{
	return full_name_hash(NULL, name, strlen(name));
}

struct alt_kmem_cache *alt_cache_find(const char *name)
{
	struct alt_kmem_cache *cache;

	lockdep_assert_held(&alt_registry_lock);
	hash_for_each_possible(names, cache, by_name, name_key(name))
		if (!strcmp(cache->name, name))
			return cache;
	return NULL;
}

/* Makes alt_cache_find() know @cache by its name. */
void alt_cache_hash(struct alt_kmem_cache *cache)
{
	lockdep_assert_held_write(&alt_registry_lock);
	hash_add(names, &cache->by_name, name_key(cache->name));
}
