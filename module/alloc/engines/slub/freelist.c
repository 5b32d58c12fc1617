// SPDX-License-Identifier: GPL-2.0
/*
 * A slab's own freelist: taking slots, giving them back, freezing and unfreezing.
 *
 * The whole state of a slab is one word, union alt_slab_state, so each change is a
 * read, a computation and a cmpxchg, repeated until nobody came between. That spares
 * most frees the node's lock. A change that also moves the slab to another of the
 * node's lists takes the lock before its cmpxchg, so that whoever holds the lock finds
 * each slab on the list that its word asks for. slub.h has the table of states.
 */
#include "alloc/base/report.h"
#include "alloc/engines/slub/slub.h"

/* How many slabs one flush may change under a single hold of the node's lock. */
#define SLABS_PER_LOCK	16

/* A flush keeps the node's lock from one slab to the next, and releases slabs last. */
struct batch {
	struct alt_node *locked;
	unsigned long irq_flags;
	unsigned int budget;
	struct alt_slab *unwanted;
};

static __always_inline u16 offset_of(const void *base, const void *slot)
{
	return (unsigned long)(slot - base) / sizeof(long);
}

static __always_inline void *slot_at(void *base, u16 offset)
{
	return base + offset * sizeof(long);
}

/*
 * Fully ordered, so a giver's free pointers are visible before its slots are.
 * Pairs with itself and with alt_slab_state(). On failure @old is stale: read
 * it again, since a failed cmpxchg orders nothing.
 */
static __always_inline bool
commit(struct alt_slab *slab, union alt_slab_state old, union alt_slab_state new)
{
	alt_assert(new.slots == old.slots || !new.free);
	alt_count_atomic();
	return try_cmpxchg(&slab->state, &old.word, new.word);
}

/* For a slab that nobody else can see yet. */
void alt_slub_set_freelist(struct alt_slab *slab, struct alt_chain chain, void *tail,
			   unsigned int slots, bool frozen)
{
	union alt_slab_state state = { .slots = slots, .frozen = frozen };

	alt_assert(slots && chain.count < slots);
	if (chain.count) {
		state.free = chain.count;
		state.head = offset_of(alt_slab_base(slab), chain.head);
		state.tail = offset_of(alt_slab_base(slab), tail);
	}
	slab->state = state.word;
}

enum alt_list alt_slub_list_for(const struct alt_slab *slab, union alt_slab_state state)
{
	if (state.frozen || !state.free)
		return ALT_LIST_BUSY;
	if (state.free == state.slots)
		return ALT_LIST_EMPTY;
	return alt_slab_is_emergency(slab) ? ALT_LIST_EMERGENCY : ALT_LIST_PARTIAL;
}

/* The slot @steps links after @slot. */
static noinline void *advance(struct alt_pool *pool, void *slot, unsigned int steps)
{
	while (steps--)
		slot = alt_link_get(pool, slot);
	return slot;
}

/* Of the free pointers that taking @max slots would follow or overwrite, the first bad one. */
static noinline void *
find_broken_seal(struct alt_pool *pool, void *base, union alt_slab_state state, unsigned int max)
{
	if (state.free > max)
		return alt_chain_find_broken_seal(pool, slot_at(base, state.head), max + 1);
	return alt_chain_find_broken_seal(pool, slot_at(base, state.tail), !!state.free);
}

/**
 * alt_slub_take - move free slots from a slab to the front of a chain
 * @pool: the slab's pool
 * @slab: frozen to this CPU with interrupts off, or under its node's lock
 * @max: the most slots to take, at least 1. With a @max above 1, a race with a
 *	giver makes this take all slots instead.
 * @freeze: whether the slab is frozen afterwards. One that had nothing to give
 *	never is: it is full, and whoever frees to it next finds it a list.
 * @chain: the chain
 *
 * Return: the number of slots that the slab still has.
 */
unsigned int alt_slub_take(struct alt_pool *pool, struct alt_slab *slab, unsigned int max,
			   bool freeze, struct alt_chain *chain)
{
	void *base = alt_slab_base(slab), *last, *damaged = NULL;
	union alt_slab_state old, new;
	unsigned int taken;

	alt_assert(max);
	do {
		old = alt_slab_state(slab);
		/* There is one taker at a time. */
		if (old.frozen)
			lockdep_assert_irqs_disabled();
		else
			lockdep_assert_held(&slab->owner->node->lock);
		new = old;
		new.frozen = freeze && old.free;
		new.free = 0;
		last = slot_at(base, old.tail);
		if (unlikely(pool->links.seal))
			damaged = find_broken_seal(pool, base, old, max);
		if (unlikely(old.free > max) && !damaged) {
			last = advance(pool, slot_at(base, old.head), max - 1);
			new.free = old.free - max;
			new.head = offset_of(base, alt_link_get(pool, last));
		}
		/* Busy givers could outrun the walk for ever; taking all needs none. */
		if (max > 1)
			max = UINT_MAX;
		alt_race(TAKE);
	} while (!commit(slab, old, new));

	taken = old.free - new.free;
	if (!taken)
		return 0;
	alt_count_add(pool, ALT_TAKEN, taken);
	if (unlikely(damaged)) {
		/* Only the first slot can be had without following a pointer. */
		alt_chain_report(pool, damaged, taken - 1);
		last = slot_at(base, old.head);
		taken = 1;
	}
	alt_link_set(pool, last, chain->head);
	chain->head = slot_at(base, old.head);
	chain->count += taken;
	return new.free;
}

/* Makes a damaged slab full, under its node's lock. Returns how many slots that took. */
unsigned int alt_slub_discard(struct alt_pool *pool, struct alt_slab *slab)
{
	union alt_slab_state old, full = { .slots = alt_slab_slots(pool, slab) };

	lockdep_assert_held(&slab->owner->node->lock);
	do
		old = alt_slab_state(slab);
	while (!commit(slab, old, full));
	alt_count_add(pool, ALT_TAKEN, old.free);
	return old.free;
}

/* sparse cannot follow a lock that is held as data, so both of these look balanced to it. */
static void batch_unlock(struct batch *batch)
{
	if (!batch->locked)
		return;
	__acquire(&batch->locked->lock);
	alt_node_unlock(batch->locked, batch->irq_flags);
	batch->locked = NULL;
}

static void batch_lock(struct batch *batch, struct alt_node *node)
{
	if (batch->locked == node)
		return;
	batch_unlock(batch);
	alt_node_lock(node, batch->irq_flags);
	__release(&node->lock);
	batch->locked = node;
	batch->budget = SLABS_PER_LOCK;
}

static void batch_finish(struct alt_pool *pool, struct batch *batch)
{
	struct alt_slab *slab, *next;

	batch_unlock(batch);
	for (slab = batch->unwanted; slab; slab = next) {
		next = slab->next_unwanted;
		alt_slab_release(pool, slab);
	}
}

/* Puts an empty @slab up for release, unless the locked node wants to keep it. */
static __always_inline bool
give_up(struct alt_pool *pool, struct alt_slab *slab, enum alt_list from, struct batch *batch)
{
	struct alt_node *node = batch->locked;
	unsigned long others = node->count[ALT_LIST_PARTIAL] + node->count[ALT_LIST_EMPTY] -
			       (from == ALT_LIST_PARTIAL);

	lockdep_assert_held(&node->lock);
	alt_assert(from == ALT_LIST_BUSY || from == ALT_LIST_PARTIAL || from == ALT_LIST_EMERGENCY);
	/* A tunable; a stale value is harmless. */
	if (others < READ_ONCE(engine_part(pool)->min_partial) && !alt_slab_is_emergency(slab))
		return false;
	alt_node_remove(node, slab, from);
	slab->next_unwanted = batch->unwanted;
	batch->unwanted = slab;
	return true;
}

/* Puts a slab that went from state @old to @new on its new list, or up for release. */
static __always_inline void relist(struct alt_pool *pool, struct alt_slab *slab,
				   union alt_slab_state old, union alt_slab_state new,
				   struct batch *batch)
{
	enum alt_list from = alt_slub_list_for(slab, old), to = alt_slub_list_for(slab, new);

	alt_assert(batch->locked == slab->owner->node && !new.frozen);
	if (from == ALT_LIST_PARTIAL)
		alt_count(pool, ALT_FREE_REMOVE_PARTIAL);
	if (to == ALT_LIST_EMPTY && give_up(pool, slab, from, batch))
		return;
	if (to == ALT_LIST_PARTIAL)
		alt_count(pool, ALT_FREE_ADD_PARTIAL);
	alt_node_move(batch->locked, slab, from, to);
}

/* Tries to make a full slab one of this CPU's partial slabs, which needs no lock. */
static bool freeze_to_cpu(struct alt_pool *pool, struct alt_slab *slab,
			  union alt_slab_state old, union alt_slab_state new)
{
	struct alt_slub_cpu *c;
	unsigned long flags;
	bool done;

	alt_assert(!old.frozen);
	new.frozen = 1;
	local_irq_save(flags);
	c = this_cpu_ptr(alt_slub_cpus(pool));
	/* A tunable; a stale value is harmless. */
	done = c->nr_partial < READ_ONCE(engine_part(pool)->cpu_partial) &&
	       c->list.home == alt_slab_home(slab) && commit(slab, old, new);
	if (done) {
		c->partial[c->nr_partial] = slab;
		/* slub_cpu_usage() reads it from other CPUs. */
		WRITE_ONCE(c->nr_partial, c->nr_partial + 1);
		alt_count(pool, ALT_CPU_PARTIAL_FREE);
	}
	local_irq_restore(flags);
	return done;
}

/* With all its slots in our hands, nobody else can change @slab, so it needs no cmpxchg to go. */
static __always_inline bool give_up_whole(struct alt_pool *pool, struct alt_slab *slab,
					  union alt_slab_state state, unsigned int count,
					  struct batch *batch)
{
	if (count != state.slots || state.free || state.frozen)
		return false;
	batch_lock(batch, slab->owner->node);
	return give_up(pool, slab, ALT_LIST_BUSY, batch);
}

/* Prepends the slots of @run, which ends at @last, to the freelist of their slab. */
static __always_inline void
give_run(struct alt_pool *pool, struct alt_slab *slab, void *base, struct alt_chain run,
	 void *last, bool may_freeze, struct batch *batch)
{
	union alt_slab_state old, new;
	bool moves;

	do {
		old = alt_slab_state(slab);
		if (unlikely(old.free + run.count > old.slots)) {
			alt_report(ALT_KIND_DOUBLE_FREE, pool, run.head,
				   "its slab got back more objects than it gave out");
			return;
		}
		if (give_up_whole(pool, slab, old, run.count, batch))
			return;
		new = old;
		new.free += run.count;
		new.head = offset_of(base, run.head);
		if (!old.free)
			new.tail = offset_of(base, last);
		alt_link_set(pool, last, old.free ? slot_at(base, old.head) : NULL);

		moves = !old.frozen && (!old.free || new.free == new.slots);
		if (moves) {
			/* A hint, which freeze_to_cpu() tests again. */
			if (may_freeze && new.free != new.slots &&
			    this_cpu_read(alt_slub_cpus(pool)->nr_partial) <
					READ_ONCE(engine_part(pool)->cpu_partial) &&
			    freeze_to_cpu(pool, slab, old, new))
				return;
			batch_lock(batch, slab->owner->node);
		}
		alt_race(GIVE);
	} while (!commit(slab, old, new));

	if (moves)
		relist(pool, slab, old, new, batch);
	else if (old.frozen)
		alt_count(pool, ALT_FREE_FROZEN);
}

/* @chain, or an empty one if it has a broken seal. */
static noinline struct alt_chain if_sealed(struct alt_pool *pool, struct alt_chain chain)
{
	alt_chain_drop_if(pool, &chain, alt_chain_find_broken_seal(pool, chain.head, chain.count));
	return chain;
}

/* Gives each slot of a private chain back to its slab. */
void alt_slub_give(struct alt_pool *pool, struct alt_chain chain, bool may_freeze)
{
	struct batch batch = {};

	if (unlikely(pool->links.seal))
		chain = if_sealed(pool, chain);
	alt_count_add(pool, ALT_TAKEN, -(long)chain.count);

	while (chain.count && chain.head) {
		struct alt_slab *slab = alt_slab_of(chain.head);
		struct alt_chain run = { chain.head, 0 };
		size_t bytes = alt_slab_bytes(slab);
		void *base = alt_slab_base(slab), *last;

		do {
			last = chain.head;
			chain.head = alt_link_get(pool, last);
		} while (++run.count < chain.count && (size_t)(chain.head - base) < bytes);
		chain.count -= run.count;

		give_run(pool, slab, base, run, last, may_freeze, &batch);
		if (batch.locked && !--batch.budget)
			batch_unlock(&batch);
	}
	batch_finish(pool, &batch);
}

/* Drops the objects whose canary is damaged, and closes the gaps. Returns how many stay. */
static size_t keep_sound(struct alt_pool *pool, size_t count, void **objects)
{
	size_t i;

	for (i = 0; i < count;)
		if (alt_front_object_is_sound(pool, objects[i]))
			i++;
		else
			objects[i] = objects[--count];
	return count;
}

/* alt_slub_give() for an array of slots from a front. A slab that goes whole gets no links. */
void alt_slub_give_array(struct alt_pool *pool, size_t count, void **objects)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_links links = pool->links;
	struct batch batch = {};
	void **end, **next;

	if (unlikely(links.seal))
		count = keep_sound(pool, count, objects);
	end = objects + count;
	alt_count_add(pool, ALT_TAKEN, -(long)count);
	for (; objects < end; objects = next) {
		struct alt_slab *slab = alt_slab_of(*objects);
		size_t bytes = alt_slab_bytes(slab);
		void *base = alt_slab_base(slab);

		for (next = objects + 1; next < end && (size_t)(*next - base) < bytes; next++)
			;
		if (!give_up_whole(pool, slab, alt_slab_state(slab), next - objects, &batch)) {
			for (void **newer = objects + 1; newer < next; newer++)
				alt_link_write(&links, *newer, newer[-1], unlikely(links.seal));
			give_run(pool, slab, base, (struct alt_chain){ next[-1], next - objects },
				 *objects, ALT_NO_FREEZE, &batch);
		}
		if (batch.locked && !--batch.budget)
			batch_unlock(&batch);
	}
	batch_finish(pool, &batch);
}

/* Hands a frozen slab that no CPU refers to any more back to its node. */
void alt_slub_unfreeze(struct alt_pool *pool, struct alt_slab *slab)
{
	struct batch batch = {};
	union alt_slab_state old, new;

	batch_lock(&batch, slab->owner->node);
	do {
		old = alt_slab_state(slab);
		alt_assert(old.frozen);
		new = old;
		new.frozen = 0;
		alt_race(UNFREEZE);
	} while (!commit(slab, old, new));
	if (new.free)
		relist(pool, slab, old, new, &batch);
	batch_finish(pool, &batch);
}
