// SPDX-License-Identifier: GPL-2.0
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
 */
#include "alloc/base/sites.h"
#include "alloc/checks/checks.h"

/* How many marks have been set. */
static atomic_t alt_epoch __read_mostly;

/* Allocations from now on have at least the epoch returned, and earlier ones less. */
u32 alt_mark_next(void)
{
	return atomic_inc_return(&alt_epoch);
}

u64 alt_key_of_site(unsigned long caller)
{
	return (u64)atomic_read(&alt_epoch) << 32 | (u32)caller;
}

/* Not inlined, so that alt_stack_recall() is always at the same depth. */
static noinline void track(struct alt_pool *pool, struct alt_record *record, int which,
			   void *object, unsigned long caller)
{
	u32 site;

	/* After alt_kfree_rcu()'s grace period there is no caller. That call was recorded. */
	if (!caller)
		return;
	if (pool->checks & ALT_CHECK_STACKS)
		alt_track_set(&record->tracks[which], alt_stack_recall(caller));
	else if (pool->checks & ALT_CHECK_SITES)
		alt_track_set(&record->tracks[which],
			      alt_site_find(caller, &site) ? site : alt_stack_of_site(caller));
	if (unlikely(pool->checks & ALT_CHECK_TRACE))
		pr_info("%s: %s %p by %pB\n", pool->name,
			which == ALT_TRACK_ALLOC ? "alloc" : "free",
			object, (void *)caller);
}

/* Returns the state that it found. Fully ordered; pairs with alt_record_settle() and the walks. */
static u8 begin_change(struct alt_pool *pool, struct alt_record *record, u8 from)
{
	u8 found = cmpxchg(&record->state, from, ALT_SLOT_CHANGING);

	alt_count_atomic();
	if (found == from && alt_has_full_records(pool))
		WRITE_ONCE(record->turn, record->turn + 1);
	return found;
}

/*
 * begin_change() for a slot that the engine has just handed out. Only a search for damage
 * changes the state of a free slot behind its owner's back, and a walk reads no field of
 * one. So a pool without patterns can spare the locked instruction.
 */
static u8 begin_life(struct alt_pool *pool, struct alt_record *record)
{
	u8 found;

	if (pool->checks & ALT_CHECK_PATTERNS)
		return begin_change(pool, record, ALT_SLOT_FREE);
	/* A double free may race with this. It finds the slot either free or live. */
	found = READ_ONCE(record->state);
	/* A walk that saw the slot's last life races with this, and then finds a new turn. */
	if (found == ALT_SLOT_FREE && alt_has_full_records(pool))
		WRITE_ONCE(record->turn, record->turn + 1);
	return found;
}

/* The slot stays taken for good, so its slab stays too. */
static void set_aside(struct alt_pool *pool, struct alt_record *record)
{
	alt_record_settle(record, ALT_SLOT_DAMAGED);
	alt_count(pool, ALT_LOST);
}

static __always_inline void fill_in(struct alt_pool *pool, struct alt_record *record, void *object,
				    const struct alt_request *request)
{
	/* A walk may be reading these. */
	WRITE_ONCE(record->size, request->size);
	WRITE_ONCE(record->usable, request->size);
	WRITE_ONCE(record->weight, request->weight);
	WRITE_ONCE(record->epoch, atomic_read(&alt_epoch));
	record->tracks[ALT_TRACK_FREE] = (struct alt_track){};
	track(pool, record, ALT_TRACK_ALLOC, object, request->caller);
	if (pool->checks & ALT_CHECK_RED_ZONE)
		alt_bytes_paint_live(pool, object, request->size);
}

static noinline int
record_large(struct alt_pool *pool, void *object, const struct alt_request *request)
{
	struct alt_pool *records = checks_part(pool)->large_records;
	struct alt_slab *slab = alt_slab_of(object);
	struct alt_record *record;

	record = records->engine->alloc(records, request->gfp & ~(__GFP_ACCOUNT | __GFP_THISNODE),
					NUMA_NO_NODE, 0);
	if (!record) {
		pool->engine->free(pool, slab, object);
		return -ENOMEM;
	}
	*record = (struct alt_record){ .state = ALT_SLOT_LIVE };
	fill_in(pool, record, object, request);
	/* Pairs with alt_record_at(). */
	smp_store_release(&slab->state, (unsigned long)record);
	return 0;
}

/**
 * alt_check_alloc - check a slot that the engine gave, and make it live
 * @pool: a checked pool
 * @object: the slot
 * @request: what it was taken for
 *
 * Return: 0; -EAGAIN if the slot was set aside and another is needed; -ENOMEM.
 */
int alt_check_alloc(struct alt_pool *pool, void *object, const struct alt_request *request)
{
	unsigned long caller = request->caller;
	struct alt_record *record;
	struct alt_damage damage;
	u8 found;

	if (alt_pool_is_large(pool))
		return record_large(pool, object, request);

	record = alt_record_of(pool, object);
	found = record ? begin_life(pool, record) : ALT_SLOT_NONE;
	if (unlikely(found != ALT_SLOT_FREE)) {
		if (found != ALT_SLOT_DAMAGED)
			alt_report_object(ALT_KIND_CORRUPT_FREELIST, object, caller,
					  "on a freelist, though it is not free");
		alt_count(pool, ALT_LOST);
		return -EAGAIN;
	}
	if (alt_has_full_records(pool)) {
		if ((pool->checks & ALT_CHECK_PATTERNS) &&
		    unlikely(alt_bytes_find_damage(pool, object, record, found, &damage))) {
			alt_damage_report(&damage, object, caller);
			set_aside(pool, record);
			return -EAGAIN;
		}
		fill_in(pool, record, object, request);
	}
	alt_record_settle(record, ALT_SLOT_LIVE);
	return 0;
}

static __cold void report_interior(struct alt_pool *pool, struct alt_slab *slab, void *addr,
				   unsigned long caller)
{
	long offset = addr - (alt_pool_is_large(pool) ? alt_slab_base(slab) :
			      alt_slab_first(pool, slab));
	struct alt_record *record;

	if (!alt_pool_is_large(pool) && offset > 0)
		offset %= pool->size;
	record = offset > 0 && alt_has_full_records(pool) ? alt_record_of(pool, addr - offset) :
		 NULL;
	if (record && alt_record_is_managed(record) && offset == alt_managed_header)
		alt_report_object(ALT_KIND_DEVRES_FREE, addr, caller,
				  "the driver core frees memory of devm_kmalloc()");
	else
		alt_report_object(ALT_KIND_INTERIOR_FREE, addr, caller,
				  "at offset %ld of an object", offset);
}

static __cold void report_bad_free(struct alt_pool *pool, struct alt_slab *slab, void *addr,
				   u8 state, unsigned long caller)
{
	if (state == ALT_SLOT_NONE)
		report_interior(pool, slab, addr, caller);
	else
		alt_report_object(ALT_KIND_DOUBLE_FREE, addr, caller, "freed again");
}

static bool counters_are_wrong(struct alt_pool *pool, struct alt_slab *slab, void *object,
			       unsigned long caller)
{
	unsigned int free;

	if (!(pool->checks & ALT_CHECK_CONSISTENCY) || !pool->engine->slab_free_slots)
		return false;
	free = pool->engine->slab_free_slots(slab);
	if (likely(free < alt_slab_slots(pool, slab)))
		return false;
	alt_report_object(ALT_KIND_BAD_COUNTER, object, caller,
			  "live, but its slab counts %u of %u as free",
			  free, alt_slab_slots(pool, slab));
	return true;
}

/**
 * alt_check_claim - the first half of a free: take the object from its user
 * @pool: a checked pool
 * @slab: the slab of @object
 * @object: any address in it
 * @caller: the call site
 * @amount: set to what stopped being live, which is nothing after a bad free
 *
 * Return: whether to go on to alt_check_retire(). If not, it was reported.
 */
bool alt_check_claim(struct alt_pool *pool, struct alt_slab *slab, void *object,
		     unsigned long caller, struct alt_amount *amount)
{
	struct alt_record *record = alt_record_at(pool, slab, object, ALT_EXACT);
	u8 found = record ? begin_change(pool, record, ALT_SLOT_LIVE) : ALT_SLOT_NONE;
	bool reported = found == ALT_SLOT_LIVE_DAMAGED;
	struct alt_damage damage;

	*amount = (struct alt_amount){};
	/* validate has reported this object while it was live. Its free only sets it aside. */
	if (unlikely(reported) && begin_change(pool, record, found) == found)
		found = ALT_SLOT_LIVE;
	if (unlikely(found != ALT_SLOT_LIVE)) {
		report_bad_free(pool, slab, object, found, caller);
		return false;
	}
	*amount = alt_amount_of(pool->object_size, 1);
	if (!alt_has_full_records(pool))
		return true;

	*amount = alt_amount_of(record->size, record->weight);
	track(pool, record, ALT_TRACK_FREE, object, caller);
	if (!reported && (pool->checks & ALT_CHECK_PATTERNS) &&
	    (alt_bytes_find_damage(pool, object, record, ALT_SLOT_LIVE, &damage) ||
	     alt_bytes_find_unconstructed(pool, object, &damage))) {
		alt_damage_report(&damage, object, caller);
		reported = true;
	}
	if ((pool->checks & ALT_CHECK_CONSISTENCY) && !pool->holds_proxies)
		reported |= alt_check_pending(object, min_t(size_t, record->usable,
							 alt_object_capacity(pool, object)), caller);
	if (likely(!reported && !counters_are_wrong(pool, slab, object, caller)))
		return true;
	set_aside(pool, record);
	return false;
}

/*
 * For alt_kfree_rcu(), before it writes to the object. Returns the state that it
 * found: only if that is ALT_SLOT_LIVE does the object wait for alt_check_undefer().
 */
u8 alt_check_defer(struct alt_pool *pool, void *object, unsigned long caller)
{
	struct alt_record *record = alt_record_of(pool, object);
	u8 found = record ? cmpxchg(&record->state, ALT_SLOT_LIVE, ALT_SLOT_DEFERRED) :
		ALT_SLOT_NONE;

	if (found == ALT_SLOT_LIVE && alt_has_full_records(pool))
		track(pool, record, ALT_TRACK_FREE, object, caller);
	else if (found != ALT_SLOT_LIVE && found != ALT_SLOT_LIVE_DAMAGED)
		report_bad_free(pool, alt_slab_of(object), object, found, caller);
	return found;
}

/* alt_check_defer() for any context. It notes no stack and makes no report. */
bool alt_check_try_defer(struct alt_pool *pool, void *object)
{
	struct alt_record *record = alt_record_of(pool, object);

	return record && cmpxchg(&record->state, ALT_SLOT_LIVE, ALT_SLOT_DEFERRED) == ALT_SLOT_LIVE;
}

void alt_check_undefer(struct alt_pool *pool, void *object)
{
	alt_record_settle(alt_record_of(pool, object), ALT_SLOT_LIVE);
}

/* Checks an object that leaves the quarantine, and frees it. */
void alt_check_release(struct alt_pool *pool, void *object)
{
	struct alt_record *record = alt_record_of(pool, object);
	struct alt_damage damage;

	if (begin_change(pool, record, ALT_SLOT_QUARANTINED) != ALT_SLOT_QUARANTINED) {
		set_aside(pool, record);
	} else if (alt_bytes_find_damage(pool, object, record, ALT_SLOT_QUARANTINED, &damage)) {
		alt_damage_report(&damage, object, 0);
		set_aside(pool, record);
	} else {
		alt_record_settle(record, ALT_SLOT_FREE);
		pool->engine->free(pool, alt_slab_of(object), object);
	}
}
