/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The SLAB engine, after Bonwick's design as Linux had it until 6.7.
 *
 * Its functions start with alt_arrays_, after what sets it apart. alt_slab_ always
 * means one slab, of any engine.
 *
 * An allocation is served by the first of these that has an object:
 *
 *   1. the CPU's array, newest first		interrupts off
 *   2. the node's shared array			the node's lock; a batch refills 1.
 *   3. the node's partial, then empty slabs	  likewise
 *   4. a new slab, or another node		see alloc/engines/place.c
 *
 * A free goes into the CPU's array. A full array passes its oldest batch on to
 * the shared array, and what does not fit there goes back to the slabs. An
 * object of another node waits in an alien array: each node has one for each
 * other node, under its own lock.
 *
 * Nothing is kept inside a free object. A slab's descriptor has a stack of the
 * numbers of its free slots; it lies in the slab's header if the objects are
 * small, and is an object of the kmem_cache_slab cache if they are large.
 *
 * No lock is taken while interrupts are off for a CPU's array, since a lock may
 * sleep on PREEMPT_RT. So slots travel between the levels in a buffer on the stack.
 */
#ifndef _ALT_ENGINES_SLAB_SLAB_H
#define _ALT_ENGINES_SLAB_SLAB_H

#include "alloc/engines/locked.h"
#include "alloc/engines/slab/limits.h"

/* The most slots that one buffer carries, and that one hold of a lock moves. */
#define ALT_CARRY		64U
/* The most slots of a slab whose descriptor is off it. */
#define ALT_OFF_SLAB_SLOTS	64

/**
 * struct alt_index - the descriptor of a slab, which slab->state points to
 * @first: its first slot
 * @slots: how many it has
 * @free: how many numbers are on @stack
 * @stack: the free slots; the last is taken first
 */
struct alt_index {
	void *first;
	u16 slots;
	u16 free;
	u16 stack[];
};

#define ALT_OFF_SLAB_BYTES	(offsetof(struct alt_index, stack) + ALT_OFF_SLAB_SLOTS * sizeof(u16))

/**
 * struct alt_array - free slots of one node, oldest first
 * @count: how many. Written with WRITE_ONCE(), for those who only want a figure.
 * @limit: the most
 * @used: it served an allocation since the last reaping. A hint.
 * @home: for a CPU's, the owner of the slabs whose slots may join
 * @slots: the slots
 */
struct alt_array {
	unsigned int count;
	unsigned int limit;
	bool used;
	struct alt_owner *home;
	void *slots[];
};

/**
 * struct alt_arrays - all arrays of a pool, which are replaced together to tune them
 * @cpus: each CPU's
 * @aliens: how many alien arrays a node has: nr_node_ids, or 0
 * @node_bytes: the size of one node's part of @nodes
 * @nodes: for each node its alien arrays, then its shared one
 */
struct alt_arrays {
	struct alt_array __percpu *cpus;
	unsigned int aliens;
	size_t node_bytes;
	u8 nodes[] ____cacheline_aligned_in_smp;
};

/* Some of a CPU's slots, on their way back to their slabs on @node. */
struct alt_array_load {
	struct alt_node *node;
	unsigned int count;
	void *slots[ALT_CARRY];
};

#define ALT_ALIEN_LIMIT	13
#define ALT_ALIEN_BYTES	(sizeof(struct alt_array) + ALT_ALIEN_LIMIT * sizeof(void *))

/* Interrupts that are off count as an RCU reader, and so does a node's lock. */
static __always_inline struct alt_arrays *alt_arrays_of(const struct alt_pool *pool)
{
	return rcu_dereference_check(engine_part(pool)->slab.arrays, rcu_read_lock_sched_held());
}

/* Where node @holder keeps slots of node @nid: its shared array, an alien one, or NULL. */
static inline struct alt_array *alt_node_array(struct alt_arrays *arrays, int holder, int nid)
{
	void *part = arrays->nodes + holder * arrays->node_bytes;

	if (holder == nid)
		return part + arrays->aliens * ALT_ALIEN_BYTES;
	return arrays->aliens ? part + nid * ALT_ALIEN_BYTES : NULL;
}

/* Takes as many of the last of @count @slots as fit. Returns how many are left over. */
static inline unsigned int alt_array_push(struct alt_array *array, void **slots, unsigned int count)
{
	unsigned int n = min(count, array->limit - array->count);

	alt_assert(array->count <= array->limit);
	memcpy(array->slots + array->count, slots + count - n, n * sizeof(*slots));
	WRITE_ONCE(array->count, array->count + n);
	return count - n;
}

static inline unsigned int
alt_array_pop_newest(struct alt_array *array, void **slots, unsigned int max)
{
	unsigned int n = min(max, array->count);

	WRITE_ONCE(array->count, array->count - n);
	memcpy(slots, array->slots + array->count, n * sizeof(*slots));
	return n;
}

static inline unsigned int
alt_array_pop_oldest(struct alt_array *array, void **slots, unsigned int max)
{
	unsigned int n = min(max, array->count);

	WRITE_ONCE(array->count, array->count - n);
	memcpy(slots, array->slots, n * sizeof(*slots));
	memmove(array->slots, array->slots + n, array->count * sizeof(*slots));
	return n;
}

/* Old entries point at live objects, which a scan for leaks would take for references. */
static inline void alt_array_wipe_unused(struct alt_array *array)
{
	memset(array->slots + array->count, 0, (array->limit - array->count) * sizeof(void *));
}

/* Slots count as taken while they are live or in a CPU's array, not in a node's. */
static inline void alt_arrays_count_taken(struct alt_pool *pool, long slots)
{
	alt_count_add(pool, ALT_TAKEN, slots);
}

/* index.c */
void alt_index_plan(struct alt_pool *pool);
void *alt_index_grow(struct alt_pool *pool, gfp_t gfp, int nid);
void alt_index_fini(struct alt_pool *pool, struct alt_slab *slab);
unsigned int alt_index_take(struct alt_pool *pool, struct alt_slab *slab, void **slots,
			    unsigned int max, enum alt_list *list);
void alt_index_give(struct alt_pool *pool, void *slot, struct list_head *unwanted);
unsigned int alt_index_free_slots(struct alt_slab *slab);
void alt_index_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
enum alt_list alt_index_validate(struct alt_slab *slab, enum alt_list list, void *arg);

/* For @share: whether slots go to the node's shared array first. */
enum { ALT_TO_SLABS, ALT_TO_SHARED };

/* nodes.c */
unsigned int alt_arrays_fetch(struct alt_pool *pool, struct alt_node *node, void **slots,
			    unsigned int max);
void alt_arrays_return(struct alt_pool *pool, struct alt_node *node, void **slots,
		       unsigned int count,
		     bool share);
void alt_arrays_free_alien(struct alt_pool *pool, struct alt_node *here, void *slot);
void *alt_arrays_take_slot(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list);
void alt_arrays_give_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot);

/* cpus.c */
void *alt_arrays_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size);
void alt_arrays_free(struct alt_pool *pool, struct alt_slab *slab, void *slot);

/* drain.c */
enum alt_strip alt_arrays_strip_cpu(struct alt_pool *pool, int cpu, void *load);
void alt_arrays_give_back(struct alt_pool *pool, void *load);
void alt_arrays_drain_cpu(struct alt_pool *pool, int cpu, bool offline);
void alt_arrays_drain_node(struct alt_pool *pool, int nid);
void alt_arrays_reap(struct alt_pool *pool);

/* arrays.c */
struct alt_owner *alt_arrays_home_of(struct alt_pool *pool, int cpu);
int alt_arrays_tune(struct alt_pool *pool, unsigned int limit, unsigned int batchcount,
		  unsigned int shared);
int alt_arrays_tune_like(struct alt_pool *pool, const struct alt_pool *model);
void alt_arrays_detach(struct alt_pool *pool);

#endif /* _ALT_ENGINES_SLAB_SLAB_H */
