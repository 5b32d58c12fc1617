/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The short paths of a pool whose duties are ALT_DUTIES_PLAIN_HEAP: a heap with no
 * check, limit or fault rule. That is what a redirected module runs on in
 * production, so its most common calls have these paths inline. Each rare case
 * is a tail call, which keeps the common one from saving registers.
 *
 * alt_heap_alloc_slow(), alt_heap_new_peak() and alt_heap_free_slow() are called
 * with the front still pinned, and turn preemption on again.
 */
#ifndef _ALT_DISPATCH_HEAP_PATHS_H
#define _ALT_DISPATCH_HEAP_PATHS_H

#include "alloc/dispatch/dispatch.h"
#include "alloc/checks/short.h"
#include "alloc/engines/slub/slub.h"

/* alloc.c. @size is not 0. @object is NULL, or a slot from the front that was not made live. */
void *alt_heap_alloc_slow(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller,
			  void *object);
void *alt_heap_new_peak(struct alt_pool *pool, gfp_t gfp, void *object);
void *alt_reschedule_and_clear(struct alt_pool *pool, gfp_t gfp, void *object);

/* free.c */
void alt_heap_free_slow(struct alt_pool *pool, struct alt_slab *slab, void *object, size_t size);
void alt_free_general(struct alt_pool *pool, struct alt_slab *slab, void *object,
		     unsigned long caller);

/* Makes the slot @object live, but does not count it. False if the long way must do that. */
static __always_inline bool
alt_heap_set_live(struct alt_pool *pool, void *object, size_t size, unsigned long caller)
{
	struct alt_record *record = alt_record_of_slot(pool, alt_base_of_slot(pool, object),
						       object);
	u32 site;

	if (!alt_site_find(caller, &site) || !alt_sites_begin_live(record, size))
		return false;
	alt_track_set(&record->tracks[ALT_TRACK_ALLOC], site);
	alt_record_settle(record, ALT_SLOT_LIVE);
	return true;
}

/* This serves any pool, since the gate of all others is closed. */
static __always_inline void *
alt_heap_alloc(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller)
{
	void *object = alt_front_take(alt_front_pin(&cache_part(pool)->heap_gate));

	if (unlikely(!object) || !alt_front_has_canary(pool, object) ||
	    !alt_heap_set_live(pool, object, size, caller))
		return alt_heap_alloc_slow(pool, gfp, size, caller, object);
	if (alt_account_add(cache_part(pool)->account, 1, size))
		return alt_heap_new_peak(pool, gfp, object);
	if (alt_front_unpin())
		return alt_reschedule_and_clear(pool, gfp, object);
	return alt_clear_if_wanted(pool, gfp, object);
}

/* Puts a free and marked @object into the front, and takes it off the heap's counts. */
static __always_inline void
alt_heap_put_back(struct alt_pool *pool, struct alt_slab *slab, void *object, size_t size)
{
	struct alt_front *front = alt_front_pin_one_of(engine_part(pool)->fronts);
	struct alt_account *account;

	if (!alt_front_claim(front)) {
		alt_heap_free_slow(pool, slab, object, size);
		return;
	}
	/* Its record has ruled out a double free. */
	if (unlikely(front->home != (unsigned long)slab->owner) || !alt_front_has_room(front)) {
		alt_front_release(front);
		alt_heap_free_slow(pool, slab, object, size);
		return;
	}
	/* Once the slot is back, the pool may be destroyed. */
	account = cache_part(pool)->account;
	alt_front_append(front, object);
	alt_front_release(front);
	alt_account_sub(account, 1, size);
	if (alt_front_unpin())
		alt_reschedule();
}

static __always_inline void
alt_heap_free(struct alt_pool *pool, struct alt_slab *slab, void *object, unsigned long caller)
{
	struct alt_record *record;
	u32 site;

	if (!alt_site_find(caller, &site) ||
	    !alt_sites_set_free(pool, alt_slab_base(slab), object, &record)) {
		alt_free_general(pool, slab, object, caller);
		return;
	}
	alt_track_set(&record->tracks[ALT_TRACK_FREE], site);
	alt_front_set_canary(pool, object);
	alt_heap_put_back(pool, slab, object, record->size);
}

#endif /* _ALT_DISPATCH_HEAP_PATHS_H */
