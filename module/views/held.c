// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the objects that the control file holds, and moves them when asked.
 * An object of a movable cache carries its place in the array, or as many bytes
 * of that as it has room for.
 */
#include <linux/random.h>
#include <linux/vmalloc.h>
#include <slub_alt/free.h>

#include "views/held.h"

/* The most places of the array that a move may have to look at. */
#define MAX_PROBES	256

static size_t held_bytes;

size_t alt_held_bytes(void)
{
	return held_bytes;
}

/* An object's share of its slab, and of the array that holds it. */
size_t alt_held_cost(const struct alt_pool *pool)
{
	return (PAGE_SIZE << pool->order) / pool->slots + 2 * sizeof(void *);
}

static size_t cost_of(const void *object)
{
	struct alt_slab *slab = alt_slab_of(object);
	struct alt_pool *pool = alt_pool_of(slab, object) ?: slab->owner->pool;

	return alt_pool_is_large(pool) ? alt_slab_bytes(slab) : alt_held_cost(pool);
}

struct alt_held *alt_held_new(void)
{
	struct alt_held *held = __vmalloc(sizeof(*held), ALT_CONTROL_GFP | __GFP_ZERO);

	if (held)
		mutex_init(&held->lock);
	return held;
}

static unsigned int stamp_bytes(const struct alt_held *held)
{
	return min_t(unsigned int, held->movable_size, sizeof(u32));
}

static void put(struct alt_held *held, size_t place, u8 *object)
{
	unsigned int i;

	held->objects[place] = object;
	for (i = 0; i < stamp_bytes(held); i++)
		object[i] = place >> i * BITS_PER_BYTE;
}

static enum alt_move_result move(void *from, void *to, void *arg)
{
	enum alt_move_result result = ALT_MOVE_UNKNOWN;
	struct alt_held *held = arg;
	size_t place = 0, stride = 1UL << stamp_bytes(held) * BITS_PER_BYTE;
	unsigned int i;

	/* Its holder may be the one who is waiting for memory. */
	if (!mutex_trylock(&held->lock))
		return ALT_MOVE_REFUSED;
	for (i = 0; i < stamp_bytes(held); i++) {
		/* Anything at all, unless the object is in the array. */
		place |= (size_t)data_race(((u8 *)from)[i]) << i * BITS_PER_BYTE;
	}
	if (held->count / stride > MAX_PROBES)
		result = ALT_MOVE_REFUSED;
	for (place += round_down(held->first, stride);
	     result == ALT_MOVE_UNKNOWN && place < held->first + held->count; place += stride) {
		if (place >= held->first && held->objects[place] == from) {
			held->objects[place] = memcpy(to, from, held->movable_size);
			result = ALT_MOVE_DONE;
		}
	}
	mutex_unlock(&held->lock);
	return result;
}

void alt_held_make_movable(struct alt_held *held, struct alt_spec *spec)
{
	held->movable_size = spec->size;
	spec->args.move = move;
	spec->args.move_arg = held;
}

/* Under the lock. @objects has room for @capacity, and takes over. */
static void replace_array(struct alt_held *held, void **objects, size_t capacity)
{
	void **old = held->objects;
	size_t i;

	held->objects = objects;
	for (i = 0; i < held->count; i++) {
		put(held, i, old[held->first + i]);
		cond_resched();
	}
	held->first = 0;
	held->capacity = capacity;
	vfree(old);
}

bool alt_held_make_space(struct alt_held *held, size_t more)
{
	size_t capacity = max(held->count + more, 2 * held->count);
	void **objects;

	if (held->first + held->count + more <= held->capacity)
		return true;
	objects = __vmalloc(capacity * sizeof(void *), ALT_CONTROL_GFP);
	if (!objects)
		return false;
	mutex_lock(&held->lock);
	replace_array(held, objects, capacity);
	mutex_unlock(&held->lock);
	return true;
}

void alt_held_add(struct alt_held *held, void *object)
{
	held_bytes += cost_of(object);
	mutex_lock(&held->lock);
	put(held, held->first + held->count++, object);
	mutex_unlock(&held->lock);
}

static void *take(struct alt_held *held, enum alt_order order)
{
	size_t last = held->first + held->count - 1, place = last;
	void *object;

	if (order == ALT_ORDER_FIFO)
		place = held->first++;
	else if (order == ALT_ORDER_RANDOM)
		place = held->first + get_random_u32() % held->count;
	object = held->objects[place];
	if (order == ALT_ORDER_RANDOM)
		put(held, place, held->objects[last]);
	held->count--;
	return object;
}

void alt_held_release(struct alt_held *held, size_t count, enum alt_order order)
{
	mutex_lock(&held->lock);
	while (count--) {
		void *object = take(held, order);

		held_bytes -= cost_of(object);
		if (held->cache)
			alt_kmem_cache_free(held->cache, object);
		else
			alt_kfree(object);
		cond_resched();
	}
	if (!held->count)
		replace_array(held, NULL, 0);
	mutex_unlock(&held->lock);
}
