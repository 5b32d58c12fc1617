/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The checks on one object as it is allocated and freed.
 *
 * Each slot has a record with a state. Whoever wants to change a slot first moves
 * that state to ALT_SLOT_CHANGING with a cmpxchg, and so owns the slot until it
 * settles on the next state. A cmpxchg that finds an unexpected state has found a
 * bug, such as a double free. A damaged slot is reported once and never used again.
 *
 * alloc/slabs/record.h has the states. A "full" record has the size, the call stacks and
 * a sequence number, its turn; under H alone a record is only the state. A "walk"
 * is validate or a leak list, which reads a record without owning it, and trusts
 * what it saw only if the state and the turn are the same afterwards (walk.c).
 *
 * The steps are inline, because the checks H and S are meant to stay on. object.c has what
 * the costly checks add to them, and the reports. Each step takes the pool's duties as an
 * argument, so that the compiler can leave out what a caller is known not to need.
 */
#ifndef _ALT_CHECKS_OBJECT_H
#define _ALT_CHECKS_OBJECT_H

#include "alloc/base/sites.h"
#include "alloc/checks/checks.h"

/* How many marks have been set; see alt_mark_next(). */
extern atomic_t alt_epoch;

/* object.c */
void alt_track_slowly(struct alt_pool *pool, struct alt_record *record, int which, void *object,
		      unsigned long caller);
int alt_record_large(struct alt_pool *pool, void *object, struct alt_request request);
void alt_refuse_slot(struct alt_pool *pool, void *object, u8 state, unsigned long caller);
bool alt_check_unused(struct alt_pool *pool, struct alt_record *record, void *object,
		      unsigned long caller);
bool alt_claim_anyway(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
		      void *object, u8 state, unsigned long caller);
bool alt_check_used(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
		    void *object, unsigned long caller);

/* quarantine.c */
bool alt_retire_slowly(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
		       void *object);

/* The slot stays taken for good, so its slab stays too. */
static inline void alt_set_aside(struct alt_pool *pool, struct alt_record *record)
{
	alt_record_settle(record, ALT_SLOT_DAMAGED);
	alt_count(pool, ALT_LOST);
}

/* Whether @pool, which has these @duties, has any of the costly @checks. */
static __always_inline bool alt_has_costly(const struct alt_pool *pool, unsigned int duties,
					   unsigned int checks)
{
	return unlikely(duties & ALT_DUTY_COSTLY) && (pool->checks & checks);
}

/* alt_pool_is_large() for a pool with these @duties. */
static __always_inline bool alt_is_large(const struct alt_pool *pool, unsigned int duties)
{
	return unlikely(duties & ALT_DUTY_ENGINE) && alt_pool_is_large(pool);
}

static __always_inline void alt_track(struct alt_pool *pool, unsigned int duties,
				      struct alt_record *record, int which, void *object,
				      unsigned long caller)
{
	u32 site;

	/* Outside of large allocations, a full record with no costly check means the check S. */
	if (likely(!(duties & ALT_DUTY_COSTLY) && !alt_is_large(pool, duties) && caller &&
		   alt_site_find(caller, &site)))
		alt_track_set(&record->tracks[which], site);
	else
		alt_track_slowly(pool, record, which, object, caller);
}

/* Returns the state that it found. Fully ordered; pairs with alt_record_settle() and the walks. */
static __always_inline u8 alt_begin_change(unsigned int duties, struct alt_record *record, u8 from)
{
	u8 found = cmpxchg(&record->state, from, ALT_SLOT_CHANGING);

	alt_count_atomic();
	if (found == from && (duties & ALT_DUTY_RECORD))
		WRITE_ONCE(record->turn, record->turn + 1);
	return found;
}

/*
 * alt_begin_change() for a slot that the engine has just handed out. Only a search for damage
 * changes the state of a free slot behind its owner's back, and a walk reads no field of
 * one. So a pool without patterns can spare the locked instruction.
 */
static __always_inline u8
alt_begin_life(struct alt_pool *pool, unsigned int duties, struct alt_record *record)
{
	u8 found;

	if (alt_has_costly(pool, duties, ALT_CHECK_PATTERNS))
		return alt_begin_change(duties, record, ALT_SLOT_FREE);
	/* A double free may race with this. It finds the slot either free or live. */
	found = READ_ONCE(record->state);
	/* A walk that saw the slot's last life races with this, and then finds a new turn. */
	if (found == ALT_SLOT_FREE && (duties & ALT_DUTY_RECORD))
		WRITE_ONCE(record->turn, record->turn + 1);
	return found;
}

static __always_inline void
alt_record_fill_in(struct alt_pool *pool, unsigned int duties, struct alt_record *record,
		   void *object, const struct alt_request *request)
{
	/* A walk may be reading these. */
	WRITE_ONCE(record->size, request->size);
	WRITE_ONCE(record->usable, request->size);
	WRITE_ONCE(record->weight, request->weight);
	WRITE_ONCE(record->epoch, atomic_read(&alt_epoch));
	record->tracks[ALT_TRACK_FREE] = (struct alt_track){};
	alt_track(pool, duties, record, ALT_TRACK_ALLOC, object, request->caller);
	if (alt_has_costly(pool, duties, ALT_CHECK_RED_ZONE))
		alt_bytes_paint_live(pool, object, request->size);
}

/**
 * alt_check_alloc - check a slot that the engine gave, and make it live
 * @pool: a checked pool
 * @duties: its duties
 * @object: the slot
 * @request: what it was taken for
 *
 * Return: 0; -EAGAIN if the slot was set aside and another is needed; -ENOMEM.
 */
static __always_inline int
alt_check_alloc(struct alt_pool *pool, unsigned int duties, void *object,
		const struct alt_request *request)
{
	struct alt_record *record;
	u8 found;

	if (alt_is_large(pool, duties))
		return alt_record_large(pool, object, *request);
	record = (struct alt_record *)alt_state_at(pool, alt_slab_of(object), object, ALT_EXACT);
	found = likely(record) ? alt_begin_life(pool, duties, record) : ALT_SLOT_NONE;
	if (unlikely(found != ALT_SLOT_FREE)) {
		alt_refuse_slot(pool, object, found, request->caller);
		return -EAGAIN;
	}
	if (alt_has_costly(pool, duties, ALT_CHECK_PATTERNS) &&
	    !alt_check_unused(pool, record, object, request->caller))
		return -EAGAIN;
	if (duties & ALT_DUTY_RECORD)
		alt_record_fill_in(pool, duties, record, object, request);
	alt_record_settle(record, ALT_SLOT_LIVE);
	return 0;
}

/**
 * alt_check_claim - the first half of a free: take the object from its user
 * @pool: a checked pool
 * @duties: its duties
 * @slab: the slab of @object
 * @object: any address in it
 * @caller: the call site
 * @amount: set to what stopped being live, which is nothing after a bad free
 *
 * Return: the record, to go on to alt_check_retire() with; or NULL after a report.
 */
static __always_inline struct alt_record *
alt_check_claim(struct alt_pool *pool, unsigned int duties, struct alt_slab *slab, void *object,
		unsigned long caller, struct alt_amount *amount)
{
	struct alt_record *record = alt_is_large(pool, duties) ?
				    alt_record_at(pool, slab, object, ALT_EXACT) :
				    (struct alt_record *)alt_state_at(pool, slab, object, ALT_EXACT);
	u8 found = likely(record) ? alt_begin_change(duties, record, ALT_SLOT_LIVE) : ALT_SLOT_NONE;

	*amount = (struct alt_amount){};
	if (unlikely(found != ALT_SLOT_LIVE) &&
	    !alt_claim_anyway(pool, slab, record, object, found, caller))
		return NULL;
	if (!(duties & ALT_DUTY_RECORD)) {
		*amount = alt_amount_of(pool->object_size, 1);
		return record;
	}
	*amount = alt_amount_of(record->size, record->weight);
	alt_track(pool, duties, record, ALT_TRACK_FREE, object, caller);
	if (likely(found == ALT_SLOT_LIVE) &&
	    (likely(!(duties & ALT_DUTY_COSTLY)) || alt_check_used(pool, slab, record, object, caller)))
		return record;
	alt_set_aside(pool, record);
	return NULL;
}

/* The second half of a free. Returns whether the slot is free now, and not in the quarantine. */
static __always_inline bool
alt_check_retire(struct alt_pool *pool, unsigned int duties, struct alt_slab *slab,
		 struct alt_record *record, void *object)
{
	if (unlikely(duties & ALT_DUTY_COSTLY))
		return alt_retire_slowly(pool, slab, record, object);
	alt_record_settle(record, ALT_SLOT_FREE);
	return true;
}

#endif /* _ALT_CHECKS_OBJECT_H */
