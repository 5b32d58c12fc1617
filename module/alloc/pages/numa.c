// SPDX-License-Identifier: GPL-2.0
/* Memoryless nodes, memory policies and cpusets. */
#include <linux/cpuset.h>
#include <linux/mempolicy.h>

#include "alloc/pages/numa.h"

/* The first node from @nid on that is in @allowed and can back @pool. */
static int nearest_in(const struct alt_pool *pool, int nid, const nodemask_t *allowed)
{
	int near;

	alt_for_each_node_near(near, pool, nid)
		if (node_isset(near, *allowed))
			return near;
	return NUMA_NO_NODE;
}

/* @nid if it has memory that suits @pool, or else the nearest node that has. */
int alt_nearest_node(const struct alt_pool *pool, int nid)
{
	if (nid < 0 || nid >= nr_node_ids || !node_online(nid))
		nid = first_memory_node;
	nid = nearest_in(pool, nid, &node_possible_map);
	return nid == NUMA_NO_NODE ? first_memory_node : nid;
}

#ifdef CONFIG_NUMA
static int mempolicy_node(const struct alt_pool *pool, int home)
{
	static DEFINE_PER_CPU(int, last_interleaved);
	const struct mempolicy *policy = current->mempolicy;
	int nid;

	if (!policy || policy->mode == MPOL_LOCAL)
		return NUMA_NO_NODE;
	if (policy->mode != MPOL_INTERLEAVE)
		return nearest_in(pool, home, &policy->nodes);

	nid = next_node_in(this_cpu_read(last_interleaved), policy->nodes);
	if (nid == MAX_NUMNODES)
		return NUMA_NO_NODE;
	this_cpu_write(last_interleaved, nid);
	return alt_nearest_node(pool, nid);
}

/*
 * Whether the task is bound to @nid and maybe others. Then a full node must not spill
 * just anywhere.
 */
bool alt_policy_binds(int nid)
{
	const struct mempolicy *policy = in_task() ? current->mempolicy : NULL;

	return policy && policy->mode == MPOL_BIND && node_isset(nid, policy->nodes);
}
#else
bool alt_policy_binds(int nid)
{
	return false;
}

static int mempolicy_node(const struct alt_pool *pool, int home)
{
	return NUMA_NO_NODE;
}
#endif

/*
 * Only the task itself replaces its policy. A cpuset may rewrite either mask
 * under us, which at worst places one slab by the old mask.
 */
int __alt_policy_node(const struct alt_pool *pool, int home)
{
	int nid = mempolicy_node(pool, home);

	if (nid == NUMA_NO_NODE && !node_isset(home, cpuset_current_mems_allowed))
		nid = nearest_in(pool, home, &cpuset_current_mems_allowed);
	return nid == NUMA_NO_NODE ? home : nid;
}
