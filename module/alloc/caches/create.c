// SPDX-License-Identifier: GPL-2.0
/*
 * Creates caches.
 *
 * A small cache of the SLOB engine has no pages of its own, but is a tenant of a
 * host cache. Each host is made when its first tenant is, and then stays. So
 * creating one cache may create another.
 *
 * A cache of a sampled heap does too, if the heap keeps its unsampled objects. Those have a
 * cache of their own, NAME~unsampled, with no checks and no account.
 */
#include <linux/export.h>

#include "alloc/base/own_calls.h"
#include "alloc/caches/caches.h"
#include "alloc/engines/slob/slob.h"

static struct alt_kmem_cache *create_renamed(struct alt_spec *spec);

static const struct {
	const char *prefix;
	slab_flags_t flag;
} zones[] = { { "" }, { "dma32-", SLAB_CACHE_DMA32 }, { "dma-", SLAB_CACHE_DMA } };

static const char *const lists[ALT_SLOB_LISTS] = { "small", "medium", "large" };

/* The registry lock protects them. */
static struct alt_pool *hosts[ARRAY_SIZE(zones)][2][ALT_SLOB_LISTS];

/* Gives @pool its host, if it should have one. Returns 0 or -ENOMEM. */
static int find_host(struct alt_pool *pool)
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
		cache = create_renamed(&spec);
		if (IS_ERR(cache))
			return PTR_ERR(cache);
		*host = cache->pool;
	}
	engine_part(pool)->host = *host;
	return 0;
}

/* A pool that is in no list yet and has no slab, or an ERR_PTR(). */
struct alt_pool *alt_pool_create(struct alt_spec *spec)
{
	struct alt_pool *pool = alt_pool_prepare(spec);
	int err = PTR_ERR_OR_ZERO(pool);

	if (err)
		return pool;
	err = find_host(pool);
	if (!err)
		return alt_pool_start(pool);
	alt_pool_discard(pool);
	return ERR_PTR(err);
}

static struct alt_pool *new_pool(struct alt_spec *spec)
{
	struct alt_pool *pool = alt_pool_create(spec);

	if (IS_ERR(pool))
		return pool;
	/* First, so that a CPU that dies after it helped with the reserve is emptied. */
	alt_pool_register(pool);
	alt_reaper_start(pool);
	if (alt_pool_fill_reserve(pool))
		spec->error = "not enough memory for the reserve";
	else if (!alt_pool_add_fallback(pool))
		return pool;
	alt_pool_unregister(pool);
	alt_pool_destroy(pool);
	return ERR_PTR(-ENOMEM);
}

static struct alt_kmem_cache *create_locked(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;
	struct alt_pool *pool;

	spec->error = alt_spec_fault(spec);
	if (spec->error)
		return ERR_PTR(-EINVAL);
	spec->error = "a cache of that name exists";
	if (alt_cache_find(spec->name))
		return ERR_PTR(-EEXIST);
	spec->error = "out of memory";
	cache = alt_descriptor_alloc(ALT_DESC_CACHE, NUMA_NO_NODE);
	if (!cache)
		return ERR_PTR(-ENOMEM);

	spec->checks = alt_checks_for(spec);
	pool = alt_pool_find_mergeable(spec) ?: new_pool(spec);
	if (IS_ERR(pool)) {
		alt_descriptor_free(cache);
		return ERR_CAST(pool);
	}
	alt_cache_register(cache, pool, spec->name);
	return cache;
}

/* alt_cache_create() under the registry lock, with the nearest name that is legal and free. */
static struct alt_kmem_cache *create_renamed(struct alt_spec *spec)
{
	const char *wanted = spec->name;
	struct alt_kmem_cache *cache;
	char name[ALT_NAME_MAX + 1];

	alt_name_make_fit(name, wanted);
	spec->name = name;
	cache = create_locked(spec);
	spec->name = wanted;
	return cache;
}

static int add_unsampled(struct alt_kmem_cache *cache)
{
	struct alt_cache_part *part = cache_part(cache->pool);
	struct alt_spec spec = alt_spec_of(cache->pool, 0);
	struct alt_kmem_cache *unsampled;
	char name[ALT_NAME_MAX + 1];

	if (cache->unsampled || !part->may_be_sampled)
		return 0;
	snprintf(name, sizeof(name), "%.100s~unsampled", cache->name);
	spec.name = name;
	spec.unsampled = true;
	unsampled = create_renamed(&spec);
	if (IS_ERR(unsampled))
		return PTR_ERR(unsampled);
	/* An object of either may be freed to @cache. */
	cache_part(unsampled->pool)->first_sibling = part->first_sibling;
	/* The cache may be getting its twin just now. Without one here, frees are only slower. */
	cache_part(unsampled->pool)->twin = READ_ONCE(part->twin);
	/* Pairs with alt_cache_unsampled(). */
	smp_store_release(&cache->unsampled, unsampled);
	return 0;
}

/* Makes the heap of @account keep its unsampled objects itself, until its caches are gone. */
int alt_caches_keep_unsampled(struct alt_account *account)
{
	struct alt_pool *pool;
	int err;

	lockdep_assert_held_write(&alt_registry_lock);
	/* has_unsampled_objects() and the hooks read it without the lock. */
	WRITE_ONCE(account->keeps_unsampled, true);
	/* New pools join the list at its head, which the loop has passed. */
	alt_for_each_pool(pool) {
		if (cache_part(pool)->account != account || !alt_pool_cache(pool))
			continue;
		err = add_unsampled(alt_pool_cache(pool));
		if (err)
			return err;
		cond_resched();
	}
	return 0;
}

/* The cache, or an ERR_PTR() with the cause in spec->error. */
struct alt_kmem_cache *alt_cache_create(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;
	struct alt_own_call call;
	int err = 0;

	if (!spec->engine)
		spec->engine = alt_engine_find(spec->args.engine);
	alt_own_call_begin(&call, NULL);
	down_write(&alt_registry_lock);
	cache = spec->account && spec->name ? create_renamed(spec) : create_locked(spec);
	if (!IS_ERR(cache) && spec->account && spec->account->keeps_unsampled)
		err = add_unsampled(cache);
	up_write(&alt_registry_lock);
	if (err)
		alt_kmem_cache_destroy(cache);
	alt_own_call_end(&call);
	alt_usercopy_enforce();
	return err ? ERR_PTR(err) : cache;
}

struct alt_kmem_cache *__alt_cache_create(const struct alt_classes *classes, const char *name,
					  unsigned int size, const struct alt_kmem_cache_args *args,
					  slab_flags_t flags)
{
	struct alt_spec spec = {
		.name = name, .size = size, .flags = flags, .account = classes->account,
	};
	struct alt_kmem_cache *cache;

	if (args)
		spec.args = *args;
	cache = alt_cache_create(&spec);
	if (!IS_ERR(cache))
		return cache;

	name = name ?: "";
	pr_err("cannot create cache '%*pE' (size %u, flags %#x): %s\n",
	       (int)strnlen(name, ALT_NAME_MAX), name, size, (__force u32)flags, spec.error);
	if (flags & SLAB_PANIC)
		panic("slub_alt: cannot create a SLAB_PANIC cache: %s\n", spec.error);
	return NULL;
}
EXPORT_SYMBOL(__alt_cache_create);

/**
 * alt_kmem_cache_size - the size of a cache's objects
 * @cache: the cache
 *
 * Return: the size; of the largest alias, if the cache is merged.
 */
unsigned int alt_kmem_cache_size(struct alt_kmem_cache *cache)
{
	return alt_object_size(alt_cache_pool(cache));
}
EXPORT_SYMBOL(alt_kmem_cache_size);
