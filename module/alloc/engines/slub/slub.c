// SPDX-License-Identifier: GPL-2.0
/* The SLUB engine's per-CPU state: set up, drained and inspected. */
#include <linux/sizes.h>

#include "alloc/engines/slub/slub.h"
#include "alloc/pages/numa.h"

/* The defaults: the most bytes in each of a CPU's lists, and in its partial slabs. */
#define CPU_LIST_BYTES		SZ_32K
#define CPU_PARTIAL_BYTES	SZ_16K
#define NODE_SPARE_SLABS	2
#define FEW_SLOTS		16

/* All that a CPU kept, on its way back to the nodes. */
struct drain {
	struct alt_chain chains[4];
	unsigned int nr_slabs;
	struct alt_slab *slabs[ALT_CPU_PARTIAL_MAX + 1];
};

/*
 * Runs on the CPU itself with interrupts off, or while it is offline. It only
 * moves pointers, so it is fit for an interrupt even on PREEMPT_RT.
 */
static enum alt_strip strip_cpu(struct alt_pool *pool, int cpu, void *load)
{
	struct alt_slub_cpu *c = per_cpu_ptr(alt_slub_cpus(pool), cpu);
	struct alt_node *home = pool->node[alt_nearest_node(pool, cpu_to_node(cpu))];
	struct drain *drain = load;

	if (!alt_front_strip(pool, cpu, &home->owner, &drain->chains[3]))
		return ALT_STRIP_CLAIMED;

	c->traffic = 0;
	c->remote_limit = 0;
	c->next_halving = jiffies + HZ;
	drain->chains[0] = alt_slub_swap_list(pool, c, (struct alt_chain){});
	drain->chains[1] = c->spare;
	drain->chains[2] = c->remote;
	drain->nr_slabs = c->nr_partial;
	memcpy(drain->slabs, c->partial, sizeof(c->partial));
	if (c->slab)
		drain->slabs[drain->nr_slabs++] = c->slab;

	/* The lockless path and slub_cpu_usage() read these at any time. */
	c->spare.head = NULL;
	WRITE_ONCE(c->spare.count, 0);
	c->remote.head = NULL;
	WRITE_ONCE(c->remote.count, 0);
	WRITE_ONCE(c->nr_partial, 0);
	WRITE_ONCE(c->slab, NULL);
	WRITE_ONCE(c->list.home, &home->owner);
	return ALT_STRIP_DONE;
}

static void give_back(struct alt_pool *pool, void *load)
{
	struct drain *drain = load;
	int i;

	if (drain->chains[0].count || drain->chains[1].count || drain->chains[2].count ||
	    drain->chains[3].count || drain->nr_slabs)
		alt_count(pool, ALT_CPUSLAB_FLUSH);
	for (i = 0; i < ARRAY_SIZE(drain->chains); i++) {
		/* A drain is rare enough to afford a check. */
		alt_chain_drop_if(pool, &drain->chains[i],
				  alt_chain_find_damage(pool, drain->chains[i], NULL));
		alt_slub_give(pool, drain->chains[i], ALT_NO_FREEZE);
	}
	for (i = 0; i < drain->nr_slabs; i++)
		alt_slub_unfreeze(pool, drain->slabs[i]);
}

static void slub_drain_cpu(struct alt_pool *pool, int cpu, bool offline)
{
	struct drain drain = {};

	alt_strip_cpu(pool, cpu, offline, &drain);
	give_back(pool, &drain);
}

static void slub_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage)
{
	struct alt_slub_cpu *c = per_cpu_ptr(alt_slub_cpus(pool), cpu);
	/* That CPU may be changing these, so they need not agree with each other. */
	int length = READ_ONCE(c->capacity) - alt_tid_room(READ_ONCE(c->list.tid));
	struct alt_owner *home = READ_ONCE(c->list.home);
	unsigned int remote = READ_ONCE(c->remote.count);

	usage->slots = max(length, 0) + READ_ONCE(c->spare.count) + remote;
	if (engine_part(pool)->front_size)
		usage->slots += READ_ONCE(per_cpu_ptr(engine_part(pool)->fronts, cpu)->count);
	usage->slabs = !!READ_ONCE(c->slab);
	usage->partial_slabs = READ_ONCE(c->nr_partial);
	usage->nid = remote ? NUMA_NO_NODE : home->node->nid;
}

static unsigned int slub_slab_free_slots(struct alt_slab *slab)
{
	return alt_slab_state(slab).free;
}

/* Under the node's lock nobody takes from a slab that is not frozen, so its chain holds still. */
static enum alt_list slub_validate_slab(struct alt_slab *slab, enum alt_list list, void *arg)
{
	union alt_slab_state state = alt_slab_state(slab);
	struct alt_chain chain = alt_slab_chain(slab, state);
	struct alt_pool *pool = slab->owner->pool;
	void *damaged;

	if (state.frozen)
		return list;
	if (state.slots != alt_slab_slots(pool, slab) || state.free > state.slots) {
		alt_report(ALT_KIND_BAD_COUNTER, pool, alt_slab_base(slab),
			   "this slab of %u objects counts %u of %u as free; it is set aside",
			   alt_slab_slots(pool, slab), state.free, state.slots);
		alt_count_add(pool, ALT_LOST, alt_slub_discard(pool, slab));
		return ALT_LIST_BUSY;
	}
	damaged = alt_chain_find_damage(pool, chain, slab);
	if (!damaged)
		return list;
	alt_chain_report(pool, damaged, alt_slub_discard(pool, slab));
	return ALT_LIST_BUSY;
}

static int slub_attach(struct alt_pool *pool)
{
	struct alt_engine_part *part = engine_part(pool);
	struct alt_slub_cpu __percpu *cpus;
	int cpu;

	cpus = __alloc_percpu(sizeof(struct alt_slub_cpu), SMP_CACHE_BYTES);
	if (!cpus)
		return -ENOMEM;
	part->cpu_lists = &cpus->list;
	/*
	 * Large objects get up to 4 times the bytes, or even a short burst would reach
	 * the slabs.
	 */
	part->cpu_limit = clamp(4 * CPU_LIST_BYTES / pool->size, 1U, 16U);
	part->cpu_limit = clamp(CPU_LIST_BYTES / pool->size, part->cpu_limit, 512U);
	part->cpu_partial = clamp_t(unsigned int, CPU_PARTIAL_BYTES >> (PAGE_SHIFT + pool->order),
				    1, ALT_CPU_PARTIAL_MAX);
	part->min_partial = NODE_SPARE_SLABS;
	/* Or each flush of large objects would free the pages that another CPU's refill needs. */
	if (pool->slots < FEW_SLOTS)
		part->min_partial = max(part->min_partial, 2 * part->cpu_limit / pool->slots);
	part->least_traffic = ALT_TRAFFIC_PER_SLOT *
			      DIV_ROUND_UP(PAGE_SIZE, pool->size + pool->record_size);
	if (alt_front_attach(pool)) {
		free_percpu(cpus);
		return -ENOMEM;
	}

	for_each_possible_cpu(cpu) {
		per_cpu_ptr(cpus, cpu)->list.tid = (unsigned long)cpu << ALT_TID_ROOM_BITS;
		slub_drain_cpu(pool, cpu, ALT_CPU_OFFLINE);
	}
	return 0;
}

static void slub_detach(struct alt_pool *pool)
{
	alt_front_detach(pool);
	free_percpu(alt_slub_cpus(pool));
}

const struct alt_engine alt_slub_engine = {
	.name = "slub",
	.attach = slub_attach,
	.detach = slub_detach,
	.alloc = alt_slub_alloc,
	.free = alt_slub_free,
	.drain_cpu = slub_drain_cpu,
	.strip_cpu = strip_cpu,
	.give_back = give_back,
	.load_size = sizeof(struct drain),
	.cpu_usage = slub_cpu_usage,
	.drain_node = alt_shared_drain,
	.node_usage = alt_shared_usage,
	.list_node_holdings = alt_shared_list,
	.slab_free_slots = slub_slab_free_slots,
	.for_each_free = alt_slub_list_free,
	.list_holdings = alt_slub_list_holdings,
	.validate_slab = slub_validate_slab,
	.take_slot = alt_slub_take_slot,
	.give_slot = alt_slub_give_slot,
};
