/* SPDX-License-Identifier: GPL-2.0 */
/* Which node should serve a request. */
#ifndef _ALT_PAGES_NUMA_H
#define _ALT_PAGES_NUMA_H

#include <linux/mmzone.h>
#include <linux/sched.h>

#include "base/pool.h"

/*
 * The zones that can back @pool, nearest to node @nid first. Memory hotplug
 * rewrites the list in place; as in the page allocator, a reader that races
 * with it may skip or repeat a zone, and no worse.
 */
#define alt_for_each_zone_near(z, pool, nid)					\
	for (z = node_zonelist(nid, GFP_KERNEL)->_zonerefs; zonelist_zone(z); z++)\
		for (bool __fits = zonelist_zone_idx(z) <= gfp_zone((pool)->page_gfp);	\
		     __fits; __fits = false)

int alt_nearest_node(const struct alt_pool *pool, int nid);
bool alt_policy_binds(int nid);
int __alt_policy_node(const struct alt_pool *pool, int home);

/* The node for a request that names none, on a CPU whose own node is @home. */
static inline int alt_policy_node(const struct alt_pool *pool, int home)
{
	return nr_online_nodes > 1 && in_task() ? __alt_policy_node(pool, home) : home;
}

#endif /* _ALT_PAGES_NUMA_H */
