/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The short forms of the two checks that are meant to stay on: H, which keeps one
 * byte of state for each slot, and S, which every heap has. Each function either
 * does all that object.c would, or changes nothing and returns false. The caller
 * then takes the long way, which makes the report.
 *
 * @base is the start of the object's slab, where its records lie.
 */
#ifndef _ALT_CHECKS_SHORT_H
#define _ALT_CHECKS_SHORT_H

#include "alloc/base/sites.h"
#include "alloc/checks/checks.h"

/* How many marks have been set; see alt_mark_next(). */
extern atomic_t alt_epoch;

/* The start of the slab of @slot, which the engine has just handed out. */
static __always_inline void *alt_base_of_slot(const struct alt_pool *pool, void *slot)
{
	/* alt_pages_get() clears the mask before a slab of another size gives out any slot. */
	unsigned long base = (unsigned long)slot & READ_ONCE(pool->base_mask);

	return likely(base) ? (void *)base : alt_slab_base(alt_slab_of(slot));
}

/* The seal must not be seen, or it could be put back later. */
static __always_inline void alt_hide_seal(struct alt_pool *pool, void *object)
{
	alt_link_of(&pool->links, object)[1] = 0;
}

/* Makes a free slot live under H. Its seal vouches that it is one, and ours alone. */
static __always_inline bool alt_hardened_set_live(struct alt_pool *pool, u8 *base, void *object)
{
	u8 *state = base + alt_slots_in(pool, (u8 *)object - base - pool->header);

	/* Only a double free races with these, and it finds the slot free or live. */
	if (unlikely(READ_ONCE(*state) != ALT_SLOT_FREE))
		return false;
	alt_hide_seal(pool, object);
	WRITE_ONCE(*state, ALT_SLOT_LIVE);
	return true;
}

/* Of two frees that race, one wins. */
static __always_inline bool alt_state_set_free(u8 *state)
{
	u8 live = ALT_SLOT_LIVE;

	alt_count_atomic();
	/* Pairs with itself. */
	return likely(try_cmpxchg(state, &live, ALT_SLOT_FREE));
}

static __always_inline bool alt_hardened_set_free(struct alt_pool *pool, u8 *base, void *object)
{
	u32 index;

	return alt_record_index(pool, base, object, ALT_EXACT, &index) &&
	       alt_state_set_free(base + index);
}

/* The record of @object, which is known to be a slot. */
static __always_inline struct alt_record *
alt_record_of_slot(const struct alt_pool *pool, void *base, void *object)
{
	return (struct alt_record *)base + alt_slots_in(pool, object - base - pool->header);
}

/* alt_hardened_set_live() under S. The caller hides a seal, fills in the track, and settles. */
static __always_inline bool
alt_sites_begin_live(struct alt_record *record, u32 size)
{
	/* As under H. A walk ignores a free slot, so the fields may change in that state. */
	if (unlikely(READ_ONCE(record->state) != ALT_SLOT_FREE))
		return false;
	/* A walk that saw the slot's last life races with these, and then finds a new turn. */
	data_race(record->turn++);
	WRITE_ONCE(record->size, size);
	WRITE_ONCE(record->epoch, atomic_read(&alt_epoch));
	record->tracks[ALT_TRACK_FREE].moment = 0;
	return true;
}

static __always_inline void alt_record_settle(struct alt_record *record, u8 state)
{
	/* Pairs with begin_change() and the walks: the bytes and fields are final. */
	smp_store_release(&record->state, state);
}

/*
 * alt_hardened_set_free() under S. The caller fills in the free's track before the slot
 * goes back.
 */
static __always_inline bool
alt_sites_set_free(struct alt_pool *pool, void *base, void *object, struct alt_record **record)
{
	u32 index;

	if (!alt_record_index(pool, base, object, ALT_EXACT, &index))
		return false;
	*record = (struct alt_record *)base + index;
	return alt_state_set_free(&(*record)->state);
}

#endif /* _ALT_CHECKS_SHORT_H */
