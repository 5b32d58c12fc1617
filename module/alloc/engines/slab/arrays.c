// SPDX-License-Identifier: GPL-2.0
/* Makes a pool's arrays, and replaces them when the tunables change. */
#include <linux/vmalloc.h>

#include "alloc/engines/slab/slab.h"
#include "alloc/pages/numa.h"

/* Alien arrays grow with the square of the nodes; past this many, frees go straight home. */
#define ALIEN_MAX_NODES	16

struct alt_owner *alt_arrays_home_of(struct alt_pool *pool, int cpu)
{
	return &pool->node[alt_nearest_node(pool, cpu_to_node(cpu))]->owner;
}

static size_t array_bytes(unsigned int limit)
{
	return sizeof(struct alt_array) + limit * sizeof(void *);
}

static void free_arrays(struct alt_arrays *arrays)
{
	free_percpu(arrays->cpus);
	vfree(arrays);
}

static struct alt_arrays *make_arrays(struct alt_pool *pool, unsigned int limit,
				      unsigned int shared_limit)
{
	unsigned int aliens = nr_node_ids > 1 && nr_node_ids <= ALIEN_MAX_NODES ? nr_node_ids : 0;
	size_t node_bytes = ALIGN(aliens * ALT_ALIEN_BYTES + array_bytes(shared_limit),
				  SMP_CACHE_BYTES);
	struct alt_arrays *arrays = vzalloc(struct_size(arrays, nodes, nr_node_ids * node_bytes));
	int cpu, holder, nid;

	if (!arrays)
		return NULL;
	arrays->cpus = __alloc_percpu(array_bytes(limit), SMP_CACHE_BYTES);
	if (!arrays->cpus) {
		vfree(arrays);
		return NULL;
	}
	arrays->aliens = aliens;
	arrays->node_bytes = node_bytes;
	for_each_possible_cpu(cpu) {
		per_cpu_ptr(arrays->cpus, cpu)->limit = limit;
		per_cpu_ptr(arrays->cpus, cpu)->home = alt_arrays_home_of(pool, cpu);
	}
	for (holder = 0; holder < nr_node_ids; holder++) {
		for (nid = 0; nid < aliens; nid++)
			alt_node_array(arrays, holder, nid)->limit = ALT_ALIEN_LIMIT;
		alt_node_array(arrays, holder, holder)->limit = shared_limit;
	}
	return arrays;
}

/* Nobody else can see @array any more. */
static void empty_array(struct alt_pool *pool, struct alt_array *array, struct alt_node *node)
{
	unsigned int done;

	for (done = 0; array && done < array->count; done += ALT_CARRY) {
		alt_arrays_return(pool, node, array->slots + done,
				  min(array->count - done, ALT_CARRY),
				ALT_TO_SLABS);
		cond_resched();
	}
}

static void empty_arrays(struct alt_pool *pool, struct alt_arrays *arrays)
{
	struct alt_node *node;
	int cpu, holder;

	for_each_possible_cpu(cpu) {
		struct alt_array *array = per_cpu_ptr(arrays->cpus, cpu);

		alt_arrays_count_taken(pool, -(long)array->count);
		empty_array(pool, array, array->home->node);
	}
	alt_for_each_node(pool, node)
		for (holder = 0; holder < nr_node_ids; holder++)
			empty_array(pool, alt_node_array(arrays, holder, node->nid), node);
}

/**
 * alt_arrays_tune - give a pool new arrays, and return the slots of the old ones
 * @pool: a pool of the SLAB engine, which may be in use
 * @limit: slots in each CPU's array; with 0, neither CPUs nor nodes keep any
 * @batchcount: slots that a refill or flush moves; at least 1
 * @shared: batches in each node's shared array
 *
 * Return: 0, or -ENOMEM with nothing changed.
 */
int alt_arrays_tune(struct alt_pool *pool, unsigned int limit, unsigned int batchcount,
		  unsigned int shared)
{
	struct alt_arrays *arrays = make_arrays(pool, limit, limit ? shared * batchcount : 0), *old;

	if (!arrays)
		return -ENOMEM;
	/* The old arrays' slots are out of anybody's sight for a while, so a shrink must wait. */
	mutex_lock(&engine_part(pool)->shrink_lock);
	old = rcu_replace_pointer(engine_part(pool)->slab.arrays, arrays,
				  lockdep_is_held(&engine_part(pool)->shrink_lock));
	/* The tunables are read without a lock. */
	WRITE_ONCE(engine_part(pool)->cpu_limit, limit);
	WRITE_ONCE(engine_part(pool)->slab.batchcount, batchcount);
	WRITE_ONCE(engine_part(pool)->slab.shared, shared);
	if (old) {
		/* Reclaim may be waiting for the lock. */
		synchronize_rcu_expedited();
		empty_arrays(pool, old);
	}
	mutex_unlock(&engine_part(pool)->shrink_lock);
	if (old)
		free_arrays(old);
	return 0;
}
EXPORT_FOR_TESTS(alt_arrays_tune);

/* Does nothing on another engine. Any value of each tunable will do. */
int alt_arrays_tune_like(struct alt_pool *pool, const struct alt_pool *model)
{
	/* Another engine's pool has no arrays. */
	if (pool == model || !rcu_access_pointer(engine_part(pool)->slab.arrays))
		return 0;
	return alt_arrays_tune(pool, READ_ONCE(engine_part(model)->cpu_limit),
			       READ_ONCE(engine_part(model)->slab.batchcount),
			     READ_ONCE(engine_part(model)->slab.shared));
}

void alt_arrays_detach(struct alt_pool *pool)
{
	free_arrays(rcu_dereference_protected(engine_part(pool)->slab.arrays, true));
}
