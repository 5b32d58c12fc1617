// SPDX-License-Identifier: GPL-2.0
/* The list of all pools, and the caches by name. */
#include <linux/hashtable.h>
#include <linux/stringhash.h>

#include "caches/caches.h"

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

void alt_pool_register(struct alt_pool *pool)
{
	lockdep_assert_held_write(&alt_registry_lock);
	alt_pool_set_up_gates(pool);
	mutex_lock(&alt_pools_lock);
	list_add(&pool->registry, &alt_pools);
	mutex_unlock(&alt_pools_lock);
}

/* Makes @cache a name of @pool. */
void alt_cache_register(struct alt_kmem_cache *cache, struct alt_pool *pool, const char *name)
{
	lockdep_assert_held_write(&alt_registry_lock);
	strscpy(cache->name, name, sizeof(cache->name));
	cache->pool = pool;
	cache->self = cache;
	list_add_tail(&cache->alias, &pool->caches);
	hash_add(names, &cache->by_name, name_key(name));
	/* Pairs with the aliases file. */
	WRITE_ONCE(pool->nr_names, pool->nr_names + 1);
	alt_pool_regate(pool);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_ADDED, cache);
}

void alt_pool_unregister(struct alt_pool *pool)
{
	lockdep_assert_held_write(&alt_registry_lock);
	mutex_lock(&alt_pools_lock);
	list_del(&pool->registry);
	mutex_unlock(&alt_pools_lock);
}
