/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The front: a small array of free objects for each CPU, ahead of its freelist.
 * Not for direct use by clients.
 *
 * A double-word cmpxchg takes as long as dozens of plain instructions, and a
 * freelist makes each allocation wait for a load from the object before it. The
 * front avoids both. It is filled from the CPU's freelist and emptied into it in
 * batches, so one cmpxchg pays for many objects.
 *
 * Only its own CPU touches a front. Its user turns preemption off, which keeps
 * other tasks out, and sets a claim flag, which tells interrupts to stay out.
 * Nobody waits for the flag: an interrupt that finds it set uses the freelist,
 * and a drain tries again. No lock is taken while it is set, so all this is
 * legal on PREEMPT_RT.
 */
#ifndef _SLUB_ALT_FRONT_H
#define _SLUB_ALT_FRONT_H

#include <linux/percpu.h>
#include <linux/preempt.h>
#include <slub_alt/gate.h>
#include <slub_alt/page.h>
#include <slub_alt/race.h>

/**
 * struct alt_front - one CPU's array of free objects
 * @claimed: set while this CPU is using the array
 * @limit: how many objects it may hold just now
 * @count: how many it holds
 * @home: the private word of the slabs whose objects may join it
 * @slab_mask: for alt_slab_is_of(), to find those slabs
 * @objects: the oldest first, from index 1. Index 0 is always NULL, so an empty
 *	array yields NULL with no test of @count.
 */
struct alt_front {
	bool claimed;
	unsigned int limit;
	unsigned long count;
	unsigned long home;
	unsigned long slab_mask;
	void *objects[];
};

/* Turns preemption off, and returns this CPU's front. */
static __always_inline struct alt_front *alt_front_pin_one_of(struct alt_front __percpu *fronts)
{
	preempt_disable();
	return raw_cpu_ptr(fronts);
}

static __always_inline struct alt_front *alt_front_pin(const struct alt_gate *gate)
{
	/* alt_pool_regate() may be changing it; either value is safe to use. */
	return alt_front_pin_one_of(READ_ONCE(gate->front));
}

/*
 * The first half of preempt_enable(). If it returns true, the caller must go on
 * to alt_reschedule(). Doing that in a tail call saves it a stack frame.
 */
static __always_inline bool alt_front_unpin(void)
{
	if (!IS_ENABLED(CONFIG_PREEMPTION)) {
		preempt_enable();
		return false;
	}
	barrier();
	return preempt_count_dec_and_test();
}

void alt_reschedule(void) __cold;

/*
 * Returns false if the interrupted code has the front. An interrupt between the
 * test and the store does no harm: it has finished before anything else is read.
 */
static __always_inline bool alt_front_claim(struct alt_front *front)
{
	/* Interrupts write it too. One byte cannot tear, so a plain load will do. */
	if (unlikely(data_race(front->claimed)))
		return false;
	alt_race(FRONT_IDLE);
	WRITE_ONCE(front->claimed, true);
	/* Only this CPU's interrupts must see the order, so a compiler barrier is enough. */
	barrier();
	alt_race(FRONT_CLAIMED);
	return true;
}

static __always_inline void alt_front_release(struct alt_front *front)
{
	alt_race(FRONT_CHANGED);
	barrier();
	WRITE_ONCE(front->claimed, false);
}

static __always_inline void alt_front_set_count(struct alt_front *front, unsigned long count)
{
	alt_race(FRONT_COUNT);
	/* Other CPUs read the count for the statistics, and nothing else. */
	WRITE_ONCE(front->count, count);
}

/* Returns the newest object of a pinned front, or NULL if that is empty or claimed. */
static __always_inline void *alt_front_take(struct alt_front *front)
{
	unsigned long count;
	void *object;

	if (!alt_front_claim(front))
		return NULL;
	count = front->count;
	object = front->objects[count];
	if (unlikely(!object)) {
		alt_front_release(front);
		return NULL;
	}
	alt_front_set_count(front, count - 1);
	alt_front_release(front);
	return object;
}

static __always_inline bool alt_front_has_room(const struct alt_front *front)
{
	return likely((unsigned int)front->count < front->limit);
}

static __always_inline void alt_front_append(struct alt_front *front, void *object)
{
	unsigned long count = front->count + 1;

	front->objects[count] = object;
	alt_front_set_count(front, count);
}

/*
 * Adds @object, which is known to be of the home, to a claimed front. Returns
 * false if there is no room, or if it is on top already and so is being freed twice.
 */
static __always_inline bool alt_front_add(struct alt_front *front, void *object)
{
	if (!alt_front_has_room(front) || unlikely(front->objects[front->count] == object))
		return false;
	alt_front_append(front, object);
	return true;
}

/*
 * Offers any address to a pinned front. After a refusal, the caller's slow path
 * works out the cause.
 *
 * One comparison with the home tests five things: the page is ours, of this
 * cache, on this node, not from the emergency reserves, and as large as the mask
 * assumes. A slab that fails any of the last three has an owner of its own.
 */
static __always_inline bool alt_front_give(struct alt_front *front, void *object)
{
	bool taken;

	if (!alt_front_claim(front))
		return false;
	taken = likely(alt_slab_is_of(object, front->slab_mask, front->home)) &&
		alt_front_add(front, object);
	alt_front_release(front);
	return taken;
}

#endif /* _SLUB_ALT_FRONT_H */
