/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two paths that do no more than try the CPU's front: the out-of-line form of the
 * inline path, and the short path of a heap. Each rare case is a tail call, which keeps
 * the common one from saving registers. alloc.c shows how the paths fit together.
 */
#ifndef _ALT_DISPATCH_SHORT_PATHS_H
#define _ALT_DISPATCH_SHORT_PATHS_H

#include "alloc/dispatch/dispatch.h"
#include "alloc/engines/slub/slub.h"
#include "alloc/pools/sample.h"

/* These two take over a pinned front, and turn preemption on again. */
void *alt_front_alloc_missed(struct alt_kmem_cache *cache, gfp_t gfp, size_t size,
			     unsigned long caller);
void alt_front_free_missed(struct alt_slab *slab, void *object, unsigned long caller);

void *alt_reschedule_and_clear(struct alt_pool *pool, gfp_t gfp, void *object);
void *alt_alloc_recorded(struct alt_kmem_cache *cache, gfp_t gfp, size_t size,
			 unsigned long caller);

static __always_inline void *
alt_front_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size, unsigned long caller)
{
	void *object = alt_front_take(alt_front_pin(&cache->gate));

	if (unlikely(!object))
		return alt_front_alloc_missed(cache, gfp, size, caller);
	if (alt_front_unpin())
		return alt_reschedule_and_clear(alt_cache_pool(cache), gfp, object);
	if (want_init_on_alloc(gfp))
		return alt_clear_object(alt_cache_pool(cache), gfp, object);
	return object;
}

/* An allocation of @size bytes from a cache of a heap, on no particular node. */
static __always_inline void *
alt_heap_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size, unsigned long caller)
{
	struct alt_kmem_cache *unsampled = alt_cache_unsampled(cache);

	alt_might_alloc(gfp);
	if (unlikely(!unsampled) || alt_sample_is_due(cache->countdown, size))
		return alt_alloc_recorded(cache, gfp, size, caller);
	return alt_front_alloc(unsampled, gfp, size, caller);
}

/* Whether @object is on top of a pinned front. False if the interrupted code has the front. */
static inline bool alt_front_is_newest(struct alt_front *front, const void *object)
{
	bool newest;

	if (!alt_front_claim(front))
		return false;
	newest = front->objects[front->count] == object;
	alt_front_release(front);
	return newest;
}

/* The free of @object, which lies in @slab. It needs no short path of its own for heaps. */
static __always_inline void
alt_front_free(struct alt_slab *slab, void *object, unsigned long caller)
{
	struct alt_owner *owner = slab->owner;

	if (unlikely(!alt_front_give_in(alt_front_pin(&owner->gate), owner, object)))
		alt_front_free_missed(slab, object, caller);
	else if (alt_front_unpin())
		alt_reschedule();
}

#endif /* _ALT_DISPATCH_SHORT_PATHS_H */
