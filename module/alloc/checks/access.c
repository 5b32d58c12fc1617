// SPDX-License-Identifier: GPL-2.0
/*
 * Judges the accesses that are not plainly good, and reports the bad ones.
 *
 * One bug should give one report. So a line of code is reported only once, and so is
 * each kind of mistake on one object. The object is also recorded as damaged, which
 * keeps the red zones and the poison from reporting the same write again later.
 */
#include <linux/hash.h>

#include "alloc/checks/access.h"

enum mistake { BEFORE_START, PAST_END, AFTER_FREE };

static const enum alt_kind kinds[][2] = {
	[BEFORE_START] = { ALT_KIND_UNDERREAD, ALT_KIND_UNDERFLOW },
	[PAST_END] = { ALT_KIND_OVERREAD, ALT_KIND_OVERFLOW },
	[AFTER_FREE] = { ALT_KIND_READ_AFTER_FREE, ALT_KIND_WRITE_AFTER_FREE },
};

/* A slot as it was a moment ago. Its user's bytes are those from @start up to @end. */
struct slot {
	struct alt_record *record;
	const void *start, *end;
	bool in_use;
};

/* 0 for a slot that has never been used. */
static u64 allocated_at(const struct alt_record *record)
{
	/* Only a bad access races with an allocation, and either value will do for its report. */
	return data_race(record->tracks[ALT_TRACK_ALLOC].moment);
}

/* Whether the contents of a free object still belong to its user. */
static bool may_touch_free(const struct alt_pool *pool, const struct alt_record *record)
{
	if (!pool->keeps_contents)
		return false;
	/* A constructor runs before the first allocation. RCU readers run at any time. */
	return !pool->constructed || (pool->flags & SLAB_TYPESAFE_BY_RCU) || !allocated_at(record);
}

static struct slot read_slot(struct alt_pool *pool, const void *object)
{
	struct slot slot = { alt_record_of(pool, object), object };
	size_t size = alt_object_capacity(pool, object);
	u8 state;

	/* A large allocation that is just being made has no record yet. */
	if (!slot.record)
		return (struct slot){ NULL, object, object + size, true };
	state = alt_record_snapshot(slot.record).state;
	slot.in_use = alt_state_is_live(state) || state == ALT_SLOT_DEFERRED ||
		      state == ALT_SLOT_CHANGING || may_touch_free(pool, slot.record);
	/* A reader of a SLAB_TYPESAFE_BY_RCU cache may meet a slot in any state. */
	if ((pool->checks & ALT_CHECK_RED_ZONE) && !pool->keeps_contents)
		size = min_t(size_t, size, READ_ONCE(slot.record->usable));
	slot.end = object + size;
	if (alt_record_is_managed(slot.record))
		slot.start += READ_ONCE(alt_managed_header);
	return slot;
}

/* The slot that @addr was most likely meant for: between two, a live one or the nearer. */
static struct slot nearest_slot(struct alt_pool *pool, struct alt_slab *slab, const void *addr)
{
	const void *object = alt_slot_under(pool, slab, addr), *first, *last;
	struct slot here, next, before;

	if (alt_pool_is_large(pool))
		return read_slot(pool, object);
	first = alt_slab_first(pool, slab);
	last = first + (alt_slab_slots(pool, slab) - 1) * pool->size;
	object = object ?: addr < first ? first : last;
	here = read_slot(pool, object);
	/* A slot that has never been used was not freed. The access came from a neighbour. */
	if (!here.in_use && !allocated_at(here.record) && object != first) {
		before = read_slot(pool, object - pool->size);
		here = before.in_use ? before : here;
	}
	if (addr < here.end || object == last)
		return here;
	next = read_slot(pool, object + pool->size);
	if (here.in_use != next.in_use && addr - here.end >= ALT_RED_ZONE)
		return here.in_use ? here : next;
	return next.start - addr < addr - here.end ? next : here;
}

/* The slot is set aside at its next change, with no further report. */
static void set_damaged(struct alt_record *record)
{
	/* It may change before the cmpxchg, which then does nothing. */
	u8 state = record ? READ_ONCE(record->state) : ALT_SLOT_NONE;

	if (state == ALT_SLOT_LIVE)
		cmpxchg(&record->state, state, ALT_SLOT_LIVE_DAMAGED);
	else if (state == ALT_SLOT_FREE || state == ALT_SLOT_QUARANTINED)
		cmpxchg(&record->state, state, ALT_SLOT_DAMAGED);
}

/* A store cannot be stopped, and may also hit the red zones of the slots around its target. */
static void damage_hit_slots(struct alt_pool *pool, struct alt_slab *slab, const void *addr,
			   size_t size)
{
	const void *object;
	int i;

	for (i = 0; i < 2 && !alt_pool_is_large(pool); i++) {
		object = alt_slot_under(pool, slab, addr + i * (size - 1) + pool->gap);
		if (object)
			set_damaged(alt_record_of(pool, object));
	}
}

static bool is_new(const struct slot *slot, enum mistake mistake, unsigned long caller)
{
	u64 life = hash_64((unsigned long)slot->start, 64) + allocated_at(slot->record) * 4 + mistake;

	return alt_report_is_new(alt_key_of_site(caller)) && alt_report_is_new(life);
}

static void report(struct alt_pool *pool, const struct slot *slot, const void *addr, size_t size,
		   enum alt_access access, unsigned long caller)
{
	struct alt_subject subject = { pool, slot->start, slot->record->tracks, caller };
	enum mistake mistake = addr < slot->start ? BEFORE_START : PAST_END;
	bool write = access & ALT_WRITE;

	subject.evidence = &(struct alt_evidence){
		.type = write ? ALT_SAW_WRITE : ALT_SAW_READ,
		.offset = addr - slot->start,
		.bytes = size,
	};
	if (!slot->in_use)
		mistake = AFTER_FREE;
	if (!is_new(slot, mistake, caller))
		return;
	alt_report_on(access & ALT_USER_COPY ? ALT_KIND_USERCOPY : kinds[mistake][write], &subject,
		      "%s of %zu bytes%s at offset %td of %s object of %td bytes",
		      write ? "write" : "read", size,
		      !(access & ALT_USER_COPY) ? "" : write ? " from user space" : " to user space",
		      addr - slot->start, slot->in_use ? "an" : "a freed", slot->end - slot->start);
}

/**
 * alt_check_access - check an access, and report it if it is bad
 * @addr: its first byte, which may be any address
 * @size: its length
 * @access: what it does
 * @caller: the return address of the call that stands before it
 *
 * Context: any. Nothing is checked in an NMI.
 * Return: how many bytes from @addr on may be touched; @size if the access is good.
 */
size_t alt_check_access(const void *addr, size_t size, enum alt_access access,
			unsigned long caller)
{
	struct alt_slab *slab = size && !in_nmi() ? alt_slab_lookup(addr) : NULL;
	/* After a use-after-free the slab may be going. Pairs with alt_pages_abandon(). */
	struct alt_owner *owner = slab ? READ_ONCE(slab->owner) : NULL;
	struct slot slot;
	size_t good = 0;

	if (!owner || !alt_has_full_records(owner->pool))
		return size;
	slot = nearest_slot(owner->pool, slab, addr);
	if (slot.in_use && addr >= slot.start && addr < slot.end)
		good = min_t(size_t, size, slot.end - addr);
	if (likely(good == size) || !slot.record)
		return size;

	report(owner->pool, &slot, addr, size, access, caller);
	set_damaged(slot.record);
	/* Longer writes are made by the string functions, which stop where they should. */
	if (access == ALT_WRITE && size <= SZ_64)
		damage_hit_slots(owner->pool, slab, addr, size);
	return good;
}
EXPORT_FOR_TESTS(alt_check_access);
