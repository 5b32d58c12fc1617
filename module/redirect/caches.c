// SPDX-License-Identifier: GPL-2.0
/* A redirected module's kmem_cache calls. Its struct kmem_cache may be one of ours. */
#include <linux/export.h>

#include "redirect/redirect.h"

/* @cache may be the kernel's. Its struct is large enough for this read to stay inside it. */
static __always_inline bool is_ours(const struct kmem_cache *cache)
{
	const struct alt_kmem_cache *alt = (const struct alt_kmem_cache *)cache;

	/* The kernel may be changing a field of its own there, but never to this value. */
	return likely(data_race(alt->self) == alt);
}

static __always_inline struct alt_kmem_cache *ours(struct kmem_cache *cache)
{
	return likely(cache) && is_ours(cache) ? (struct alt_kmem_cache *)cache : NULL;
}

/*
 * Nothing is charged to a cgroup. list_lru would take a slab's cgroup for that
 * of each object in it, and use a list that only the kernel's allocator can make.
 */
static noinline void *
alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	return alt_redirect_alloc_from(cache, gfp & ~__GFP_ACCOUNT, node, 0, caller);
}

/* The kernel lets some things pass that alt_kmem_cache_create() refuses. */
struct kmem_cache *alt_redirect_new_cache(const struct alt_classes *classes,
					  const struct alt_redirect_cache *wanted)
{
	struct alt_kmem_cache_args args = { .ctor = wanted->ctor };

	if (wanted->align)
		args.align = roundup_pow_of_two(wanted->align);
	if (wanted->usersize && wanted->usersize <= wanted->size &&
	    wanted->useroffset <= wanted->size - wanted->usersize) {
		args.useroffset = wanted->useroffset;
		args.usersize = wanted->usersize;
	}
	if ((wanted->flags & SLAB_TYPESAFE_BY_RCU) && !wanted->ctor) {
		args.use_freeptr_offset = wanted->use_freeptr_offset;
		args.freeptr_offset = wanted->freeptr_offset;
	}
	return (struct kmem_cache *)__alt_cache_create(classes, wanted->name, wanted->size, &args,
						       wanted->flags & ~SLAB_ACCOUNT);
}
EXPORT_SYMBOL(alt_redirect_new_cache);

void *alt_redirect_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	struct alt_kmem_cache *alt = (struct alt_kmem_cache *)cache;

	if (unlikely(!is_ours(cache)))
		return kmem_cache_alloc(cache, gfp);
	/* As alloc_for(), but inline. */
	return alt_redirect_alloc_from(alt, gfp & ~__GFP_ACCOUNT, NUMA_NO_NODE, 0, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_cache_alloc);

void *alt_redirect_cache_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
	struct alt_kmem_cache *alt = ours(cache);

	return alt ? alloc_for(alt, gfp, node, _RET_IP_) : kmem_cache_alloc_node(cache, gfp, node);
}
EXPORT_SYMBOL(alt_redirect_cache_alloc_node);

void *alt_redirect_cache_alloc_lru(struct kmem_cache *cache, struct list_lru *lru, gfp_t gfp)
{
	struct alt_kmem_cache *alt = ours(cache);

	return alt ? alloc_for(alt, gfp, NUMA_NO_NODE, _RET_IP_) :
		     kmem_cache_alloc_lru(cache, lru, gfp);
}
EXPORT_SYMBOL(alt_redirect_cache_alloc_lru);

void *alt_redirect_mempool_alloc_slab(gfp_t gfp, void *cache)
{
	struct alt_kmem_cache *alt = ours(cache);

	return alt ? alloc_for(alt, gfp, NUMA_NO_NODE, _RET_IP_) : kmem_cache_alloc(cache, gfp);
}
EXPORT_SYMBOL(alt_redirect_mempool_alloc_slab);

ALT_BULK_RESULT alt_redirect_cache_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t count,
					      void **objects)
{
	struct alt_kmem_cache *alt = ours(cache);

	if (!alt)
		return kmem_cache_alloc_bulk(cache, gfp, count, objects);
	return alt_cache_alloc_bulk_for(alt, gfp & ~__GFP_ACCOUNT, count, objects, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_cache_alloc_bulk);

bool alt_redirect_cache_charge(void *object, gfp_t gfp)
{
	return alt_owns(object) || alt_kernel_charge(object, gfp);
}
EXPORT_SYMBOL(alt_redirect_cache_charge);

/* An object of ours never goes to the kernel, even with one of its caches. */
static noinline void free_for(struct kmem_cache *cache, void *object, unsigned long caller)
{
	if (!cache)
		alt_redirect_free_for(object, caller);
	else if (ours(cache) || alt_slab_lookup(object))
		alt_cache_free_for(ours(cache), object, caller);
	else
		kmem_cache_free(cache, object);
}

void alt_redirect_cache_free(struct kmem_cache *cache, void *object)
{
	struct alt_kmem_cache *alt = (struct alt_kmem_cache *)cache;
	struct alt_slab *slab = alt_slab_peek(object);

	/* Only a cache of ours can lead to a pool of ours, so that comparison tests both. */
	if (likely(slab && cache && data_race(alt->pool) == slab->owner->pool))
		alt_redirect_free_in(slab, object, _RET_IP_);
	else
		free_for(cache, object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_cache_free);

void alt_redirect_mempool_free_slab(void *object, void *cache)
{
	free_for(cache, object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_mempool_free_slab);

void alt_redirect_cache_free_bulk(struct kmem_cache *cache, size_t count, void **objects)
{
	if (ours(cache))
		alt_cache_free_bulk_for(ours(cache), count, objects, _RET_IP_);
	else
		while (count)
			free_for(cache, objects[--count], _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_cache_free_bulk);

void alt_redirect_cache_destroy(struct kmem_cache *cache)
{
	if (ours(cache))
		alt_kmem_cache_destroy(ours(cache));
	else
		kmem_cache_destroy(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_destroy);

int alt_redirect_cache_shrink(struct kmem_cache *cache)
{
	return ours(cache) ? alt_kmem_cache_shrink(ours(cache)) : kmem_cache_shrink(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_shrink);

unsigned int alt_redirect_cache_size(struct kmem_cache *cache)
{
	return ours(cache) ? alt_kmem_cache_size(ours(cache)) : kmem_cache_size(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_size);
