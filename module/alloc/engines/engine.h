/* SPDX-License-Identifier: GPL-2.0 */
/* Engines: the policies that hand out a pool's slots and take them back. */
#ifndef _ALT_ENGINES_ENGINE_H
#define _ALT_ENGINES_ENGINE_H

#include "alloc/slabs/node.h"

struct alt_arrays;
struct alt_cpu_list;

/* The SLAB engine's part of a pool; see alloc/engines/slab/slab.h. */
struct alt_arrays_part {
	struct alt_arrays __rcu *arrays;
	unsigned int batchcount;
	unsigned int shared;
	/* Where off-slab descriptors come from. */
	struct alt_pool *descriptors;
	/* ALT_ALLOC_SLAB at the last reaping. */
	unsigned long grown_before;
	/* Slots that are out of their slabs. */
	atomic_long_t out;
	atomic_long_t high_mark;
};

/* What the engines keep of a pool. */
struct alt_engine_part {
	struct alt_arrays_part slab;
	struct mutex shrink_lock;	/* see alt_pool_shrink() */

	/* SLOB: the pool whose pages hold its objects, if not its own; its tag there. */
	struct alt_pool *host;
	unsigned int tag;
	bool has_tenants;

	/* The tunables */
	unsigned int min_partial;
	unsigned int remote_node_defrag_ratio;
	unsigned int cpu_partial;
	unsigned int cpu_limit;
	unsigned int cpu_front;

	/* SLUB */
	unsigned int front_size;	/* in objects; 0 if the pool has no fronts */
	unsigned long least_traffic;	/* see alt_slub_allowance() */
	struct alt_front __percpu *fronts;
	struct alt_cpu_list __percpu *cpu_lists;

	struct alt_pool pool;
};

static __always_inline struct alt_engine_part *engine_part(const struct alt_pool *pool)
{
	return container_of(pool, struct alt_engine_part, pool);
}

/* The pool whose nodes list the slabs that hold @pool's objects. */
static inline struct alt_pool *alt_pool_host(struct alt_pool *pool)
{
	return engine_part(pool)->host ?: pool;
}

/**
 * struct alt_cpu_usage - what one CPU keeps of a pool
 * @slots: free slots in its own lists
 * @slabs: 1 if it has a CPU slab
 * @partial_slabs: its partial slabs
 * @nid: the node of all these, or NUMA_NO_NODE if they may be of any
 */
struct alt_cpu_usage {
	unsigned int slots;
	unsigned int slabs;
	unsigned int partial_slabs;
	int nid;
};

/* The same in detail: each free slot or slab of one CPU, in the order of its lists. */
struct alt_holdings {
	struct alt_pool *pool;
	unsigned int count, room;
	struct alt_holding {
		const char *list;
		void *addr;
		bool is_slab;
	} items[];
};

/* For @is_slab. */
enum { ALT_HOLDS_OBJECT, ALT_HOLDS_SLAB };

static inline void
alt_holdings_add(struct alt_holdings *held, const char *list, void *addr, bool is_slab)
{
	if (held->count < held->room)
		held->items[held->count++] = (struct alt_holding){ list, addr, is_slab };
}

/**
 * struct alt_node_usage - the free slots of a node that are in neither a slab nor a CPU
 * @shared: in the node's own array
 * @alien: in the arrays of other nodes, on their way back
 */
struct alt_node_usage {
	unsigned int shared;
	unsigned int alien;
};

/**
 * enum alt_strip - what an engine's strip_cpu() achieved
 * @ALT_STRIP_DONE: the load holds all that the CPU kept
 * @ALT_STRIP_MORE: the load is full, and the CPU keeps more
 * @ALT_STRIP_CLAIMED: the interrupted code is using the CPU's state, so nothing
 *	was taken and the load is not valid. Interrupt the CPU again.
 */
enum alt_strip { ALT_STRIP_DONE, ALT_STRIP_MORE, ALT_STRIP_CLAIMED };

/* For @offline. */
enum { ALT_CPU_RUNNING, ALT_CPU_OFFLINE };

typedef void alt_slot_fn(unsigned int index, void *arg);

/**
 * struct alt_engine - the operations of an engine
 * @name: what the user calls it
 * @plan: asks for what it needs of the layout, before that is worked out
 * @attach: sets up a pool whose slots are laid out, and its tunables
 * @detach: undoes @attach, once the pool is drained
 * @alloc: returns a slot or NULL, and counts it as ALT_TAKEN when it leaves its
 *	slab. @nid is a node with memory, or NUMA_NO_NODE; @size is the request.
 * @free: takes back @slot, which lies in @slab
 * @drain_cpu: moves all that @cpu keeps back to the nodes, and lets it pick up
 *	changed tunables and topology. With @offline the CPU is known not to
 *	run; otherwise it is interrupted, or skipped if it is gone. May sleep.
 * @strip_cpu: the first half of @drain_cpu, for a caller that drains many pools
 *	with one interrupt. Moves what @cpu keeps into @load, a buffer that need
 *	not be initialised. Runs on that CPU with interrupts off, and takes no lock.
 * @give_back: the second half: returns a load to the nodes, from any CPU
 * @load_size: the size of a load in bytes
 * @load_slots: the most slots in one load, or 0 if it takes all that a CPU keeps
 * @cpu_usage: reads without a lock, so it is exact only while the pool is idle
 * @slab_free_slots: the free slots that @slab itself keeps
 * @for_each_free: those slots by number, next to be taken first; under the node's lock
 * @list_holdings: fills a &struct alt_holdings, on its CPU, in an interrupt
 * @validate_slab: an &alt_visit_fn that reports damage to the engine's own
 *	records, and sets it aside
 * @take_slot: under the node's lock, a slot from this very slab, past the CPUs;
 *	or NULL. Sets @list if that changes where the slab belongs, which it
 *	never does for a busy one. The caller moves the slab.
 * @give_slot: @free straight to the slab, which is released if that is due
 * @next_object: where the blocks of shared pages are not slots: the next of
 *	@pool after @after, or its first after NULL; under the node's lock
 * @room: for those pages too: about how many more objects of @pool would fit
 * @slab_fini: runs as a slab is released
 * @drain_node: moves the free slots of a node that are in arrays back to its slabs
 * @node_usage: adds their numbers to @usage
 * @list_node_holdings: lists them
 * @reap: gives back a part of what has not been used since the last call
 * @tenant_of: for a pool with tenants; see alt_pool_of()
 *
 * Only @alloc and @free are mandatory.
 */
struct alt_engine {
	const char *name;
	void (*plan)(struct alt_pool *pool);
	int (*attach)(struct alt_pool *pool);
	void (*detach)(struct alt_pool *pool);
	void *(*alloc)(struct alt_pool *pool, gfp_t gfp, int nid, size_t size);
	void (*free)(struct alt_pool *pool, struct alt_slab *slab, void *slot);
	void (*drain_cpu)(struct alt_pool *pool, int cpu, bool offline);
	enum alt_strip (*strip_cpu)(struct alt_pool *pool, int cpu, void *load);
	void (*give_back)(struct alt_pool *pool, void *load);
	size_t load_size;
	unsigned int load_slots;
	void (*cpu_usage)(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage);
	unsigned int (*slab_free_slots)(struct alt_slab *slab);
	void (*for_each_free)(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
	void (*list_holdings)(void *held);
	alt_visit_fn *validate_slab;
	void *(*take_slot)(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list);
	void (*give_slot)(struct alt_pool *pool, struct alt_slab *slab, void *slot);
	void *(*next_object)(struct alt_pool *pool, struct alt_slab *slab, void *after);
	unsigned int (*room)(struct alt_pool *pool, struct alt_slab *slab);
	void (*slab_fini)(struct alt_pool *pool, struct alt_slab *slab);
	void (*drain_node)(struct alt_pool *pool, int nid);
	void (*node_usage)(struct alt_pool *pool, int nid, struct alt_node_usage *usage);
	void (*list_node_holdings)(struct alt_holdings *held, int nid);
	void (*reap)(struct alt_pool *pool);
	struct alt_pool *(*tenant_of)(struct alt_slab *slab, const void *object);
};

extern const struct alt_engine alt_slub_engine, alt_arrays_engine, alt_slob_engine;
/* One compound page for each allocation. Its pools have no slots. */
extern const struct alt_engine alt_large_engine;

/* The pool of @object, which lies in @slab. NULL if pools share the slab and none has it. */
static inline struct alt_pool *alt_pool_of(struct alt_slab *slab, const void *object)
{
	struct alt_pool *pool = slab->owner->pool;

	return unlikely(engine_part(pool)->has_tenants) ? pool->engine->tenant_of(slab, object) :
	       pool;
}

enum alt_strip alt_strip_cpu(struct alt_pool *pool, int cpu, bool offline, void *load);

/* By name in any letter case, or the module's default for NULL. NULL if unknown. */
const struct alt_engine *alt_engine_find(const char *name);

#endif /* _ALT_ENGINES_ENGINE_H */
