// SPDX-License-Identifier: GPL-2.0
/* How much of a checked object its user may touch; alt_ksize() moves the red zone out. */
#include "alloc/checks/checks.h"

unsigned int alt_managed_header __read_mostly;

/* Under the node's lock, which keeps out walks, and another holder of the object who does this. */
static void widen(struct alt_pool *pool, struct alt_record *record, void *object, size_t size)
{
	size_t usable = record->usable;
	struct alt_damage damage;

	if (usable >= size)
		return;
	/* The cmpxchg pairs with alt_begin_change(): a free that races reports it in our place. */
	if (alt_bytes_find_damage(pool, object, record, ALT_SLOT_LIVE, &damage) &&
	    cmpxchg(&record->state, ALT_SLOT_LIVE, ALT_SLOT_LIVE_DAMAGED) == ALT_SLOT_LIVE)
		alt_damage_report(&damage, object, _RET_IP_);
	/* They would be zero, had the allocation asked for that. */
	memset(object + usable, 0, size - usable);
	/* Pairs with alt_check_usable(): who sees the new size may write there at once. */
	smp_store_release(&record->usable, size);
}

/*
 * The bytes of @object that its user may touch; 0 unless it is live. With @all,
 * those are from now on all that an unchecked cache would have given.
 */
size_t alt_check_usable(struct alt_pool *pool, const void *object, bool all)
{
	struct alt_slab *slab = alt_slab_of(object);
	struct alt_record *record = alt_record_at(pool, slab, object, ALT_EXACT);
	/* Pairs with alt_record_settle(); the caller's object stays in one of these three. */
	u8 state = record ? READ_ONCE(record->state) : ALT_SLOT_NONE;
	size_t capacity = alt_object_capacity(pool, object), usable;
	unsigned long flags;

	if (!alt_state_is_live(state) && state != ALT_SLOT_DEFERRED)
		return 0;
	if (!(pool->checks & ALT_CHECK_RED_ZONE))
		return capacity;
	/* Pairs with widen(). */
	usable = min_t(size_t, smp_load_acquire(&record->usable), capacity);
	if (alt_pool_is_large(pool))
		capacity = min_t(size_t, capacity, PAGE_SIZE << get_order(usable));
	if (!all || usable == capacity)
		return usable;

	alt_node_lock(slab->owner->node, flags);
	widen(pool, record, (void *)object, capacity);
	alt_node_unlock(slab->owner->node, flags);
	return capacity;
}

/*
 * Notes that devm_kmalloc() has just given out the @size bytes at @data, which lie
 * in an object of a heap. It asks for more than it needs, so the red zone moves in.
 */
void alt_check_set_managed(void *data, size_t size)
{
	struct alt_slab *slab = alt_slab_of(data);
	struct alt_pool *pool = slab->owner->pool;
	void *object = alt_slot_under(pool, slab, data);
	size_t usable = data + size - object;
	struct alt_record *record;
	unsigned long flags;

	if (!alt_has_full_records(pool))
		return;
	record = alt_record_of(pool, object);
	/* Every caller stores the same value. */
	WRITE_ONCE(alt_managed_header, data - object);
	alt_node_lock(slab->owner->node, flags);
	/* Checks of accesses read these two without the lock. */
	WRITE_ONCE(record->epoch, record->epoch | ALT_MANAGED);
	if ((pool->checks & ALT_CHECK_RED_ZONE) && usable < record->usable) {
		alt_bytes_paint_live(pool, object, usable);
		WRITE_ONCE(record->usable, usable);
	}
	alt_node_unlock(slab->owner->node, flags);
}
