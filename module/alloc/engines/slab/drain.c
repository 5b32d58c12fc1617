// SPDX-License-Identifier: GPL-2.0
/* Empties the arrays: wholly on request, and bit by bit when they lie idle. */
#include <linux/smp.h>

#include "alloc/engines/slab/slab.h"

/* Each reaping takes one part in this many of what is idle. */
#define REAP_PARTS	5

/* On the CPU itself, or while it is offline. It takes no lock, so it is fit for an interrupt. */
static enum alt_strip
unload_cpu(struct alt_pool *pool, int cpu, struct alt_array_load *load, unsigned int max)
{
	struct alt_array *array;
	unsigned long flags;
	unsigned int left;

	local_irq_save(flags);
	array = per_cpu_ptr(alt_arrays_of(pool)->cpus, cpu);
	load->node = array->home->node;
	load->count = alt_array_pop_oldest(array, load->slots, min(max, ALT_CARRY));
	left = array->count;
	/* Pairs with slab_cpu_usage(). */
	if (!left) {
		WRITE_ONCE(array->home, alt_arrays_home_of(pool, cpu));
		alt_array_wipe_unused(array);
	}
	local_irq_restore(flags);
	return left ? ALT_STRIP_MORE : ALT_STRIP_DONE;
}

enum alt_strip alt_arrays_strip_cpu(struct alt_pool *pool, int cpu, void *load)
{
	return unload_cpu(pool, cpu, load, ALT_CARRY);
}

void alt_arrays_give_back(struct alt_pool *pool, void *arg)
{
	struct alt_array_load *load = arg;

	if (!load->count)
		return;
	alt_count(pool, ALT_CPUSLAB_FLUSH);
	alt_arrays_count_taken(pool, -(long)load->count);
	alt_arrays_return(pool, load->node, load->slots, load->count, ALT_TO_SLABS);
}

void alt_arrays_drain_cpu(struct alt_pool *pool, int cpu, bool offline)
{
	/* A bound, for a CPU that keeps freeing. */
	unsigned int loads = DIV_ROUND_UP(ALT_ARRAY_LIMIT_MAX, ALT_CARRY);
	struct alt_array_load load;
	enum alt_strip result;

	do {
		load.count = 0;
		result = alt_strip_cpu(pool, cpu, offline, &load);
		alt_arrays_give_back(pool, &load);
	} while (result == ALT_STRIP_MORE && --loads);
}

struct reaping {
	struct alt_pool *pool;
	unsigned int max;
	struct alt_array_load load;
};

static void reap_this_cpu(void *arg)
{
	struct reaping *reaping = arg;

	unload_cpu(reaping->pool, smp_processor_id(), &reaping->load, reaping->max);
}

/* Gives back the @max oldest slots of @cpu. */
static void reap_cpu(struct alt_pool *pool, int cpu, unsigned int max)
{
	struct reaping reaping = { .pool = pool, .max = max };

	do {
		reaping.load.count = 0;
		smp_call_function_single(cpu, reap_this_cpu, &reaping, true);
		alt_arrays_give_back(pool, &reaping.load);
		reaping.max -= reaping.load.count;
	} while (reaping.max && reaping.load.count == ALT_CARRY);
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
		count = max > done ? alt_array_pop_oldest(array, slots,
							  min(max - done, ALT_CARRY)) : 0;
		if (array && !array->count)
			alt_array_wipe_unused(array);
		alt_node_unlock(holder, flags);
		alt_arrays_return(pool, pool->node[nid], slots, count, ALT_TO_SLABS);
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

void alt_arrays_drain_node(struct alt_pool *pool, int nid)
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
void alt_arrays_reap(struct alt_pool *pool)
{
	struct alt_arrays *arrays = rcu_dereference_protected(engine_part(pool)->slab.arrays,
							      lockdep_is_held(&engine_part(pool)->shrink_lock));
	unsigned long grown = alt_counter_read(pool, ALT_ALLOC_SLAB), released;
	struct alt_node *node;
	int cpu;

	/* A cache that has just needed more slabs is likely to need these. */
	if (grown != engine_part(pool)->slab.grown_before) {
		engine_part(pool)->slab.grown_before = grown;
		return;
	}
	released = alt_counter_read(pool, ALT_FREE_SLAB);
	alt_for_each_running_cpu(cpu) {
		struct alt_array *array = per_cpu_ptr(arrays->cpus, cpu);

		/* Only a hint. A CPU that holds nothing is left in peace. */
		if (!was_used(array) && READ_ONCE(array->count))
			reap_cpu(pool, cpu, DIV_ROUND_UP(array->limit, REAP_PARTS));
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
