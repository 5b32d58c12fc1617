// SPDX-License-Identifier: GPL-2.0
/* What the costly checks add to the steps in object.h, and the reports of those steps. */
#include "alloc/checks/object.h"

atomic_t alt_epoch __read_mostly;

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
noinline void alt_track_slowly(struct alt_pool *pool, struct alt_record *record, int which,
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

/* alt_check_alloc() for a large allocation, whose record lies elsewhere. */
int alt_record_large(struct alt_pool *pool, void *object, struct alt_request request)
{
	struct alt_pool *records = checks_part(pool)->large_records;
	struct alt_slab *slab = alt_slab_of(object);
	struct alt_record *record;

	record = records->engine->alloc(records, request.gfp & ~(__GFP_ACCOUNT | __GFP_THISNODE),
					NUMA_NO_NODE, 0);
	if (!record) {
		pool->engine->free(pool, slab, object);
		return -ENOMEM;
	}
	*record = (struct alt_record){ .state = ALT_SLOT_LIVE };
	alt_record_fill_in(pool, alt_pool_duties(pool), record, object, &request);
	/* Pairs with alt_record_at(). */
	smp_store_release(&slab->state, (unsigned long)record);
	return 0;
}

/* The engine has handed out a slot in this @state, which is not free. */
__cold void alt_refuse_slot(struct alt_pool *pool, void *object, u8 state, unsigned long caller)
{
	if (state != ALT_SLOT_DAMAGED)
		alt_report_object(ALT_KIND_CORRUPT_FREELIST, object, caller,
				  "on a freelist, though it is not free");
	alt_count(pool, ALT_LOST);
}

/* Whether a free slot still has its patterns. If not, it is reported and set aside. */
bool alt_check_unused(struct alt_pool *pool, struct alt_record *record, void *object,
		      unsigned long caller)
{
	struct alt_damage damage;

	if (likely(!alt_bytes_find_damage(pool, object, record, ALT_SLOT_FREE, &damage)))
		return true;
	alt_damage_report(&damage, object, caller);
	alt_set_aside(pool, record);
	return false;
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

/*
 * A free has found @state, which is not ALT_SLOT_LIVE. If the object was reported as damaged
 * while it was live, this claims it, so that it can be set aside. Any other free is reported.
 */
__cold bool alt_claim_anyway(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
			     void *object, u8 state, unsigned long caller)
{
	if (state == ALT_SLOT_LIVE_DAMAGED &&
	    alt_begin_change(alt_pool_duties(pool), record, state) == state)
		return true;
	report_bad_free(pool, slab, object, state, caller);
	return false;
}

/* Whether an object that is being freed passes the costly checks. If not, it is reported. */
bool alt_check_used(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
		    void *object, unsigned long caller)
{
	size_t usable = min_t(size_t, record->usable, alt_object_capacity(pool, object));
	struct alt_damage damage;
	bool reported = false;

	if (alt_bytes_find_damage(pool, object, record, ALT_SLOT_LIVE, &damage) ||
	    alt_bytes_find_unconstructed(pool, object, &damage)) {
		alt_damage_report(&damage, object, caller);
		reported = true;
	}
	if ((pool->checks & ALT_CHECK_CONSISTENCY) && !pool->holds_proxies)
		reported |= alt_check_pending(object, usable, caller);
	return !reported && !counters_are_wrong(pool, slab, object, caller);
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
		alt_track_slowly(pool, record, ALT_TRACK_FREE, object, caller);
	else if (found != ALT_SLOT_LIVE && found != ALT_SLOT_LIVE_DAMAGED)
		report_bad_free(pool, alt_slab_of(object), object, found, caller);
	return found;
}

/*
 * alt_check_defer() for any context. It notes no stack and makes no report. After true, the
 * first word of @object may be written, even if less than that was asked for.
 */
bool alt_check_try_defer(struct alt_pool *pool, void *object)
{
	struct alt_record *record = alt_record_of(pool, object);

	return record &&
	       cmpxchg(&record->state, ALT_SLOT_LIVE, ALT_SLOT_DEFERRED) == ALT_SLOT_LIVE;
}

void alt_check_undefer(struct alt_pool *pool, void *object)
{
	struct alt_record *record = alt_record_of(pool, object);

	if ((pool->checks & ALT_CHECK_RED_ZONE) && record->usable < sizeof(void *)) {
		alt_bytes_paint_first_word(object, record->usable);
		/* A walk that saw the word meanwhile races with this, and then finds a new turn. */
		WRITE_ONCE(record->turn, record->turn + 1);
	}
	alt_record_settle(record, ALT_SLOT_LIVE);
}

/* Checks an object that leaves the quarantine, and frees it. */
void alt_check_release(struct alt_pool *pool, void *object)
{
	struct alt_record *record = alt_record_of(pool, object);
	struct alt_damage damage;

	if (alt_begin_change(alt_pool_duties(pool), record, ALT_SLOT_QUARANTINED) !=
	    ALT_SLOT_QUARANTINED) {
		alt_set_aside(pool, record);
	} else if (alt_bytes_find_damage(pool, object, record, ALT_SLOT_QUARANTINED, &damage)) {
		alt_damage_report(&damage, object, 0);
		alt_set_aside(pool, record);
	} else {
		alt_record_settle(record, ALT_SLOT_FREE);
		pool->engine->free(pool, alt_slab_of(object), object);
	}
}
