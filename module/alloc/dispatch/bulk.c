// SPDX-License-Identifier: GPL-2.0
/*
 * Allocates and frees arrays of objects.
 *
 * A pool with no duty, or with only those that have short paths, moves a run of
 * objects in one step. Whatever stops a run, be it an empty list or a bad object,
 * is left to the path for a single object, and the next run starts behind it.
 */
#include <linux/export.h>

#include "alloc/dispatch/dispatch.h"
#include "alloc/checks/short.h"
#include "alloc/engines/slub/slub.h"

/* @track is NULL under H, and the allocation's under S. */
static __always_inline bool
set_live(struct alt_pool *pool, void *base, void *object, const struct alt_track *track)
{
	struct alt_record *record;

	if (!track)
		return alt_hardened_set_live(pool, base, object);
	record = alt_record_of_slot(pool, base, object);
	if (!alt_sites_begin_live(record, pool->object_size))
		return false;
	alt_hide_seal(pool, object);
	record->tracks[ALT_TRACK_ALLOC] = *track;
	alt_record_settle(record, ALT_SLOT_LIVE);
	return true;
}

/* Takes up to @count sound objects of a heap from the front, and returns how many. */
static noinline size_t pop_with_canaries(struct alt_pool *pool, size_t count, void **objects)
{
	return alt_front_keep_sound(pool, alt_front_pop_many(pool, count, objects), objects);
}

/* Returns how many of @count objects this CPU had at hand, and are live now. */
static __always_inline size_t alloc_checked_run(struct alt_pool *pool, size_t count, void **objects,
						const struct alt_track *track, unsigned long caller)
{
	size_t got = alt_slub_pop_many_sealed(pool, count, objects), i = 0;

	if (track && unlikely(got < count))
		got += pop_with_canaries(pool, count - got, objects + got);
	count = got;
	while (i < count) {
		void *object = objects[i];

		if (likely(set_live(pool, alt_base_of_slot(pool, object), object, track)) ||
		    !alt_check_alloc(pool, object, pool->object_size, 0, caller))
			i++;
		else
			objects[i] = objects[--count];
	}
	return count;
}

static noinline size_t
alloc_hardened_run(struct alt_pool *pool, size_t count, void **objects, unsigned long caller)
{
	return alloc_checked_run(pool, count, objects, NULL, caller);
}

static noinline size_t
alloc_heap_run(struct alt_pool *pool, size_t count, void **objects, unsigned long caller)
{
	struct alt_track track;
	u32 site;

	if (!alt_site_find(caller, &site))
		return 0;
	alt_track_set(&track, site);
	count = alloc_checked_run(pool, count, objects, &track, caller);
	if (alt_account_add(cache_part(pool)->account, count, count * pool->object_size))
		alt_account_raise_peaks(cache_part(pool)->account);
	return count;
}

/* Returns how many of @count objects could be had in one step. */
static __always_inline size_t
alloc_run(struct alt_pool *pool, gfp_t gfp, size_t count, void **objects, unsigned long caller)
{
	unsigned int duties = alt_pool_duties(pool);
	size_t got = 0, i;

	if (likely(!duties)) {
		got = alt_front_pop_many(pool, count, objects);
		if (unlikely(got < count))
			got += alt_slub_pop_many(pool, count - got, objects + got);
	} else if (duties == ALT_DUTY_HARDENED) {
		got = alloc_hardened_run(pool, count, objects, caller);
	} else if (duties == ALT_DUTIES_PLAIN_HEAP) {
		got = alloc_heap_run(pool, count, objects, caller);
	}
	if (want_init_on_alloc(gfp))
		for (i = 0; i < got; i++)
			alt_clear_object(pool, gfp, objects[i]);
	return got;
}

/* alt_kmem_cache_alloc_bulk() on behalf of the call site @caller. */
int alt_cache_alloc_bulk_for(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects,
			     unsigned long caller)
{
	size_t done = 0;

	alt_might_alloc(gfp);
	if (unlikely(count > INT_MAX))
		return 0;
	while (done < count) {
		done += alloc_run(alt_cache_pool(cache), gfp, count - done, objects + done, caller);
		if (likely(done == count))
			break;
		objects[done] = alt_cache_alloc_for(cache, gfp, NUMA_NO_NODE, 0, caller);
		if (unlikely(!objects[done])) {
			alt_cache_free_bulk_for(cache, done, objects, caller);
			return 0;
		}
		done++;
	}
	return count;
}

/**
 * alt_kmem_cache_alloc_bulk - allocate an array of objects, all or none
 * @cache: the cache
 * @gfp: GFP_* flags
 * @count: how many
 * @objects: the array to fill
 *
 * Return: @count, or 0 with nothing allocated.
 */
int alt_kmem_cache_alloc_bulk(struct alt_kmem_cache *cache, gfp_t gfp, size_t count,
			      void **objects)
{
	return alt_cache_alloc_bulk_for(cache, gfp, count, objects, _RET_IP_);
}
EXPORT_SYMBOL(alt_kmem_cache_alloc_bulk);

/* @track is NULL under H. Under S it is the free's, and the object's size is added to @bytes. */
static __always_inline bool set_free(struct alt_pool *pool, void *base, void *object,
				     const struct alt_track *track, size_t *bytes)
{
	struct alt_record *record;

	if (!track)
		return alt_hardened_set_free(pool, base, object);
	if (!alt_sites_set_free(pool, base, object, &record))
		return false;
	record->tracks[ALT_TRACK_FREE] = *track;
	*bytes += record->size;
	return true;
}

/* Offers free objects of a heap to the front. Returns how many it took, from the first on. */
static noinline size_t
push_with_canaries(struct alt_pool *pool, struct alt_owner *owner, size_t count, void **objects)
{
	count = min_t(size_t, count, alt_front_room(pool));
	for (size_t i = 0; i < count; i++)
		alt_front_set_canary(pool, objects[i]);
	return count ? alt_front_fill(pool, owner, count, objects) : 0;
}

/* Returns how many objects, from the first on, were good to free and of one node, and are freed. */
static __always_inline size_t free_checked_run(struct alt_pool *pool, size_t count, void **objects,
					       const struct alt_track *track, size_t *bytes)
{
	struct alt_owner *owner = NULL;
	size_t good, slab_bytes = 0, done = 0;
	void *base = NULL;

	for (good = 0; good < count; good++) {
		void *object = objects[good];

		/* Neighbours mostly share a slab, and keep it alive until the pushes below. */
		if (unlikely((size_t)(object - base) >= slab_bytes)) {
			struct alt_slab *slab = alt_slab_peek(object);

			if (unlikely(!slab ||
				     (owner ? slab->owner != owner : slab->owner->pool != pool)))
				break;
			owner = slab->owner;
			base = alt_slab_base(slab);
			slab_bytes = alt_slab_bytes(slab);
		}
		if (unlikely(!set_free(pool, base, object, track, bytes)))
			break;
	}
	while (done < good) {
		done += alt_slub_push_many_sealed(pool, owner, good - done, objects + done);
		if (track && unlikely(done < good))
			done += push_with_canaries(pool, owner, good - done, objects + done);
		if (done < good) {
			alt_slub_free(pool, alt_slab_of(objects[done]), objects[done]);
			done++;
		}
	}
	return good;
}

static noinline size_t free_hardened_run(struct alt_pool *pool, size_t count, void **objects)
{
	return free_checked_run(pool, count, objects, NULL, NULL);
}

static noinline size_t
free_heap_run(struct alt_pool *pool, size_t count, void **objects, unsigned long caller)
{
	struct alt_track track;
	size_t bytes = 0;
	u32 site;

	if (!alt_site_find(caller, &site))
		return 0;
	alt_track_set(&track, site);
	count = free_checked_run(pool, count, objects, &track, &bytes);
	alt_account_sub(cache_part(pool)->account, count, bytes);
	return count;
}

/* Returns how many objects, from the first on, could be freed in one step. */
static __always_inline size_t
free_run(struct alt_pool *pool, size_t count, void **objects, unsigned long caller)
{
	unsigned int duties = alt_pool_duties(pool);

	if (likely(!duties))
		return alt_slub_free_many(pool, count, objects);
	if (duties == ALT_DUTY_HARDENED)
		return free_hardened_run(pool, count, objects);
	return duties == ALT_DUTIES_PLAIN_HEAP ? free_heap_run(pool, count, objects, caller) : 0;
}

/* free_run() for a caller that has a way of its own with the object that stops it. */
size_t alt_cache_free_run(struct alt_kmem_cache *cache, size_t count, void **objects,
			  unsigned long caller)
{
	/* Lockdep must see each object, and that caller's way does so. */
	return IS_ENABLED(CONFIG_LOCKDEP) ? 0 :
	       free_run(alt_cache_pool(cache), count, objects, caller);
}

/* alt_kmem_cache_free_bulk() on behalf of the call site @caller. */
void alt_cache_free_bulk_for(struct alt_kmem_cache *cache, size_t count, void **objects,
			     unsigned long caller)
{
	size_t done = 0, i;

	for (i = 0; IS_ENABLED(CONFIG_LOCKDEP) && i < count; i++)
		alt_check_no_locks_freed(objects[i]);
	while (done < count) {
		if (likely(cache))
			done += free_run(alt_cache_pool(cache), count - done, objects + done,
					 caller);
		if (unlikely(done < count))
			alt_cache_free_for(cache, objects[done++], caller);
	}
}

/**
 * alt_kmem_cache_free_bulk - free an array of objects
 * @cache: their cache, or NULL if they may be of any
 * @count: how many
 * @objects: the array
 */
void alt_kmem_cache_free_bulk(struct alt_kmem_cache *cache, size_t count, void **objects)
{
	alt_cache_free_bulk_for(cache, count, objects, _RET_IP_);
}
EXPORT_SYMBOL(alt_kmem_cache_free_bulk);
