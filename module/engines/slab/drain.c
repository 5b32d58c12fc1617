// SPDX-License-Identifier: GPL-2.0
/* Empties the arrays: wholly on request, and bit by bit when they lie idle. */
#include <linux/smp.h>

#include "engines/slab/slab.h"

/* Each reaping takes one part in this many of what is idle. */
#define REAP_PARTS	5

/* Some of a CPU's slots, on their way back to their slabs. */
struct load {
	struct alt_pool *pool;
	int cpu;
	unsigned int max, count;
	struct alt_node *node;
	void *slots[ALT_CARRY];
};

/* On the CPU itself, or while it is offline. It takes no lock, so it is fit for an interrupt. */
static void unload_cpu(void *arg)
{
	struct load *load = arg;
	struct alt_array *array;
	unsigned long flags;

	local_irq_save(flags);
	array = per_cpu_ptr(alt_arrays_of(load->pool)->cpus, load->cpu);
	load->node = array->home->node;
	load->count = alt_array_pop_oldest(array, load->slots, min(load->max, ALT_CARRY));
	/* Pairs with slab_cpu_usage(). */
	if (!array->count)
		WRITE_ONCE(array->home, alt_slab_home_of(load->pool, load->cpu));
	local_irq_restore(flags);
}

static void drain_cpu(struct alt_pool *pool, int cpu, bool offline, unsigned int max)
{
	struct load load = { .pool = pool, .cpu = cpu, .max = max };

	do {
		load.count = 0;
		if (offline)
			unload_cpu(&load);
		else
			smp_call_function_single(cpu, unload_cpu, &load, true);
		if (!load.count)
			break;
		alt_count(pool, ALT_CPUSLAB_FLUSH);
		alt_slab_count_taken(pool, -(long)load.count);
		alt_slab_return(pool, load.node, load.slots, load.count, false);
		load.max -= load.count;
	} while (load.max && load.count == ALT_CARRY);
}

void alt_slab_drain_cpu(struct alt_pool *pool, int cpu, bool offline)
{
	/* A bound, for a CPU that keeps freeing. */
	drain_cpu(pool, cpu, offline, ALT_ARRAY_LIMIT_MAX);
}

/* Gives back one in @parts of the slots of node @nid that @holder has room for. */
static void drain_array(struct alt_pool *pool, struct alt_node *holder, int nid, unsigned int parts)
{
	unsigned int count, done = 0, max;
	void *slots[ALT_CARRY];
	struct alt_array *array;
	unsigned long flags;

	do {
		alt_node_lock(holder, flags);
		array = alt_node_array(alt_arrays_of(pool), holder->nid, nid);
		max = array ? DIV_ROUND_UP(array->limit, parts) : 0;
		count = max > done ? alt_array_pop_oldest(array, slots, min(max - done, ALT_CARRY)) : 0;
		alt_node_unlock(holder, flags);
		alt_slab_return(pool, pool->node[nid], slots, count, false);
		done += count;
		cond_resched();
	} while (count == ALT_CARRY);
}

static void drain_aliens(struct alt_pool *pool, int nid)
{
	struct alt_node_usage usage = {};
	struct alt_node *holder;

	pool->engine->node_usage(pool, nid, &usage);
	if (usage.alien)
		alt_for_each_node(pool, holder)
			if (holder->nid != nid)
				drain_array(pool, holder, nid, 1);
}

void alt_slab_drain_node(struct alt_pool *pool, int nid)
{
	drain_aliens(pool, nid);
	drain_array(pool, pool->node[nid], nid, 1);
}

/* Reads and clears the hint. A use that races with this is at worst overlooked once. */
static bool was_used(struct alt_array *array)
{
	bool used = READ_ONCE(array->used);

	if (used)
		WRITE_ONCE(array->used, false);
	return used;
}

static void reap_slabs(struct alt_node *node)
{
	unsigned long left = DIV_ROUND_UP(alt_node_count(node, ALT_LIST_EMPTY), REAP_PARTS), flags;
	struct alt_slab *slab;
	LIST_HEAD(unwanted);

	alt_node_lock(node, flags);
	while (left-- && (slab = alt_node_first(node, ALT_LIST_EMPTY))) {
		alt_node_remove(node, slab, ALT_LIST_EMPTY);
		list_add(&slab->list, &unwanted);
	}
	alt_node_unlock(node, flags);
	alt_locked_release(&unwanted);
}

/* The caller holds the pool's shrink_lock, so the arrays are not replaced meanwhile. */
void alt_slab_reap(struct alt_pool *pool)
{
	struct alt_arrays *arrays = rcu_dereference_protected(pool->slab.arrays,
							      lockdep_is_held(&pool->shrink_lock));
	unsigned long grown = alt_counter_read(pool, ALT_ALLOC_SLAB), released;
	struct alt_node *node;
	int cpu;

	/* A cache that has just needed more slabs is likely to need these. */
	if (grown != pool->slab.grown_before) {
		pool->slab.grown_before = grown;
		return;
	}
	released = alt_counter_read(pool, ALT_FREE_SLAB);
	alt_for_each_running_cpu(cpu) {
		struct alt_array *array = per_cpu_ptr(arrays->cpus, cpu);

		/* A hint; pairs with each change. A CPU that holds nothing is left in peace. */
		if (!was_used(array) && READ_ONCE(array->count))
			drain_cpu(pool, cpu, false, DIV_ROUND_UP(array->limit, REAP_PARTS));
	}
	alt_for_each_node(pool, node) {
		drain_aliens(pool, node->nid);
		if (was_used(alt_node_array(arrays, node->nid, node->nid)))
			continue;
		drain_array(pool, node, node->nid, REAP_PARTS);
		reap_slabs(node);
	}
	/* Emptying an array can release slabs too. */
	alt_count_add(pool, ALT_REAPED, alt_counter_read(pool, ALT_FREE_SLAB) - released);
}
