// SPDX-License-Identifier: GPL-2.0
/* One move of one object: all that an allocation and a free would do around the callback. */
#include "alloc/defrag/defrag.h"
#include "alloc/dispatch/dispatch.h"

/* Makes a taken slot live, as a target. If false, it was damaged and is set aside. */
bool alt_move_prepare(struct alt_pool *pool, void *slot)
{
	struct alt_request request = { pool->object_size, _RET_IP_, 0, NUMA_NO_NODE, 1 };

	return !alt_hand_out(pool, slot, request);
}

/* Whether @from may be live. If so, @to takes on its history, for the lists of leaks. */
static bool inherit(struct alt_pool *pool, void *from, void *to)
{
	struct alt_record *old = alt_record_at(pool, alt_slab_of(from), from, ALT_EXACT);
	struct alt_record *new = alt_record_at(pool, alt_slab_of(to), to, ALT_EXACT);

	/*
	 * @from may be freed at any moment. Then the callback will not know it, and
	 * this is moot.
	 */
	if (READ_ONCE(old->state) != ALT_SLOT_LIVE)
		return false;
	if (alt_has_full_records(pool)) {
		/* So is a torn copy. A walk that reads @new meanwhile gets either history. */
		data_race(new->tracks[ALT_TRACK_ALLOC] = old->tracks[ALT_TRACK_ALLOC]);
		WRITE_ONCE(new->epoch, READ_ONCE(old->epoch));
	}
	return true;
}

/* Asks the cache's owner to move @from, whose slab cannot go away, to the prepared @to. */
enum alt_move_result alt_move(struct alt_pool *pool, void *from, void *to)
{
	enum alt_move_result result;

	if (pool->checks && !inherit(pool, from, to))
		return ALT_MOVE_UNKNOWN;
	result = cache_part(pool)->args.move(from, to, cache_part(pool)->args.move_arg);
	if (result == ALT_MOVE_DONE)
		alt_count(pool, ALT_DEFRAG_MOVED);
	else
		alt_count(pool,
			  result == ALT_MOVE_UNKNOWN ? ALT_DEFRAG_UNKNOWN : ALT_DEFRAG_REFUSED);
	return result;
}
