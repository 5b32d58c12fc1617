/* SPDX-License-Identifier: GPL-2.0 */
/* The whole of the H check, inline: one byte of state for each slot of the slab at @base. */
#ifndef _ALT_CHECKS_HARDENED_H
#define _ALT_CHECKS_HARDENED_H

#include "slabs/record.h"

/* The seal must not be seen, or it could be put back later. */
static __always_inline void alt_hide_seal(struct alt_pool *pool, void *object)
{
	alt_link_of(&pool->gate, object)[1] = 0;
}

/* Makes a free slot of a hardened pool live. Its seal vouches that it is one, and ours alone. */
static __always_inline bool alt_harden(struct alt_pool *pool, u8 *base, void *object)
{
	u8 *state = base + alt_slots_in(pool, (u8 *)object - base - pool->header);

	/* Only a double free races with these, and it finds the slot free or live. */
	if (unlikely(READ_ONCE(*state) != ALT_SLOT_FREE))
		return false;
	alt_hide_seal(pool, object);
	WRITE_ONCE(*state, ALT_SLOT_LIVE);
	return true;
}

/* Makes a live object of a hardened pool free. Of two frees that race, one wins. */
static __always_inline bool alt_soften(struct alt_pool *pool, u8 *base, void *object)
{
	u8 live = ALT_SLOT_LIVE;
	u32 index;

	if (!alt_record_index(pool, base, object, true, &index))
		return false;
	alt_count_atomic();
	/* Pairs with itself. */
	return try_cmpxchg(base + index, &live, ALT_SLOT_FREE);
}

#endif /* _ALT_CHECKS_HARDENED_H */
