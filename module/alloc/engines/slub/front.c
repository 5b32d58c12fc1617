// SPDX-License-Identifier: GPL-2.0
/*
 * Moves batches of objects between a CPU's front and its freelist.
 *
 * <slub_alt/front.h> has the front itself. A batch moves while the front is
 * claimed, in one transaction on the freelist, so an interrupt that changes the
 * freelist meanwhile only makes that transaction fail. Whatever needs a lock,
 * such as refilling or flushing the freelist, is left to the caller.
 *
 * A pool with checks has no fronts, unless those are just the two that are meant to
 * stay on, H and S. Its objects have no link to seal while they are in a front,
 * so they carry a canary in its place, which shows a write after free.
 */
#include <linux/moduleparam.h>

#include "alloc/engines/slub/slub.h"

static bool use_fronts = true;
module_param_named(front, use_fronts, bool, 0400);
MODULE_PARM_DESC(front,
		 "Keep a small array of free objects in front of each CPU's freelist (default: 1)");

DEFINE_PER_CPU(struct alt_front, alt_closed_front) = { .claimed = true };

/* Finishes alt_front_unpin(). */
void alt_reschedule(void)
{
	preempt_disable();
	preempt_enable();
}
EXPORT_SYMBOL(alt_reschedule);

/* This CPU's front, pinned and claimed; or NULL if it is off or claimed. */
static __always_inline struct alt_front *enter(struct alt_pool *pool)
{
	struct alt_front *front;

	if (!alt_front_most(pool))
		return NULL;
	front = get_cpu_ptr(engine_part(pool)->fronts);
	if (alt_front_claim(front))
		return front;
	put_cpu_ptr(engine_part(pool)->fronts);
	return NULL;
}

static __always_inline void leave(struct alt_pool *pool, struct alt_front *front)
{
	alt_assert(front->claimed && !front->objects[0]);
	alt_assert(front->count <= front->limit && front->limit <= engine_part(pool)->front_size);
	alt_front_release(front);
	put_cpu_ptr(engine_part(pool)->fronts);
}

/* A refill or a flush leaves a quarter of the front as it is, for a caller that turns around. */
static unsigned int batch_of(unsigned int limit)
{
	return limit - limit / 4;
}

static unsigned int limit_for(const struct alt_pool *pool, unsigned long traffic)
{
	return min(alt_slub_allowance(pool, traffic), alt_front_most(pool));
}

/* Counts @objects as traffic of this CPU, with which its front may grow. */
static noinline void add_traffic(struct alt_pool *pool, struct alt_front *front,
				 unsigned int objects)
{
	struct alt_slub_cpu __percpu *c = alt_slub_cpus(pool);
	unsigned long flags;

	if (unlikely(time_after(jiffies, this_cpu_read(c->next_halving)))) {
		local_irq_save(flags);
		alt_slub_add_traffic(pool, this_cpu_ptr(c), 0);
		local_irq_restore(flags);
	}
	alt_percpu_add(c->traffic, objects);
	front->limit = max(front->limit, limit_for(pool, this_cpu_read(c->traffic)));
}

static __always_inline void count_batch(struct alt_pool *pool, struct alt_front *front,
					enum alt_counter counter, unsigned int objects)
{
	/* No interrupt counts these while the front is claimed. */
	raw_cpu_inc(pool->counters->value[counter]);
	if (unlikely(front->limit < alt_front_most(pool)))
		add_traffic(pool, front, objects);
}

/* Returns how many objects the freelist gave to an empty front. */
static __always_inline unsigned int refill(struct alt_pool *pool, struct alt_front *front)
{
	unsigned int count = batch_of(front->limit), i;
	void **objects = front->objects + 1;

	if (likely(!pool->links.seal)) {
		count = alt_slub_pop_many(pool, count, objects);
	} else {
		count = alt_slub_pop_many_sealed(pool, count, objects);
		for (i = 0; i < count; i++)
			alt_front_set_canary(pool, objects[i]);
	}
	if (count)
		count_batch(pool, front, ALT_FRONT_REFILL, count);
	return count;
}

/* Takes an object from the front, which is refilled if it is empty. NULL if that cannot be done. */
void *alt_front_get(struct alt_pool *pool)
{
	struct alt_front *front = enter(pool);
	unsigned int count;
	void *object;

	if (!front)
		return NULL;
	count = front->count;
	if (likely(!count && front->limit))
		count = refill(pool, front);
	object = front->objects[count];
	if (object)
		alt_front_set_count(front, count - 1);
	leave(pool, front);
	return object && alt_front_object_is_sound(pool, object) ? object : NULL;
}

static __always_inline void drop_oldest(struct alt_front *front, size_t count)
{
	size_t left = front->count - count, i;

	for (i = 1; i <= left; i++)
		front->objects[i] = front->objects[i + count];
	alt_front_set_count(front, left);
}

/* Pushes up to @count objects of a pool with seals, but none from the first damaged one on. */
static noinline size_t
push_with_canaries(struct alt_pool *pool, struct alt_front *front, size_t count)
{
	void **objects = front->objects + 1;
	size_t sound, moved, i;

	count = min_t(size_t, count,
		      alt_tid_room(this_cpu_read(engine_part(pool)->cpu_lists->tid)));
	for (sound = 0; sound < count && alt_front_has_canary(pool, objects[sound]); sound++)
		;
	moved = alt_slub_push_many_sealed(pool, (struct alt_owner *)front->home, sound, objects);
	/* A transaction that failed has written links all the same. */
	for (i = moved; i < sound; i++)
		alt_front_set_canary(pool, objects[i]);
	return moved;
}

/*
 * Moves the oldest objects of a full front to the freelist, as far as that has
 * room. If the oldest has lost its canary, takes just that one out and returns it.
 */
static __always_inline void *flush(struct alt_pool *pool, struct alt_front *front)
{
	void *oldest = front->objects[1];
	size_t moved;

	/* A hint, which saves a hot CPU the call. */
	if (!alt_tid_room(this_cpu_read(engine_part(pool)->cpu_lists->tid)))
		return NULL;
	if (likely(!pool->links.seal)) {
		moved = alt_slub_push_own(pool, batch_of(front->count), front->objects + 1);
	} else if (alt_front_has_canary(pool, oldest)) {
		moved = push_with_canaries(pool, front, batch_of(front->count));
	} else {
		drop_oldest(front, 1);
		return oldest;
	}
	if (moved) {
		drop_oldest(front, moved);
		count_batch(pool, front, ALT_FRONT_FLUSH, moved);
	}
	return NULL;
}

/* Adds @slot, whose slab has this @home, to the front. That is flushed first if it is full. */
enum alt_front_result alt_front_put(struct alt_pool *pool, struct alt_owner *home, void *slot)
{
	struct alt_front *front = enter(pool);
	enum alt_front_result result;
	void *damaged = NULL;

	if (!front)
		return ALT_FRONT_UNUSABLE;
	if (unlikely((front->objects[front->count] ?:
		      this_cpu_read(engine_part(pool)->cpu_lists->head)) == slot)) {
		result = ALT_FRONT_TWICE;
	} else if (unlikely(!front->limit || front->home != (unsigned long)home)) {
		result = ALT_FRONT_UNUSABLE;
	} else {
		if (front->count == front->limit)
			damaged = flush(pool, front);
		if (unlikely(pool->links.seal))
			alt_front_set_canary(pool, slot);
		result = alt_front_add(front, slot) ? ALT_FRONT_TAKEN : ALT_FRONT_NO_ROOM;
	}
	leave(pool, front);
	if (unlikely(damaged))
		alt_chain_report(pool, damaged, 1);
	return result;
}

/* How many more objects this CPU's front would take. Only a hint. */
unsigned int alt_front_room(const struct alt_pool *pool)
{
	long room;

	if (!engine_part(pool)->front_size)
		return 0;
	room = this_cpu_read(engine_part(pool)->fronts->limit) -
		this_cpu_read(engine_part(pool)->fronts->count);
	return max(room, 0L);
}

/* Adds objects that are known to be free and of @home. Returns how many, from the first on. */
size_t alt_front_fill(struct alt_pool *pool, struct alt_owner *home, size_t count, void **objects)
{
	struct alt_front *front = enter(pool);
	void **place;
	size_t i;

	if (!front)
		return 0;
	count = front->home == (unsigned long)home ? min(count, front->limit - front->count) : 0;
	place = front->objects + front->count + 1;
	for (i = 0; i < count; i++)
		place[i] = objects[i];
	alt_front_set_count(front, front->count + count);
	add_traffic(pool, front, count);
	leave(pool, front);
	return count;
}

/*
 * Moves the @end of a batch to where a run of one slab's objects ends, so whole slabs
 * stay whole.
 */
static size_t end_of_run(const struct alt_front *front, size_t end)
{
	unsigned long offset = (unsigned long)front->objects[end] - alt_memmap.start;
	unsigned long base = alt_memmap.start + (offset & front->slab_mask);
	size_t i;

	for (i = end + 1; i <= front->count; i++)
		if (((unsigned long)front->objects[i] - base) & front->slab_mask)
			return i - 1;
	/* That run may not be complete yet, so it stays. */
	for (i = end - 1; i; i--)
		if (((unsigned long)front->objects[i] - base) & front->slab_mask)
			return i;
	return end;
}

/* Moves a batch of the oldest objects into @objects, and returns how many. They are of *@home. */
size_t alt_front_take_oldest(struct alt_pool *pool, void **objects, struct alt_owner **home)
{
	struct alt_front *front = enter(pool);
	size_t count, i;

	if (!front)
		return 0;
	count = batch_of(front->count);
	if (pool->slots < count)
		count = end_of_run(front, count);
	for (i = 0; i < count; i++)
		objects[i] = front->objects[i + 1];
	*home = (struct alt_owner *)front->home;
	drop_oldest(front, count);
	add_traffic(pool, front, count);
	leave(pool, front);
	return count;
}

/* Takes up to @count objects into @objects, and returns how many. */
size_t alt_front_pop_many(struct alt_pool *pool, size_t count, void **objects)
{
	struct alt_front *front = enter(pool);
	unsigned long left;
	size_t i;

	if (!front)
		return 0;
	count = min(count, front->count);
	left = front->count - count;
	for (i = 0; i < count; i++)
		objects[i] = front->objects[left + 1 + i];
	alt_front_set_count(front, left);
	leave(pool, front);
	return count;
}

/*
 * Returns how many objects, from the first on, the front took. Each is tested as in a
 * single free.
 */
size_t alt_front_push_many(struct alt_pool *pool, size_t count, void **objects)
{
	struct alt_front *front = enter(pool);
	unsigned long home, mask;
	void **place, *top;
	size_t i;

	if (!front)
		return 0;
	home = front->home;
	mask = front->slab_mask;
	place = front->objects + front->count;
	top = *place++;
	count = min(count, front->limit - front->count);
	for (i = 0; i < count; i++) {
		void *object = objects[i];

		if (unlikely(object == top) || unlikely(!alt_slab_is_of(object, mask, home)))
			break;
		place[i] = object;
		top = object;
	}
	alt_front_set_count(front, front->count + i);
	leave(pool, front);
	return i;
}

/*
 * Empties the front of @cpu into @chain, the newest object first, and makes it serve
 * @home. The caller is that CPU with interrupts off, or the CPU is offline.
 * Returns false, with nothing done, if the interrupted code has the front.
 */
bool alt_front_strip(struct alt_pool *pool, int cpu, struct alt_owner *home,
		     struct alt_chain *chain)
{
	struct alt_front *front;

	*chain = (struct alt_chain){};
	if (!engine_part(pool)->front_size)
		return true;
	front = per_cpu_ptr(engine_part(pool)->fronts, cpu);
	if (front->claimed)
		return false;
	/* As in alt_front_claim(): alt_kmalloc_nolock() may come from an NMI even now. */
	WRITE_ONCE(front->claimed, true);
	barrier();
	while (chain->count < front->count) {
		void *object = front->objects[++chain->count];
		bool damaged = pool->links.seal && !alt_front_has_canary(pool, object);

		alt_link_set(pool, object, chain->head);
		/* Whoever gives the chain back will find the seal broken, and report that. */
		if (unlikely(damaged))
			alt_link_of(&pool->links, object)[1] ^= 1;
		chain->head = object;
	}
	/* Old entries point at live objects, which a scan for leaks would take for references. */
	memset(front->objects + 1, 0, engine_part(pool)->front_size * sizeof(void *));
	/* slub_cpu_usage() reads it from other CPUs. */
	WRITE_ONCE(front->count, 0);
	front->limit = limit_for(pool, 0);
	front->home = (unsigned long)home;
	front->slab_mask = PAGE_MASK << pool->order;
	barrier();
	WRITE_ONCE(front->claimed, false);
	return true;
}

/* After the pool has its cpu_limit. Each front is unusable until its first strip. */
int alt_front_attach(struct alt_pool *pool)
{
	struct alt_engine_part *part = engine_part(pool);

	part->fronts = &alt_closed_front;
	if (!use_fronts || pool->has_costly_checks)
		return 0;
	part->front_size = min_t(unsigned int, part->cpu_limit, ALT_FRONT_MAX);
	part->cpu_front = part->front_size;
	pool->tells_small_slabs = true;
	part->fronts = __alloc_percpu(offsetof(struct alt_front, objects[part->front_size + 1]),
				      SMP_CACHE_BYTES);
	return part->fronts ? 0 : -ENOMEM;
}

void alt_front_detach(struct alt_pool *pool)
{
	if (engine_part(pool)->fronts != &alt_closed_front)
		free_percpu(engine_part(pool)->fronts);
}
