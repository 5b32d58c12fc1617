// SPDX-License-Identifier: GPL-2.0
/* Creates, merges and destroys caches. */
#include <linux/ctype.h>
#include <linux/module.h>
#include <slub_alt/kmalloc.h>

#include "base/report.h"
#include "caches/caches.h"

/* Accepted, so that a driver's flags need no change, but without effect. */
#define IGNORED_FLAGS	(SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON | \
			 SLAB_STORE_USER | SLAB_TRACE | SLAB_DEBUG_OBJECTS | SLAB_NOLEAKTRACE | \
			 SLAB_FAILSLAB | SLAB_SKIP_KFENCE | SLAB_NO_USER_FLAGS | ALT_SLAB_OBSOLETE)
/* Caches merge only if they agree on these, and have none of those. */
#define SAME_FLAGS	(SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT | \
			 SLAB_ACCOUNT | ALT_SLAB_NO_REAP)
#define SOLITARY_FLAGS	(ALT_SLAB_NO_MERGE | SLAB_TYPESAFE_BY_RCU | IGNORED_FLAGS)
#define KNOWN_FLAGS	(SAME_FLAGS | SOLITARY_FLAGS | SLAB_HWCACHE_ALIGN | SLAB_PANIC)

static bool merge;
module_param(merge, bool, 0400);
MODULE_PARM_DESC(merge, "Let compatible caches share slabs: less memory, but shared figures (default: 0)");

/* A name is a file name, and one field of /proc/slabinfo_alt. */
static const char *check_name(const char *name)
{
	const char *c;

	if (!name || !*name)
		return "the name is empty";
	if (strnlen(name, ALT_NAME_MAX + 1) > ALT_NAME_MAX)
		return "the name is longer than " __stringify(ALT_NAME_MAX) " bytes";
	if (!strcmp(name, ".") || !strcmp(name, ".."))
		return "the name is that of a folder";
	for (c = name; *c; c++)
		if (*c == '/' || (isascii(*c) && !isgraph(*c)))
			return "the name has a slash, a space or a control character";
	return NULL;
}

static const char *check_spec(const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;

	if (!spec->size || spec->size > KMALLOC_MAX_SIZE)
		return "the size is 0, or above the largest slab (KMALLOC_MAX_SIZE)";
	if (args->align && (!is_power_of_2(args->align) || args->align > KMALLOC_MAX_SIZE))
		return "the alignment is not a power of two up to the largest slab";
	if (spec->flags & ~KNOWN_FLAGS)
		return "unknown flags";
	if (!spec->engine)
		return "unknown engine";
	if (args->usersize > spec->size || args->useroffset > spec->size - args->usersize ||
	    (args->useroffset && !args->usersize))
		return "the usercopy region is not inside the object";
	if (args->use_freeptr_offset &&
	    (!(spec->flags & SLAB_TYPESAFE_BY_RCU) || args->ctor || args->dtor ||
	     args->freeptr_offset >= spec->size || !IS_ALIGNED(args->freeptr_offset, sizeof(long))))
		return "freeptr_offset needs an aligned word of an RCU object with no constructor";
	if (args->reserve > ALT_RESERVE_MAX)
		return "the reserve is above " __stringify(ALT_RESERVE_MAX) " objects";
	return check_name(spec->name);
}

static bool is_mergeable(const struct alt_pool *pool)
{
	const struct alt_kmem_cache_args *args = &pool->args;

	return !(pool->flags & SOLITARY_FLAGS) && !args->ctor && !args->dtor && !args->usersize &&
	       !args->limit && !args->reserve && !args->high_water;
}

static struct alt_pool *find_twin(const struct alt_spec *spec)
{
	/* Too large for the stack; the registry lock protects it. */
	static struct alt_pool wanted;
	struct alt_pool *pool;

	alt_pool_shape(&wanted, spec);
	if (!merge || !is_mergeable(&wanted))
		return NULL;
	list_for_each_entry(pool, &alt_pools, registry) {
		if (pool->size != wanted.size || pool->align < wanted.align ||
		    pool->engine != wanted.engine || ((pool->flags ^ wanted.flags) & SAME_FLAGS) ||
		    !is_mergeable(pool) || !alt_pool_cache(pool))
			continue;
		/* Zeroing must cover the largest of them. Pairs with usable_size(). */
		WRITE_ONCE(pool->object_size, max(pool->object_size, wanted.object_size));
		return pool;
	}
	return NULL;
}

static struct alt_kmem_cache *create_locked(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;
	struct alt_pool *pool;

	spec->error = "a cache of that name exists";
	if (alt_cache_find(spec->name))
		return ERR_PTR(-EEXIST);
	spec->error = "out of memory";
	cache = alt_descriptor_alloc(ALT_DESC_CACHE, NUMA_NO_NODE);
	if (!cache)
		return ERR_PTR(-ENOMEM);

	pool = find_twin(spec) ?: alt_pool_create(spec);
	if (IS_ERR(pool)) {
		alt_descriptor_free(cache);
		return ERR_CAST(pool);
	}
	alt_cache_register(cache, pool, spec->name);
	return cache;
}

/* The cache, or an ERR_PTR() with the cause in spec->error. */
struct alt_kmem_cache *alt_cache_create(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;

	if (!spec->engine)
		spec->engine = alt_engine_find(spec->args.engine);
	spec->error = check_spec(spec);
	if (spec->error)
		return ERR_PTR(-EINVAL);

	down_write(&alt_registry_lock);
	cache = create_locked(spec);
	up_write(&alt_registry_lock);
	return cache;
}

/**
 * alt_kmem_cache_create_args - make a cache
 * @name: unique; at most ALT_NAME_MAX bytes, with no slash or white space. It
 *	is copied.
 * @size: size of an object, from 1 to KMALLOC_MAX_SIZE
 * @args: further properties, or NULL
 * @flags: SLAB_* flags, ALT_SLAB_NO_MERGE and ALT_SLAB_NO_REAP
 *
 * Context: may sleep.
 * Return: the cache, or NULL with the cause in the kernel log.
 */
struct alt_kmem_cache *alt_kmem_cache_create_args(const char *name, unsigned int size,
						  const struct alt_kmem_cache_args *args,
						  slab_flags_t flags)
{
	struct alt_spec spec = { .name = name, .size = size, .flags = flags };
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
EXPORT_SYMBOL(alt_kmem_cache_create_args);

/* Late frees still work, but the module that owns the destructor may be gone by then. */
static void keep_for_stragglers(struct alt_pool *pool, unsigned long live)
{
	alt_report("live-at-destroy", pool, NULL, "%lu objects are still live; their slabs stay",
		   live);
	alt_reserve_exit(pool);
	alt_pool_validate(pool);
	alt_pool_shrink(pool, NUMA_NO_NODE);
	rcu_barrier();
	pool->args.ctor = NULL;
	/* Pairs with destruct(). */
	WRITE_ONCE(pool->args.dtor, NULL);
	synchronize_rcu();
}

/**
 * alt_kmem_cache_destroy - destroy a cache
 * @cache: the cache, or NULL
 *
 * Waits for the cache's objects in alt_kfree_rcu(). Objects that are live after
 * that are reported; they stay valid, and may still go to alt_kfree(). Merged
 * caches cannot tell their objects apart, so only the last of them reports.
 *
 * Context: may sleep.
 */
void alt_kmem_cache_destroy(struct alt_kmem_cache *cache)
{
	struct alt_usage usage;
	struct alt_pool *pool;
	unsigned long live;
	bool last;

	if (!cache)
		return;
	pool = cache->pool;
	/* Always: a free that is under way may be off the count, and still use the pool. */
	alt_kvfree_rcu_barrier();

	down_write(&alt_registry_lock);
	raw_notifier_call_chain(&alt_cache_notifiers, ALT_CACHE_REMOVING, cache);
	hlist_del_init(&cache->by_name);
	/* Pairs with the aliases file. */
	WRITE_ONCE(pool->nr_names, pool->nr_names - 1);
	last = !pool->nr_names;
	/* The two locks keep out every drain, which would blur the count. */
	mutex_lock(&alt_pools_lock);
	alt_pool_usage(pool, &usage);
	mutex_unlock(&alt_pools_lock);
	live = last ? usage.live : 0;
	if (live)
		keep_for_stragglers(pool, live);
	else if (last)
		alt_pool_unregister(pool);
	else
		list_del(&cache->alias);
	up_write(&alt_registry_lock);

	if (live)
		return;
	if (last)
		alt_pool_destroy(pool);
	alt_descriptor_free(cache);
}
EXPORT_SYMBOL(alt_kmem_cache_destroy);

/* At unload: lets go of the caches that were destroyed with live objects, or never. */
void alt_caches_forget_destroyed(void)
{
	struct alt_kmem_cache *cache, *next_cache;
	struct alt_pool *pool, *next;

	alt_kvfree_rcu_barrier();
	down_write(&alt_registry_lock);
	list_for_each_entry_safe(pool, next, &alt_pools, registry) {
		if (alt_pool_holds_descriptors(pool))
			continue;
		list_for_each_entry_safe(cache, next_cache, &pool->caches, alias) {
			if (!hlist_unhashed(&cache->by_name))
				pr_err("cache %s was never destroyed\n", cache->name);
			hlist_del_init(&cache->by_name);
			alt_descriptor_free(cache);
		}
		alt_pool_unregister(pool);
		pool->args.dtor = NULL;
		alt_pool_destroy(pool);
	}
	up_write(&alt_registry_lock);
}

/**
 * alt_kmem_cache_size - the size of a cache's objects
 * @cache: the cache
 *
 * Return: the size; of the largest alias, if the cache is merged.
 */
unsigned int alt_kmem_cache_size(struct alt_kmem_cache *cache)
{
	/* Pairs with find_twin(). */
	return READ_ONCE(cache->pool->object_size);
}
EXPORT_SYMBOL(alt_kmem_cache_size);
