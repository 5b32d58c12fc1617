/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Records: what a checked pool knows of each slot. They lie in a table at the
 * start of the slab, so a write inside an object, live or freed, cannot change
 * them. A large allocation has one record, which slab->state points to.
 */
#ifndef _ALT_SLABS_RECORD_H
#define _ALT_SLABS_RECORD_H

#include "alloc/base/report.h"
#include "alloc/slabs/slab.h"

enum alt_slot_state {
	ALT_SLOT_NONE,		/* past the end of a slab of the smaller order */
	ALT_SLOT_FREE,
	ALT_SLOT_LIVE,
	ALT_SLOT_CHANGING,	/* being allocated or freed */
	ALT_SLOT_DEFERRED,	/* in alt_kfree_rcu(): readable, but nobody may free it */
	ALT_SLOT_QUARANTINED,
	ALT_SLOT_LIVE_DAMAGED,	/* reported; set aside when it is freed */
	ALT_SLOT_DAMAGED,	/* reported; never handed out again */
};

/**
 * struct alt_record - one slot of a checked pool
 * @state: an &enum alt_slot_state, and all that a merely hardened pool keeps.
 *	Whoever moves it to ALT_SLOT_CHANGING owns the other fields.
 * @weight: how many objects this one stands for in a sampled heap; see alt_weight_of()
 * @turn: advanced in each such change, so that a walker can tell it raced with one
 * @size: bytes asked for
 * @usable: only with red zones: where the right one starts. That is @size, or
 *	more after alt_ksize().
 * @epoch: the number of marks set before the allocation, and ALT_MANAGED
 * @tracks: the latest allocation and free
 */
struct alt_record {
	u8 state;
	u8 weight;
	u16 turn;
	u32 size;
	u32 usable;
	u32 epoch;
	struct alt_track tracks[ALT_NR_TRACKS];
};

/*
 * A weight is a floating-point number in one byte, with five bits of exponent and three
 * of mantissa. The numbers up to 15 stand for themselves.
 */
#define ALT_WEIGHT_BITS	3

static inline unsigned long alt_weight_of(u8 code)
{
	unsigned int exponent = code >> ALT_WEIGHT_BITS, one = 1 << ALT_WEIGHT_BITS;

	return likely(exponent <= 1) ? code : (unsigned long)(one + code % one) << (exponent - 1);
}

/* The object holds memory of devm_kmalloc(), behind a header of the driver core. */
#define ALT_MANAGED	(1U << 31)

static inline bool alt_record_is_managed(const struct alt_record *record)
{
	/* A walk checks afterwards that the record has not changed. */
	return READ_ONCE(record->epoch) & ALT_MANAGED;
}

static inline u32 alt_record_epoch(const struct alt_record *record)
{
	/* As above. */
	return READ_ONCE(record->epoch) & ~ALT_MANAGED;
}

static inline bool alt_state_is_live(u8 state)
{
	return state == ALT_SLOT_LIVE || state == ALT_SLOT_LIVE_DAMAGED;
}

static __always_inline void alt_record_settle(struct alt_record *record, u8 state)
{
	/* Pairs with alt_begin_change() and the walks: the bytes and fields are final. */
	smp_store_release(&record->state, state);
}

static inline bool alt_has_full_records(const struct alt_pool *pool)
{
	return pool->record_size == sizeof(struct alt_record);
}

/* For @exact: whether any address inside a slot finds its record, or only its start. */
enum { ALT_INSIDE, ALT_EXACT };

/* Whether the slab at @base has a record for @addr; with @exact, only if a slot starts there. */
static __always_inline bool alt_record_index(const struct alt_pool *pool, const void *base,
					     const void *addr, bool exact, u32 *index)
{
	u32 offset = addr - base - pool->header;

	*index = alt_slots_in(pool, offset);
	return likely(*index < pool->slots && (!exact || *index * pool->size == offset));
}

/* The state of the slot under @addr, or NULL. */
static __always_inline u8 *
alt_state_at(const struct alt_pool *pool, const struct alt_slab *slab, const void *addr, bool exact)
{
	void *base = alt_slab_base(slab);
	u32 index;

	if (!alt_record_index(pool, base, addr, exact, &index))
		return NULL;
	return base + index * pool->record_size;
}

/* alt_state_at() for any checked pool. Without full records, only ->state is there. */
static inline struct alt_record *
alt_record_at(const struct alt_pool *pool, const struct alt_slab *slab, const void *addr,
	      bool exact)
{
	if (!alt_pool_is_large(pool))
		return (struct alt_record *)alt_state_at(pool, slab, addr, exact);
	/* Pairs with alt_check_alloc(), for a walk that meets the pages before it. */
	return exact && addr != alt_slab_base(slab) ? NULL : (void *)smp_load_acquire(&slab->state);
}

/* The record of @object, the start of a slot or of a large allocation in a checked pool. */
static inline struct alt_record *alt_record_of(const struct alt_pool *pool, const void *object)
{
	return alt_record_at(pool, alt_slab_of(object), object, ALT_EXACT);
}

/* For a report on @addr, which lies in a slab, checked or not. */
static inline struct alt_subject alt_subject_of(const void *addr, unsigned long caller)
{
	struct alt_slab *slab = alt_slab_of(addr);
	struct alt_pool *pool = slab->owner->pool;
	struct alt_record *record;

	record = alt_has_full_records(pool) ? alt_record_at(pool, slab, addr, ALT_INSIDE) : NULL;
	return (struct alt_subject){ pool, addr, record ? record->tracks : NULL, caller };
}

#define alt_report_object(kind, addr, caller, ...) do {			\
	struct alt_subject __subject = alt_subject_of(addr, caller);	\
									\
	alt_report_on(kind, &__subject, __VA_ARGS__);			\
} while (0)

#endif /* _ALT_SLABS_RECORD_H */
