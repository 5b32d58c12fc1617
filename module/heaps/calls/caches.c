// SPDX-License-Identifier: GPL-2.0
/* A redirected module's kmem_cache calls. Its struct kmem_cache may be the twin of one of ours. */
#include <linux/export.h>

#include "heaps/twins.h"
#include "heaps/calls/calls.h"

static __always_inline struct alt_kmem_cache *ours(struct kmem_cache *cache)
{
	const struct alt_twin *twin;
	struct alt_kmem_cache *alt;

	if (alt_twin_find_quickly(cache, &alt))
		return alt;
	twin = alt_twin_find(cache);
	/* That of an adopted module is served by the hooks, as long as it is adopted. */
	return twin && !twin->adopter ? twin->cache : NULL;
}

/*
 * Nothing is charged to a cgroup. list_lru would take a slab's cgroup for that
 * of each object in it, and use a list that only the kernel's allocator can make.
 */
static noinline void *
alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int node, unsigned long caller)
{
	gfp &= ~__GFP_ACCOUNT;
	if (node != NUMA_NO_NODE)
		return alt_cache_alloc_for(cache, gfp, node, 0, caller);
	return alt_heap_alloc(cache, gfp, cache->size, caller);
}

struct kmem_cache *alt_redirect_new_cache(const struct alt_classes *classes,
					  const struct alt_redirect_cache *wanted)
{
	return alt_twin_create(classes, NULL, wanted);
}
EXPORT_SYMBOL(alt_redirect_new_cache);

static noinline void *search_and_alloc(struct kmem_cache *cache, gfp_t gfp, unsigned long caller)
{
	struct alt_kmem_cache *alt = ours(cache);

	return alt ? alloc_for(alt, gfp, NUMA_NO_NODE, caller) : kmem_cache_alloc(cache, gfp);
}

void *alt_redirect_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	struct alt_kmem_cache *alt;

	if (!alt_twin_find_quickly(cache, &alt))
		return search_and_alloc(cache, gfp, _RET_IP_);
	/* As alloc_for(), but inline. */
	return alt_heap_alloc(alt, gfp & ~__GFP_ACCOUNT, alt->size, _RET_IP_);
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
	return search_and_alloc(cache, gfp, _RET_IP_);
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
noinline void alt_redirect_cache_free_for(struct kmem_cache *cache, void *object,
					  unsigned long caller)
{
	struct alt_slab *slab = alt_slab_peek(object);
	const struct alt_twin *twin;

	/* It is set before the module gets the cache. */
	if (likely(slab && data_race(cache_part(slab->owner->pool)->twin) == cache)) {
		alt_slab_free_for(slab, object, caller);
		return;
	}
	twin = alt_twin_find(cache);
	if (!cache)
		alt_redirect_free_for(object, caller);
	else if (alt_slab_lookup(object) || (twin && !alt_redirect_kernel_owns(object)))
		alt_cache_free_for(twin ? twin->cache : NULL, object, caller);
	else
		kmem_cache_free(cache, object);
}

static noinline void front_missed(struct kmem_cache *cache, void *object, unsigned long caller)
{
	alt_assert_preemption_off();
	preempt_enable();
	alt_redirect_cache_free_for(cache, object, caller);
}

void alt_redirect_cache_free(struct kmem_cache *cache, void *object)
{
	struct alt_kmem_cache *alt, *unsampled = NULL;

	if (alt_twin_find_quickly(cache, &alt))
		unsampled = alt_cache_unsampled(alt);
	if (unlikely(!unsampled)) {
		alt_redirect_cache_free_for(cache, object, _RET_IP_);
		return;
	}
	alt_check_no_locks_freed(object);
	if (unlikely(!alt_front_give(alt_front_pin(&unsampled->gate), object)))
		front_missed(cache, object, _RET_IP_);
	else if (alt_front_unpin())
		alt_reschedule();
}
EXPORT_SYMBOL(alt_redirect_cache_free);

void alt_redirect_mempool_free_slab(void *object, void *cache)
{
	alt_redirect_cache_free_for(cache, object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_mempool_free_slab);

void alt_redirect_cache_free_bulk(struct kmem_cache *cache, size_t count, void **objects)
{
	struct alt_kmem_cache *alt = ours(cache);
	size_t done = 0;

	/* The bulk path stops at an object that is not its cache's, such as one of the twin. */
	while (done < count) {
		if (alt)
			done += alt_cache_free_run(alt, count - done, objects + done);
		if (unlikely(done < count))
			alt_redirect_cache_free_for(cache, objects[done++], _RET_IP_);
	}
}
EXPORT_SYMBOL(alt_redirect_cache_free_bulk);

void alt_redirect_cache_destroy(struct kmem_cache *cache)
{
	alt_twin_destroy(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_destroy);

int alt_redirect_cache_shrink(struct kmem_cache *cache)
{
	return alt_twin_shrink(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_shrink);

unsigned int alt_redirect_cache_size(struct kmem_cache *cache)
{
	return kmem_cache_size(cache);
}
EXPORT_SYMBOL(alt_redirect_cache_size);
