// SPDX-License-Identifier: GPL-2.0
/*
 * The checks on a whole slab, whose objects others may be allocating and
 * freeing meanwhile. A walk never makes them wait: it takes a snapshot of a
 * record, looks, and believes what it saw only if the record has not changed.
 */
#include "alloc/checks/checks.h"

/* The constructor has not run yet. */
void alt_check_slab_init(struct alt_pool *pool, struct alt_slab *slab)
{
	unsigned int slots = alt_slab_slots(pool, slab), i;
	u8 *records = alt_slab_base(slab);

	memset(records, 0, pool->slots * pool->record_size);
	for (i = 0; i < slots; i++)
		records[i * pool->record_size] = ALT_SLOT_FREE;
	alt_bytes_init_slab(pool, slab);
}

struct alt_snapshot alt_record_snapshot(const struct alt_record *record)
{
	struct alt_snapshot now;

	/* Pairs with alt_begin_change(): a new turn comes with a state at least as new. */
	now.turn = smp_load_acquire(&record->turn);
	/* Pairs with alt_record_settle(): the bytes are those of this state, or later. */
	now.state = smp_load_acquire(&record->state);
	return now;
}

bool alt_record_unchanged(const struct alt_record *record, struct alt_snapshot before)
{
	/* Pairs with alt_begin_change(): whoever changed a byte changed the state first. */
	smp_rmb();
	/* Pairs with alt_record_settle(): a state that came back did so with a new turn. */
	return smp_load_acquire(&record->state) == before.state &&
	       READ_ONCE(record->turn) == before.turn;
}

struct object_walk {
	alt_object_fn *fn;
	void *arg;
};

static enum alt_list visit_objects(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct alt_pool *pool = slab->owner->pool;
	void *object = alt_slab_base(slab);
	struct alt_record *record = object;
	struct object_walk *walk = arg;

	if (alt_pool_is_large(pool)) {
		record = alt_record_of(pool, object);
		if (record)
			walk->fn(object, record, walk->arg);
		return list;
	}
	alt_for_each_slot(object, pool, slab)
		walk->fn(object, record++, walk->arg);
	return list;
}

/* Calls @fn for each slot, in any state, of a pool with full records; under its node's lock. */
void alt_walk_objects(struct alt_pool *pool, alt_object_fn *fn, void *arg)
{
	alt_pool_walk(pool, visit_objects, &(struct object_walk){ fn, arg });
}

static void check_object(struct alt_pool *pool, struct alt_record *record, void *object)
{
	struct alt_snapshot seen = alt_record_snapshot(record);
	bool live = seen.state == ALT_SLOT_LIVE;
	struct alt_damage damage;

	if (!live && seen.state != ALT_SLOT_QUARANTINED &&
	    (seen.state != ALT_SLOT_FREE || alt_pool_is_large(pool)))
		return;
	if (!alt_bytes_find_damage(pool, object, record, seen.state, &damage) ||
	    !alt_record_unchanged(record, seen))
		return;
	/* Whoever takes the object next sets it aside. */
	if (cmpxchg(&record->state, seen.state,
		    live ? ALT_SLOT_LIVE_DAMAGED : ALT_SLOT_DAMAGED) == seen.state)
		alt_damage_report(&damage, object, 0);
}

/* Under the node's lock, or as the slab is released. */
void alt_check_slab(struct alt_pool *pool, struct alt_slab *slab)
{
	struct alt_record *record;
	void *object;

	if (!(pool->checks & ALT_CHECK_PATTERNS))
		return;
	if (alt_pool_is_large(pool)) {
		record = alt_record_at(pool, slab, alt_slab_base(slab), ALT_EXACT);
		if (record)
			check_object(pool, record, alt_slab_base(slab));
		return;
	}
	record = alt_slab_base(slab);
	alt_for_each_slot(object, pool, slab)
		check_object(pool, record++, object);
	alt_bytes_check_leftover(pool, slab);
}

/* The slab is on no list any more. */
void alt_check_slab_fini(struct alt_pool *pool, struct alt_slab *slab)
{
	void *record = alt_pool_is_large(pool) ? alt_record_at(pool, slab, alt_slab_base(slab),
							       ALT_EXACT) : NULL;

	alt_check_slab(pool, slab);
	if (record)
		checks_part(pool)->large_records->engine->free(checks_part(pool)->large_records,
							       alt_slab_of(record), record);
}
