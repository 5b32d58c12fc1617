// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation and freeing through a CPU's array.
 *
 * The array is used with interrupts off, and nothing else protects it. A refill or a
 * flush needs the node's lock, which may sleep on PREEMPT_RT. So the batch goes
 * through a buffer on the stack, and the task may be on another CPU afterwards.
 */
#include "alloc/engines/slab/slab.h"

/* Interrupts are off. */
static __always_inline struct alt_array *this_array(const struct alt_pool *pool)
{
	return this_cpu_ptr(alt_arrays_of(pool)->cpus);
}

static unsigned int batchcount_of(const struct alt_pool *pool)
{
	/* A tunable; a stale value is harmless. */
	return READ_ONCE(engine_part(pool)->slab.batchcount);
}

/*
 * Puts @count taken slots of @node into this CPU's array. It may be another CPU
 * by now, or a fuller one: then what does not fit goes back, and this is false.
 */
static bool stock(struct alt_pool *pool, struct alt_node *node, void **slots, unsigned int count)
{
	struct alt_array *array;
	unsigned long flags;

	local_irq_save(flags);
	array = this_array(pool);
	if (likely(array->home == &node->owner))
		count = alt_array_push(array, slots, count);
	local_irq_restore(flags);
	if (likely(!count))
		return true;
	alt_arrays_count_taken(pool, -(long)count);
	alt_arrays_return(pool, node, slots, count, ALT_TO_SHARED);
	return false;
}

/* Fetches a batch: one slot for the caller, and the rest for the array. */
static void *refill(struct alt_pool *pool, struct alt_node *node)
{
	unsigned int wanted = batchcount_of(pool), count, kept;
	void *slots[ALT_CARRY], *slot = NULL;

	do {
		count = alt_arrays_fetch(pool, node, slots, min(wanted, ALT_CARRY));
		if (!count)
			break;
		wanted -= count;
		kept = count - !slot;
		slot = slot ?: slots[kept];
	} while (stock(pool, node, slots, kept) && wanted && count == ALT_CARRY);
	return slot;
}

static void *take_one(struct alt_pool *pool, struct alt_node *node, bool emergency)
{
	void *slot;

	if (emergency)
		return alt_locked_take(pool, node, ALT_LIST_EMERGENCY);
	return alt_arrays_fetch(pool, node, &slot, 1) ? slot : NULL;
}

static noinline void *alloc_miss(struct alt_pool *pool, gfp_t gfp, int nid, struct alt_node *home)
{
	static const struct alt_supply supply = { take_one, alt_index_grow };
	void *slot = NULL;

	alt_count(pool, ALT_ALLOC_SLOWPATH);
	nid = alt_wanted_node(pool, gfp, nid, home->nid);
	if (likely(nid == home->nid))
		slot = refill(pool, home);
	else
		alt_count(pool, ALT_ALLOC_NODE_MISMATCH);
	if (!slot)
		return alt_place(pool, &supply, gfp, nid);
	alt_count(pool, ALT_ALLOC_FROM_PARTIAL);
	return slot;
}

static __always_inline void *alloc_any(struct alt_pool *pool, gfp_t gfp, int nid)
{
	struct alt_array *array;
	struct alt_owner *home;
	unsigned long flags;
	void *slot;

	local_irq_save(flags);
	array = this_array(pool);
	home = array->home;
	/* Pairs with was_used(). */
	WRITE_ONCE(array->used, true);
	if (unlikely(!array->count || (nid != NUMA_NO_NODE && nid != home->node->nid))) {
		local_irq_restore(flags);
		return alloc_miss(pool, gfp, nid, home->node);
	}
	slot = array->slots[array->count - 1];
	WRITE_ONCE(array->count, array->count - 1);
	alt_count(pool, ALT_ALLOC_FASTPATH);
	local_irq_restore(flags);
	return slot;
}

static noinline void *alloc_guarded(struct alt_pool *pool, gfp_t gfp, int nid)
{
	void *slot;

	do
		slot = alloc_any(pool, gfp, nid);
	while (slot && !alt_guard_passes(pool, slot));
	return slot;
}

void *alt_arrays_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	return unlikely(pool->links.seal) ? alloc_guarded(pool, gfp, nid) :
	       alloc_any(pool, gfp, nid);
}

/* Passes the oldest batch of this CPU's array on to its node. */
static void flush(struct alt_pool *pool)
{
	unsigned int wanted = batchcount_of(pool), count;
	void *slots[ALT_CARRY];
	struct alt_array *array;
	struct alt_node *node;
	unsigned long flags;

	alt_count(pool, ALT_FREE_FLUSH);
	do {
		local_irq_save(flags);
		array = this_array(pool);
		node = array->home->node;
		count = alt_array_pop_oldest(array, slots, min(wanted, ALT_CARRY));
		local_irq_restore(flags);
		alt_arrays_count_taken(pool, -(long)count);
		alt_arrays_return(pool, node, slots, count, ALT_TO_SHARED);
		wanted -= count;
	} while (wanted && count == ALT_CARRY);
}

static noinline void free_miss(struct alt_pool *pool, struct alt_slab *slab, void *slot,
			       struct alt_owner *home)
{
	alt_count(pool, ALT_FREE_SLOWPATH);
	/* A tunable; a stale value is harmless. */
	if (unlikely(alt_slab_is_emergency(slab) || !READ_ONCE(engine_part(pool)->cpu_limit))) {
		alt_count(pool, ALT_FREE_DIRECT);
		alt_arrays_give_slot(pool, slab, slot);
	} else if (slab->owner != home) {
		alt_arrays_free_alien(pool, home->node, slot);
	} else {
		flush(pool);
		stock(pool, home->node, &slot, 1);
	}
}

void alt_arrays_free(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	struct alt_array *array;
	struct alt_owner *home;
	unsigned long flags;
	unsigned int count;

	alt_guard_set(pool, slot);
	local_irq_save(flags);
	array = this_array(pool);
	home = array->home;
	count = array->count;
	if (unlikely(count && array->slots[count - 1] == slot)) {
		local_irq_restore(flags);
		alt_report(ALT_KIND_DOUBLE_FREE, pool, slot, "freed twice in a row");
	} else if (unlikely(count == array->limit || slab->owner != home)) {
		local_irq_restore(flags);
		free_miss(pool, slab, slot, home);
	} else {
		array->slots[count] = slot;
		WRITE_ONCE(array->count, count + 1);
		alt_count(pool, ALT_FREE_FASTPATH);
		local_irq_restore(flags);
	}
}
