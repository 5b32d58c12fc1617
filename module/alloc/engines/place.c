// SPDX-License-Identifier: GPL-2.0
/*
 * The order in which nodes are asked for a slot:
 *
 *   1. the wanted node's slabs
 *   2. a new slab there, if that needs no reclaim
 *   3. other nodes' slabs, by distance
 *   4. emergency slabs, for a caller who may use the reserves
 *   5. a new slab anywhere, with reclaim
 */
#include <linux/cpuset.h>
#include <linux/jiffies.h>
#include <linux/random.h>

#include "alloc/engines/place.h"
#include "alloc/pages/numa.h"

/* How long a node that had no free page is not asked for one first. */
#define STARVED_JIFFIES	(HZ / 10)

/* The node that should serve a request for @nid, on a CPU whose own node is @home. */
int alt_wanted_node(const struct alt_pool *pool, gfp_t gfp, int nid, int home)
{
	if (nid != NUMA_NO_NODE)
		return nid;
	return gfp & __GFP_THISNODE ? home : alt_policy_node(pool, home);
}

/* Whether the task's cpuset and memory policy let a request for node @nid go to @other. */
static bool may_stray(int nid, int other)
{
	if (in_task() && !node_isset(other, cpuset_current_mems_allowed))
		return false;
	return !alt_policy_binds(nid) || alt_policy_binds(other);
}

/* From the nearest other node that has at least @least slabs to offer. */
static void *borrow(struct alt_pool *pool, const struct alt_supply *supply, int nid,
		    unsigned long least)
{
	int near;

	alt_for_each_node_near(near, pool, nid) {
		struct alt_node *node = alt_pool_host(pool)->node[near];
		void *slot;

		if (node->nid == nid || !may_stray(nid, node->nid) ||
		    alt_node_count(node, ALT_LIST_PARTIAL) + alt_node_count(node, ALT_LIST_EMPTY) +
		    !!alt_shared_count(node) < least)
			continue;
		slot = supply->take(pool, node, ALT_ORDINARY_SLABS);
		if (slot) {
			alt_count(pool, ALT_ALLOC_OTHER_NODE);
			return slot;
		}
	}
	return NULL;
}

/* Steps 2 and 3. */
static void *grow_or_borrow(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp,
			    struct alt_node *node)
{
	/* Tunables and a hint: any value will do. */
	unsigned int ratio = READ_ONCE(engine_part(pool)->remote_node_defrag_ratio);
	void *slot = NULL;

	if (ratio && get_random_u32() % 100 < ratio)
		slot = borrow(pool, supply, node->nid,
			      READ_ONCE(engine_part(pool)->min_partial) + 1);
	if (!slot && time_after_eq(jiffies, READ_ONCE(node->starved_until))) {
		slot = supply->grow(pool, alt_gfp_if_easy(gfp), node->nid);
		/* A cgroup at its limit says nothing about the node. */
		if (!slot && !((gfp | pool->page_gfp) & __GFP_ACCOUNT))
			WRITE_ONCE(node->starved_until, jiffies + STARVED_JIFFIES);
	}
	return slot ?: borrow(pool, supply, node->nid, 0);
}

static void *use_reserves(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp,
			  int nid)
{
	int near;

	alt_for_each_node_near(near, pool, nid) {
		struct alt_node *node = alt_pool_host(pool)->node[near];
		void *slot;

		if ((gfp & __GFP_THISNODE) && node->nid != nid)
			continue;
		slot = supply->take(pool, node, ALT_EMERGENCY_SLABS);
		if (slot) {
			alt_count(pool, ALT_ALLOC_EMERGENCY);
			return slot;
		}
	}
	return NULL;
}

/* Steps 2 to 5, for a caller who has found @node without a free slot. */
void *alt_place_elsewhere(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp,
			  struct alt_node *node)
{
	void *slot = NULL;

	if (alt_has_other_nodes() && !(gfp & __GFP_THISNODE))
		slot = grow_or_borrow(pool, supply, gfp, node);
	if (!slot && unlikely(alt_may_use_reserves(gfp)))
		slot = use_reserves(pool, supply, gfp, node->nid);
	return slot ?: supply->grow(pool, gfp, node->nid);
}

void *alt_place(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp, int nid)
{
	struct alt_node *node = alt_pool_host(pool)->node[nid];
	void *slot = supply->take(pool, node, ALT_ORDINARY_SLABS);

	if (likely(slot)) {
		alt_count(pool, ALT_ALLOC_FROM_PARTIAL);
		return slot;
	}
	/* Reclaim may have freed slots, though it found no page. */
	return alt_place_elsewhere(pool, supply, gfp, node) ?:
	       supply->take(pool, node, ALT_ORDINARY_SLABS);
}
