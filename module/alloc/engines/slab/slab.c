// SPDX-License-Identifier: GPL-2.0
/* The SLAB engine's defaults, and what the views see of its arrays. */
#include <linux/sizes.h>

#include "alloc/engines/slab/slab.h"

#define DEFAULT_SHARED	8

/*
 * The larger the objects, the fewer lie idle. These limits and DEFAULT_SHARED are
 * those that Linux's own SLAB chose until 6.7, so that the two can be compared.
 */
static unsigned int default_limit(unsigned int size)
{
	if (size > SZ_128K)
		return 1;
	if (size > PAGE_SIZE)
		return 8;
	if (size > SZ_1K)
		return 24;
	return size > 256 ? 54 : 120;
}

static int slab_attach(struct alt_pool *pool)
{
	unsigned int limit = default_limit(pool->size), batchcount = DIV_ROUND_UP(limit, 2);
	/* For a default; any value will do. */
	unsigned int cpus = DIV_ROUND_UP(num_online_cpus(), data_race(nr_online_nodes));
	bool share = pool->size <= PAGE_SIZE && num_possible_cpus() > 1;

	if (WARN_ON_ONCE(!pool->descriptor_size && pool->slots > ALT_OFF_SLAB_SLOTS))
		return -EINVAL;
	/* A node keeps the empty slabs for a batch to each of its CPUs, and one more. */
	engine_part(pool)->min_partial = min(DIV_ROUND_UP((cpus + 1) * batchcount, pool->slots),
					     1024U);
	return alt_arrays_tune(pool, limit, batchcount, share ? DEFAULT_SHARED : 0);
}

/* Both of these read without a lock, and are exact only while the cache is idle. */
static void slab_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage)
{
	struct alt_array *array;

	rcu_read_lock();
	array = per_cpu_ptr(alt_arrays_of(pool)->cpus, cpu);
	usage->slots = READ_ONCE(array->count);
	usage->nid = READ_ONCE(array->home)->node->nid;
	rcu_read_unlock();
}

static void slab_node_usage(struct alt_pool *pool, int nid, struct alt_node_usage *usage)
{
	struct alt_arrays *arrays;
	int holder;

	rcu_read_lock();
	arrays = alt_arrays_of(pool);
	usage->shared += READ_ONCE(alt_node_array(arrays, nid, nid)->count);
	for (holder = 0; holder < arrays->aliens; holder++)
		if (holder != nid)
			usage->alien += READ_ONCE(alt_node_array(arrays, holder, nid)->count);
	rcu_read_unlock();
}

static void list_array(struct alt_holdings *held, const char *name, const struct alt_array *array)
{
	unsigned int left = array ? array->count : 0;

	while (left--)
		alt_holdings_add(held, name, array->slots[left], ALT_HOLDS_OBJECT);
}

static void slab_list_holdings(void *arg)
{
	struct alt_holdings *held = arg;

	list_array(held, "array", this_cpu_ptr(alt_arrays_of(held->pool)->cpus));
}

static void list_at(struct alt_holdings *held, struct alt_node *holder, int nid)
{
	unsigned long flags;

	alt_node_lock(holder, flags);
	list_array(held, holder->nid == nid ? "shared" : "alien",
		   alt_node_array(alt_arrays_of(held->pool), holder->nid, nid));
	alt_node_unlock(holder, flags);
}

static void slab_list_node_holdings(struct alt_holdings *held, int nid)
{
	struct alt_node *holder;

	list_at(held, held->pool->node[nid], nid);
	alt_for_each_node(held->pool, holder)
		if (holder->nid != nid)
			list_at(held, holder, nid);
}

const struct alt_engine alt_arrays_engine = {
	.name = "slab",
	.plan = alt_index_plan,
	.attach = slab_attach,
	.detach = alt_arrays_detach,
	.alloc = alt_arrays_alloc,
	.free = alt_arrays_free,
	.drain_cpu = alt_arrays_drain_cpu,
	.strip_cpu = alt_arrays_strip_cpu,
	.give_back = alt_arrays_give_back,
	.load_size = sizeof(struct alt_array_load),
	.load_slots = ALT_CARRY,
	.cpu_usage = slab_cpu_usage,
	.slab_free_slots = alt_index_free_slots,
	.for_each_free = alt_index_list_free,
	.list_holdings = slab_list_holdings,
	.validate_slab = alt_index_validate,
	.take_slot = alt_arrays_take_slot,
	.give_slot = alt_arrays_give_slot,
	.slab_fini = alt_index_fini,
	.drain_node = alt_arrays_drain_node,
	.node_usage = slab_node_usage,
	.list_node_holdings = slab_list_node_holdings,
	.reap = alt_arrays_reap,
};
