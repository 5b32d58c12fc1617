// SPDX-License-Identifier: GPL-2.0
/* Creates and merges caches. */
#include <linux/ctype.h>
#include <linux/module.h>

#include "caches/caches.h"

#define CHECK_FLAGS	(SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER | \
			 SLAB_TRACE | SLAB_NO_USER_FLAGS)
/* Accepted, so that a driver's flags need no change, but without effect. */
#define IGNORED_FLAGS	(SLAB_DEBUG_OBJECTS | SLAB_NOLEAKTRACE | SLAB_FAILSLAB | SLAB_SKIP_KFENCE | \
			 ALT_SLAB_OBSOLETE)
/* Caches merge only if they agree on these, and have none of those. */
#define SAME_FLAGS	(SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT | \
			 SLAB_ACCOUNT | ALT_SLAB_NO_REAP)
#define SOLITARY_FLAGS	(ALT_SLAB_NO_MERGE | SLAB_TYPESAFE_BY_RCU | CHECK_FLAGS | IGNORED_FLAGS)
#define KNOWN_FLAGS	(SAME_FLAGS | SOLITARY_FLAGS | SLAB_HWCACHE_ALIGN | SLAB_PANIC)

static bool merge;
module_param(merge, bool, 0400);
MODULE_PARM_DESC(merge, "Let compatible caches share slabs: less memory, but shared figures (default: 0)");

bool alt_caches_may_merge(void)
{
	return merge;
}

/* A name is a file name, and one field of /proc/slabinfo_alt. */
static bool fits_a_name(char c)
{
	return c != '/' && (!isascii(c) || isgraph(c));
}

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
		if (!fits_a_name(*c))
			return "the name has a slash, a space or a control character";
	return NULL;
}

static const char *check_spec(const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;
	unsigned int checks;

	if (!spec->size || spec->size > KMALLOC_MAX_SIZE)
		return "the size is 0, or above the largest slab (KMALLOC_MAX_SIZE)";
	if (args->align && (!is_power_of_2(args->align) || args->align > KMALLOC_MAX_SIZE))
		return "the alignment is not a power of two up to the largest slab";
	if (spec->flags & ~KNOWN_FLAGS)
		return "unknown flags";
	if (!spec->engine)
		return "unknown engine; there are slub, slab and slob";
	if (args->checks && alt_letters_parse(args->checks, strlen(args->checks), &checks))
		return "unknown checks; the letters are " ALT_CHECK_LETTERS;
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
	       !args->limit && !args->reserve && !args->high_water && !pool->checks &&
	       !pool->account && !args->move;
}

static struct alt_pool *find_twin(const struct alt_spec *spec)
{
	const struct alt_pool *wanted = merge ? alt_pool_preview(spec) : NULL;
	struct alt_pool *pool;

	if (!wanted || !is_mergeable(wanted))
		return NULL;
	list_for_each_entry(pool, &alt_pools, registry) {
		if (pool->size != wanted->size || pool->align < wanted->align ||
		    pool->engine != wanted->engine || ((pool->flags ^ wanted->flags) & SAME_FLAGS) ||
		    !is_mergeable(pool) || !alt_pool_cache(pool) || !list_empty(&pool->siblings))
			continue;
		/* Zeroing must cover the largest of them. Pairs with alt_object_size(). */
		WRITE_ONCE(pool->object_size, max(pool->object_size, wanted->object_size));
		return pool;
	}
	return NULL;
}

static struct alt_pool *new_pool(struct alt_spec *spec)
{
	struct alt_pool *pool = alt_pool_create(spec);

	if (IS_ERR(pool))
		return pool;
	/* First, so that a CPU that dies after it helped with the reserve is emptied. */
	alt_pool_register(pool);
	alt_reaper_start(pool);
	if (!alt_pool_fill_reserve(pool))
		return pool;
	spec->error = "not enough memory for the reserve";
	alt_pool_unregister(pool);
	alt_pool_destroy(pool);
	return ERR_PTR(-ENOMEM);
}

/* Code that was written for the kernel's allocator may use any name, and use it twice. */
static void make_name_fit(char *name, const char *wanted)
{
	size_t len = scnprintf(name, ALT_NAME_MAX - 10, "%s", wanted), i;
	unsigned int copy = 1;

	for (i = 0; i < len; i++)
		if (!fits_a_name(name[i]))
			name[i] = '_';
	while (check_name(name) || alt_cache_find(name))
		sprintf(name + len, "~%u", ++copy);
}

static struct alt_kmem_cache *create_locked(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;
	struct alt_pool *pool;

	spec->error = check_spec(spec);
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
	pool = find_twin(spec) ?: new_pool(spec);
	if (IS_ERR(pool)) {
		alt_descriptor_free(cache);
		return ERR_CAST(pool);
	}
	alt_cache_register(cache, pool, spec->name);
	return cache;
}

/* alt_cache_create() under the registry lock, with the nearest name that is legal and free. */
struct alt_kmem_cache *alt_cache_create_renamed(struct alt_spec *spec)
{
	const char *wanted = spec->name;
	struct alt_kmem_cache *cache;
	char name[ALT_NAME_MAX + 1];

	make_name_fit(name, wanted);
	spec->name = name;
	cache = create_locked(spec);
	spec->name = wanted;
	return cache;
}

/* The cache, or an ERR_PTR() with the cause in spec->error. */
struct alt_kmem_cache *alt_cache_create(struct alt_spec *spec)
{
	struct alt_kmem_cache *cache;

	if (!spec->engine)
		spec->engine = alt_engine_find(spec->args.engine);
	down_write(&alt_registry_lock);
	cache = spec->account && spec->name ? alt_cache_create_renamed(spec) : create_locked(spec);
	up_write(&alt_registry_lock);
	return cache;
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
