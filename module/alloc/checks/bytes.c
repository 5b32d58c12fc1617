// SPDX-License-Identifier: GPL-2.0
/* The patterns in and around objects: where they lie, writing them, and finding damage. */
#include <linux/kcsan-checks.h>
#include <linux/string.h>

#include "alloc/checks/checks.h"

#define ZONE_BYTE	0xcc
#define POISON_BYTE	0x6b
/* What an object holds where its constructor wrote nothing. */
#define UNSET_BYTE	0x5a
#define LINK_BYTES	(2 * sizeof(long))

static bool has(const struct alt_pool *pool, enum alt_check check)
{
	return pool->checks & check;
}

static bool is_poisoned(const struct alt_pool *pool)
{
	return has(pool, ALT_CHECK_POISON) && alt_may_overwrite(pool);
}

static bool has_copy(const struct alt_pool *pool)
{
	return has(pool, ALT_CHECK_CONSTRUCTED) && pool->constructed;
}

static u8 *copy_of(const struct alt_pool *pool, void *object)
{
	return object + pool->links.offset + LINK_BYTES;
}

/* Reshapes the slots of a pool whose checks are set. */
void alt_checks_shape(struct alt_pool *pool)
{
	unsigned int size = ALIGN(pool->object_size, sizeof(long));
	unsigned int zone = has(pool, ALT_CHECK_RED_ZONE) ? ALT_RED_ZONE : 0;

	pool->record_size = pool->checks == ALT_CHECK_HARDENED &&
		pool->engine != &alt_large_engine ?
			    1 : sizeof(struct alt_record);
	if (zone || is_poisoned(pool) || !alt_may_overwrite(pool)) {
		pool->links.offset = size + zone;
		size += zone + LINK_BYTES + (has_copy(pool) ? size : 0);
	} else {
		size = max_t(unsigned int, size, LINK_BYTES);
		pool->links.offset = min_t(unsigned long, pool->links.offset,
					       size - LINK_BYTES);
	}
	pool->size = ALIGN(size + zone, pool->align);
	pool->gap = zone ? pool->size - size : 0;
}

void alt_bytes_init_slab(struct alt_pool *pool, struct alt_slab *slab)
{
	void *start = alt_slab_first(pool, slab) - pool->gap, *object;

	if (has(pool, ALT_CHECK_RED_ZONE))
		memset(start, ZONE_BYTE, alt_slab_base(slab) + alt_slab_bytes(slab) - start);
	if (is_poisoned(pool) || has_copy(pool))
		alt_for_each_slot(object, pool, slab)
			memset(object, has_copy(pool) ? UNSET_BYTE : POISON_BYTE,
			       pool->object_size);
}

/* The constructor has just run. */
void alt_bytes_learn_constructed(struct alt_pool *pool, void *object)
{
	if (has_copy(pool))
		memcpy(copy_of(pool, object), object, pool->object_size);
}

static size_t zone_end(const struct alt_pool *pool, const void *object, u8 state)
{
	if (alt_pool_is_large(pool))
		return alt_object_capacity(pool, object);
	return pool->links.offset + (state == ALT_SLOT_FREE ? 0 : LINK_BYTES);
}

/* The right red zone grows down to the @usable bytes, and up over the free pointer. */
void alt_bytes_paint_live(struct alt_pool *pool, void *object, size_t usable)
{
	size_t capacity = alt_object_capacity(pool, object);

	alt_assert(has(pool, ALT_CHECK_RED_ZONE));
	if (usable < capacity)
		memset(object + usable, ZONE_BYTE, capacity - usable);
	if (!alt_pool_is_large(pool))
		memset(alt_link_of(&pool->links, object), ZONE_BYTE, LINK_BYTES);
}

/* Restores the part of the red zone that lies in the first word of a tiny object. */
void alt_bytes_paint_first_word(void *object, size_t usable)
{
	memset(object + usable, ZONE_BYTE, sizeof(void *) - usable);
}

void alt_bytes_paint_free(struct alt_pool *pool, void *object)
{
	if (is_poisoned(pool))
		memset(object, POISON_BYTE, alt_object_capacity(pool, object));
}

/* A walk reads bytes that their owner may be changing, and then drops the result. */
static __no_kcsan bool is_filled(const u8 *at, const u8 *end, u8 byte)
{
	unsigned long word = REPEAT_BYTE(byte), wrong = 0;

	for (; at < end && (unsigned long)at % 8; at++)
		wrong |= *at ^ byte;
	for (; end - at >= 32; at += 32) {
		const unsigned long *w = (const unsigned long *)at;

		if ((w[0] ^ word) | (w[1] ^ word) | (w[2] ^ word) | (w[3] ^ word))
			return false;
	}
	for (; end - at >= 8; at += 8)
		wrong |= *(const unsigned long *)at ^ word;
	for (; at < end; at++)
		wrong |= *at ^ byte;
	return !wrong;
}

static void note(struct alt_damage *damage, long offset, u8 expected, u8 found)
{
	if (damage->changed++)
		return;
	damage->offset = offset;
	damage->expected = expected;
	damage->found = found;
}

static __no_kcsan noinline bool describe(const u8 *object, long from, long to, u8 byte,
					 enum alt_kind kind, struct alt_damage *damage)
{
	*damage = (struct alt_damage){ .kind = kind };
	for (; from < to; from++)
		if (object[from] != byte)
			note(damage, from, byte, object[from]);
	return damage->changed;
}

/* Whether any byte of @object from @from up to @to is not @byte. */
static __always_inline bool differs(const u8 *object, long from, long to, u8 byte,
				    enum alt_kind kind, struct alt_damage *damage)
{
	return unlikely(!is_filled(object + from, object + to, byte)) &&
	       describe(object, from, to, byte, kind, damage);
}

/* Whether a byte that the constructor set has another value now. */
__no_kcsan
bool alt_bytes_find_unconstructed(struct alt_pool *pool, void *object, struct alt_damage *damage)
{
	const u8 *copy = copy_of(pool, object), *now = object;
	unsigned int i;

	if (!has_copy(pool))
		return false;
	*damage = (struct alt_damage){ .kind = ALT_KIND_CONSTRUCTOR_STATE };
	for (i = 0; i < pool->object_size; i++)
		if (copy[i] != UNSET_BYTE && now[i] != copy[i])
			note(damage, i, copy[i], now[i]);
	return damage->changed;
}

bool alt_bytes_find_damage(struct alt_pool *pool, void *object, const struct alt_record *record,
			   u8 state, struct alt_damage *damage)
{
	bool live = state == ALT_SLOT_LIVE;
	size_t capacity = alt_object_capacity(pool, object);
	/* Pairs with widen(). Bounded, in case an underflow reached the record. */
	size_t usable = live ? min_t(size_t, READ_ONCE(record->usable), capacity) : capacity;

	if (!live && is_poisoned(pool) &&
	    differs(object, 0, capacity, POISON_BYTE, ALT_KIND_WRITE_AFTER_FREE, damage))
		return true;
	if (!live && alt_bytes_find_unconstructed(pool, object, damage)) {
		damage->kind = ALT_KIND_WRITE_AFTER_FREE;
		return true;
	}
	if (!has(pool, ALT_CHECK_RED_ZONE))
		return false;
	if (differs(object, usable, zone_end(pool, object, state), ZONE_BYTE, ALT_KIND_OVERFLOW,
		    damage))
		return true;
	return !alt_pool_is_large(pool) &&
	       (differs(object, -ALT_RED_ZONE, 0, ZONE_BYTE, ALT_KIND_UNDERFLOW, damage) ||
		differs(object, -(long)pool->gap, -ALT_RED_ZONE, ZONE_BYTE, ALT_KIND_PADDING,
			damage));
}

/* The last slot's gap and what follows it belong to no object, so they are repaired. */
void alt_bytes_check_leftover(struct alt_pool *pool, struct alt_slab *slab)
{
	void *last = alt_slab_first(pool, slab) + (alt_slab_slots(pool, slab) - 1) * pool->size;
	long from = pool->size - pool->gap, to = alt_slab_base(slab) + alt_slab_bytes(slab) - last;
	struct alt_damage damage;

	if (has(pool, ALT_CHECK_RED_ZONE) &&
	    differs(last, from, to, ZONE_BYTE, ALT_KIND_PADDING, &damage)) {
		alt_damage_report(&damage, last, 0);
		memset(last + from, ZONE_BYTE, to - from);
	}
}

void alt_damage_report(const struct alt_damage *damage, void *object, unsigned long caller)
{
	struct alt_subject subject = alt_subject_of(object, caller);

	subject.evidence = &(struct alt_evidence){
		.type = ALT_SAW_DAMAGE,
		.offset = damage->offset,
		.bytes = damage->changed,
	};
	alt_report_on(damage->kind, &subject,
		      "at offset %ld, expected 0x%02x, found 0x%02x; %zu bytes changed",
		      damage->offset, damage->expected, damage->found, damage->changed);
}
