/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The short paths of a pool whose hooks are ALT_HOOKS_PLAIN_HEAP: a heap with no
 * check, limit or fault rule. That is what a redirected module runs on in
 * production, so its most common calls have these paths inline. Each rare case
 * is a tail call, which keeps the common one from saving registers.
 */
#ifndef _ALT_CACHES_HEAP_PATHS_H
#define _ALT_CACHES_HEAP_PATHS_H

#include "caches/caches.h"
#include "checks/short.h"
#include "engines/slub/slub.h"

/* alloc.c. @size is not 0 in any of these. */
void *alt_heap_refill(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller);
void *alt_heap_new_peak(struct alt_pool *pool, gfp_t gfp, void *object);
void *alt_hand_out_slowly(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller,
			  void *object);

/* free.c */
void alt_heap_flush(struct alt_pool *pool, struct alt_slab *slab, void *object, size_t size);
void alt_free_hooked(struct alt_pool *pool, struct alt_slab *slab, void *object,
		     unsigned long caller);

/* Makes @object, a slot that the engine gave, live. */
static __always_inline void *
alt_heap_hand_out(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller, void *object)
{
	struct alt_record *record = alt_record_of_slot(pool, alt_base_of_slot(pool, object), object);
	u32 site;

	if (!alt_site_find(caller, &site) || !alt_sites_begin_live(pool, record, object, size))
		return alt_hand_out_slowly(pool, gfp, size, caller, object);
	alt_track_set(&record->tracks[ALT_TRACK_ALLOC], site);
	alt_record_settle(record, ALT_SLOT_LIVE);
	if (alt_account_add(pool->account, 1, size))
		return alt_heap_new_peak(pool, gfp, object);
	return alt_clear_if_wanted(pool, gfp, object);
}

static __always_inline void *
alt_heap_alloc(struct alt_pool *pool, gfp_t gfp, size_t size, unsigned long caller)
{
	void *object = alt_list_pop(pool, true);

	if (unlikely(!object))
		return alt_heap_refill(pool, gfp, size, caller);
	return alt_heap_hand_out(pool, gfp, size, caller, object);
}

static __always_inline void
alt_heap_free(struct alt_pool *pool, struct alt_slab *slab, void *object, unsigned long caller)
{
	struct alt_account *account;
	struct alt_record *record;
	size_t size;
	u32 site;

	if (!alt_site_find(caller, &site) ||
	    !alt_sites_set_free(pool, alt_slab_base(slab), object, &record)) {
		alt_free_hooked(pool, slab, object, caller);
		return;
	}
	alt_track_set(&record->tracks[ALT_TRACK_FREE], site);
	/* Once the slot is back, neither the record nor the pool may be touched. */
	size = record->size;
	account = pool->account;
	if (likely(alt_list_push(pool, slab->owner, object, true)))
		alt_account_sub(account, 1, size);
	else
		alt_heap_flush(pool, slab, object, size);
}

#endif /* _ALT_CACHES_HEAP_PATHS_H */
