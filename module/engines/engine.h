/* SPDX-License-Identifier: GPL-2.0 */
/* Engines: the policies that hand out a pool's slots and take them back. */
#ifndef _ALT_ENGINES_ENGINE_H
#define _ALT_ENGINES_ENGINE_H

#include "slabs/node.h"

/**
 * struct alt_cpu_usage - what one CPU keeps of a pool
 * @slots: free slots in its own lists
 * @slabs: 1 if it has a CPU slab
 * @partial_slabs: its partial slabs
 * @nid: the node of all these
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

static inline void
alt_holdings_add(struct alt_holdings *held, const char *list, void *addr, bool is_slab)
{
	if (held->count < held->room)
		held->items[held->count++] = (struct alt_holding){ list, addr, is_slab };
}

typedef void alt_slot_fn(unsigned int index, void *arg);

/**
 * struct alt_engine - the operations of an engine
 * @name: what the user calls it
 * @attach: sets up a pool whose slots are laid out, and its tunables
 * @detach: undoes @attach, once the pool is drained
 * @alloc: returns a slot or NULL, and counts it as ALT_TAKEN when it leaves its
 *	slab. @nid is a node with memory, or NUMA_NO_NODE; @size is the request.
 * @free: takes back @slot, which lies in @slab
 * @drain_cpu: moves all that @cpu keeps back to the nodes, and lets it pick up
 *	changed tunables and topology. With @offline the CPU is known not to
 *	run; otherwise it is interrupted, or skipped if it is gone. May sleep.
 * @cpu_usage: reads without a lock, so it is exact only while the pool is idle
 * @slab_free_slots: the free slots that @slab itself keeps
 * @for_each_free: those slots by number, next to be taken first; under the node's lock
 * @list_holdings: fills a &struct alt_holdings, on its CPU, in an interrupt
 * @validate_slab: an &alt_visit_fn that reports damage to the engine's own
 *	records, and sets it aside
 *
 * Only @alloc and @free are mandatory.
 */
struct alt_engine {
	const char *name;
	int (*attach)(struct alt_pool *pool);
	void (*detach)(struct alt_pool *pool);
	void *(*alloc)(struct alt_pool *pool, gfp_t gfp, int nid, size_t size);
	void (*free)(struct alt_pool *pool, struct alt_slab *slab, void *slot);
	void (*drain_cpu)(struct alt_pool *pool, int cpu, bool offline);
	void (*cpu_usage)(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage);
	unsigned int (*slab_free_slots)(struct alt_slab *slab);
	void (*for_each_free)(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
	void (*list_holdings)(void *held);
	alt_visit_fn *validate_slab;
};

extern const struct alt_engine alt_slub_engine;
/* One compound page for each allocation. Its pools have no slots. */
extern const struct alt_engine alt_large_engine;

/* By name in any letter case, or the module's default for NULL. NULL if unknown. */
const struct alt_engine *alt_engine_find(const char *name);

#endif /* _ALT_ENGINES_ENGINE_H */
