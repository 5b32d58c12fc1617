// SPDX-License-Identifier: GPL-2.0
/*
 * Prefilled sheaves: objects that are allocated ahead, for a caller that will need up to a
 * known number of them where it can neither sleep nor fail.
 *
 * A sheaf is an array that belongs to its user alone. Its objects are live as far as the
 * cache is concerned, so limits and fault rules act when it is filled, and never later.
 */
#include <linux/export.h>
#include <slub_alt/kmalloc.h>
#include <slub_alt/sheaves.h>

#include "alloc/dispatch/dispatch.h"

struct alt_slab_sheaf {
	unsigned int capacity;
	unsigned int size;
	void *objects[];
};

/* The flags that say how hard to try. The others are meant for the objects alone. */
#define SHEAF_GFP(gfp)	((gfp) & ~(GFP_ZONEMASK | __GFP_ZERO | __GFP_ACCOUNT | __GFP_RECLAIMABLE))

static int fill(struct alt_kmem_cache *cache, gfp_t gfp, struct alt_slab_sheaf *sheaf,
		unsigned int size, unsigned long caller)
{
	alt_assert(sheaf->size < size && size <= sheaf->capacity);
	if (!alt_cache_alloc_bulk_for(cache, gfp & ~__GFP_ZERO, size - sheaf->size,
				      sheaf->objects + sheaf->size, caller))
		return -ENOMEM;
	sheaf->size = size;
	return 0;
}

/* A sheaf with the objects of @old, which may be NULL, and with more up to @size; or NULL. */
static struct alt_slab_sheaf *grow(struct alt_kmem_cache *cache, gfp_t gfp,
				   const struct alt_slab_sheaf *old, unsigned int size,
				   unsigned long caller)
{
	unsigned int capacity = max(size, cache_part(alt_cache_pool(cache))->args.sheaf_capacity);
	struct alt_slab_sheaf *sheaf;

	sheaf = __alt_kmalloc_for(&alt_kmalloc_classes, struct_size(sheaf, objects, capacity),
				  SHEAF_GFP(gfp), NUMA_NO_NODE, caller);
	if (!sheaf)
		return NULL;
	sheaf->capacity = capacity;
	sheaf->size = old ? old->size : 0;
	if (old)
		memcpy(sheaf->objects, old->objects, flex_array_size(old, objects, old->size));
	if (!fill(cache, gfp, sheaf, size, caller))
		return sheaf;
	alt_kfree(sheaf);
	return NULL;
}

/**
 * alt_kmem_cache_prefill_sheaf - allocate objects ahead
 * @cache: the cache
 * @gfp: GFP_* flags
 * @size: how many allocations from the sheaf must succeed
 *
 * Context: any but NMI; may sleep if @gfp allows it.
 * Return: a sheaf with at least @size objects. NULL if that fails, or if @size is 0.
 */
struct alt_slab_sheaf *
alt_kmem_cache_prefill_sheaf(struct alt_kmem_cache *cache, gfp_t gfp, unsigned int size)
{
	return size ? grow(cache, gfp, NULL, size, _RET_IP_) : NULL;
}
EXPORT_SYMBOL(alt_kmem_cache_prefill_sheaf);

/**
 * alt_kmem_cache_refill_sheaf - make a sheaf hold at least a number of objects again
 * @cache: its cache
 * @gfp: GFP_* flags
 * @sheafp: the sheaf, which may be replaced by a larger one
 * @size: how many allocations from it must succeed
 *
 * Context: any but NMI; may sleep if @gfp allows it.
 * Return: 0; -EINVAL without a sheaf; or -ENOMEM, and then the sheaf is as it was.
 */
int alt_kmem_cache_refill_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				struct alt_slab_sheaf **sheafp, unsigned int size)
{
	struct alt_slab_sheaf *sheaf = sheafp ? *sheafp : NULL;

	if (!sheaf)
		return -EINVAL;
	if (size <= sheaf->size)
		return 0;
	if (size <= sheaf->capacity)
		return fill(cache, gfp, sheaf, size, _RET_IP_);
	sheaf = grow(cache, gfp, sheaf, size, _RET_IP_);
	if (!sheaf)
		return -ENOMEM;
	alt_kfree(*sheafp);
	*sheafp = sheaf;
	return 0;
}
EXPORT_SYMBOL(alt_kmem_cache_refill_sheaf);

/**
 * alt_kmem_cache_alloc_from_sheaf - take an object that was allocated ahead
 * @cache: the sheaf's cache
 * @gfp: __GFP_ZERO or 0; other flags have no effect
 * @sheaf: the sheaf, which only one caller may use at a time
 *
 * Context: any; it takes no lock.
 * Return: the object, or NULL if the sheaf is empty. Free it like any other of @cache.
 */
void *alt_kmem_cache_alloc_from_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				      struct alt_slab_sheaf *sheaf)
{
	void *object;

	if (!sheaf->size)
		return NULL;
	object = sheaf->objects[--sheaf->size];
	if (gfp & __GFP_ZERO)
		alt_clear_bytes(alt_cache_pool(cache), gfp, object, SIZE_MAX);
	return object;
}
EXPORT_SYMBOL(alt_kmem_cache_alloc_from_sheaf);

/**
 * alt_kmem_cache_return_sheaf - free a sheaf and the objects that are left in it
 * @cache: its cache
 * @gfp: unused, since nothing is allocated
 * @sheaf: the sheaf
 *
 * Context: any but NMI.
 */
void alt_kmem_cache_return_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				 struct alt_slab_sheaf *sheaf)
{
	alt_cache_free_bulk_for(cache, sheaf->size, sheaf->objects, _RET_IP_);
	alt_kfree(sheaf);
}
EXPORT_SYMBOL(alt_kmem_cache_return_sheaf);

/**
 * alt_kmem_cache_sheaf_size - how many objects a sheaf has left
 * @sheaf: the sheaf
 *
 * Return: the number of allocations from it that will succeed.
 */
unsigned int alt_kmem_cache_sheaf_size(struct alt_slab_sheaf *sheaf)
{
	return sheaf->size;
}
EXPORT_SYMBOL(alt_kmem_cache_sheaf_size);
