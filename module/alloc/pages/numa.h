/* SPDX-License-Identifier: GPL-2.0 */
/* Which node should serve a request. */
#ifndef _ALT_PAGES_NUMA_H
#define _ALT_PAGES_NUMA_H

#include <linux/mmzone.h>
#include <linux/sched.h>

#include "alloc/base/pool.h"

static __always_inline bool alt_zoneref_is_set(struct zoneref *z)
{
	/* Races with hotplug; see below. */
	return data_race(zonelist_zone(z));
}

/* NUMA_NO_NODE if the zone cannot back @pool. */
static __always_inline int alt_zoneref_node(struct zoneref *z, const struct alt_pool *pool)
{
	/* Races with hotplug; see below. */
	return data_race(zonelist_zone_idx(z) <= gfp_zone(pool->page_gfp) ? zonelist_node_idx(z) :
									    NUMA_NO_NODE);
}

/*
 * The node of each zone that can back @pool, nearest to node @nid first. Memory
 * hotplug rewrites the list in place; as in the page allocator, a reader that
 * races with it may skip or repeat a zone, and no worse.
 */
#define alt_for_each_node_near(near, pool, nid)						\
	for (struct zoneref *__z = node_zonelist(nid, GFP_KERNEL)->_zonerefs;		\
	     alt_zoneref_is_set(__z); __z++)						\
		for (near = alt_zoneref_node(__z, pool); near != NUMA_NO_NODE; near = NUMA_NO_NODE)

static inline bool alt_has_other_nodes(void)
{
	/* A hint, since a node may come or go. */
	return data_race(nr_online_nodes) > 1;
}

int alt_nearest_node(const struct alt_pool *pool, int nid);
bool alt_policy_binds(int nid);
int __alt_policy_node(const struct alt_pool *pool, int home);

/* The node for a request that names none, on a CPU whose own node is @home. */
static inline int alt_policy_node(const struct alt_pool *pool, int home)
{
	return alt_has_other_nodes() && in_task() ? __alt_policy_node(pool, home) : home;
}

#endif /* _ALT_PAGES_NUMA_H */
