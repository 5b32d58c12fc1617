// SPDX-License-Identifier: GPL-2.0
/*
 * The paths of a hot CPU: one that has earned lists of the full length, and
 * still passes more objects than those hold.
 *
 * To send such a stream through the freelist would write a link into each object
 * and read it back, which is two cache misses once the stream is long. So what
 * the lists have no room for goes from the front straight to the node's shared
 * array or to the slabs, and new slabs go straight into the front. A slab that
 * comes and goes whole is then never touched at all.
 *
 * A batch is carried on the stack, since the node's lock may sleep on PREEMPT_RT
 * and so cannot be taken while the front is claimed.
 */
#include "alloc/engines/place.h"
#include "alloc/engines/slub/slub.h"

/* Whether this CPU's traffic has earned it the full allowance. A hint: the task may move on. */
static bool is_hot(const struct alt_pool *pool)
{
	unsigned int earned = alt_slub_earned(pool, this_cpu_read(alt_slub_cpus(pool)->traffic));

	/* A tunable; a stale value is harmless. */
	return alt_front_most(pool) && earned >= READ_ONCE(engine_part(pool)->cpu_limit);
}

/*
 * Shares out @count free objects of @node. The caller gets one, the front as many as
 * it has room for, and the rest go back to their slabs. Returns NULL if the
 * caller's object turns out to have been written to after its free.
 */
static void *keep(struct alt_pool *pool, struct alt_node *node, size_t count, void **objects)
{
	void *last = objects[--count];
	size_t kept;

	alt_race(INSTALL);
	kept = alt_front_fill(pool, &node->owner, count, objects);
	if (unlikely(kept < count))
		alt_slub_give_array(pool, count - kept, objects + kept);
	return alt_front_object_is_sound(pool, last) ? last : NULL;
}

/* An object from the shared array of @node, which refills the front too; or NULL. */
noinline void *alt_stream_take_shared(struct alt_pool *pool, struct alt_node *node)
{
	void *objects[ALT_FRONT_MAX + 1];
	size_t count = alt_shared_take(pool, node, alt_front_room(pool) + 1, objects);

	if (!count)
		return NULL;
	alt_count(pool, ALT_ALLOC_SHARED);
	return keep(pool, node, count, objects);
}

/*
 * Makes further slabs on @node, to share one refill and one hold of the node's lock
 * with a first one. @wanted counts that one too. Returns how many it made.
 */
unsigned int alt_slub_make_further(struct alt_pool *pool, gfp_t gfp, struct alt_node *node,
				   unsigned int wanted, struct alt_slab **slabs)
{
	unsigned int n = 0;

	/* Nobody needs these yet: they get no share of the atomic reserves, and wake nobody. */
	gfp = alt_gfp_if_easy(gfp) & ~GFP_ATOMIC;
	while (n + 1 < min_t(unsigned int, wanted, ALT_NEW_PER_REFILL)) {
		slabs[n] = alt_slab_new(pool, gfp, node->nid);
		/* A slab of the fallback order is a sign that pages are scarce. */
		if (!slabs[n] || alt_slab_order(slabs[n++]) != pool->order)
			break;
	}
	return n;
}

/* Whether all slots of @slab, which is new, should go into the front. */
bool alt_stream_wants(const struct alt_pool *pool, const struct alt_slab *slab)
{
	return slab->owner == alt_slub_home(pool) && pool->slots <= alt_front_room(pool) + 1 &&
	       is_hot(pool);
}

/* Apart from its caller, so that the batch is not on the stack while pages are allocated. */
static noinline void *take_all_slots(struct alt_pool *pool, struct alt_slab **slabs, unsigned int n)
{
	struct alt_node *node = slabs[0]->owner->node;
	void *objects[ALT_FRONT_MAX + 1];
	unsigned int i, count = 0;
	unsigned long flags;

	for (i = 0; i < n; i++) {
		unsigned int slots = alt_slab_list_slots(pool, slabs[i], objects + count);

		alt_slub_set_freelist(slabs[i], (struct alt_chain){}, NULL, slots, ALT_NO_FREEZE);
		count += slots;
	}
	/* The objects of a checked pool need ALT_FRONT_CANARY in them while they are in a front. */
	for (i = 0; unlikely(pool->links.seal) && i < count; i++)
		alt_front_set_canary(pool, objects[i]);
	alt_assert(count && count <= ARRAY_SIZE(objects));
	alt_count_add(pool, ALT_TAKEN, count);
	alt_node_lock(node, flags);
	for (i = 0; i < n; i++)
		alt_node_add(node, slabs[i], ALT_LIST_BUSY);
	alt_node_unlock(node, flags);
	return keep(pool, node, count, objects);
}

/* A slot of the new @slab. The front gets the rest, and as many further new slabs as fit. */
void *alt_stream_take_new(struct alt_pool *pool, gfp_t gfp, struct alt_slab *slab)
{
	struct alt_slab *slabs[ALT_NEW_PER_REFILL] = { slab };
	unsigned int wanted = (alt_front_room(pool) + 1) / pool->slots;

	return take_all_slots(pool, slabs, 1 + alt_slub_make_further(pool, gfp, slab->owner->node,
								     wanted, slabs + 1));
}

/* Whether a free would have to flush a list to make room. Only a hint. */
static bool lists_are_full(const struct alt_pool *pool)
{
	struct alt_slub_cpu __percpu *c = alt_slub_cpus(pool);
	unsigned int capacity = this_cpu_read(c->capacity);

	/* A tunable; a stale value is harmless. */
	return capacity >= READ_ONCE(engine_part(pool)->cpu_limit) &&
	       !alt_tid_room(this_cpu_read(c->list.tid)) &&
	       (this_cpu_read(c->spare.count) || !alt_slub_keeps_spare(pool, capacity));
}

static noinline bool spill(struct alt_pool *pool)
{
	void *objects[ALT_FRONT_MAX];
	struct alt_owner *home;
	size_t count = alt_front_take_oldest(pool, objects, &home);

	if (!count)
		return false;
	alt_race(MAKE_ROOM);
	if (!alt_shared_put(pool, home->node, count, objects)) {
		alt_count(pool, ALT_FREE_FLUSH);
		alt_slub_give_array(pool, count, objects);
	}
	return true;
}

/* On a hot CPU whose lists are full, makes room in the front. Returns whether it did. */
bool alt_stream_spill(struct alt_pool *pool)
{
	return is_hot(pool) && lists_are_full(pool) && spill(pool);
}
