// SPDX-License-Identifier: GPL-2.0
/* Keeps a node's lists and totals, and walks them without holding the lock for long. */
#include <linux/sched.h>

#include "alloc/slabs/node.h"

void alt_node_init(struct alt_node *node, struct alt_pool *pool, int nid)
{
	int list;

	memset(node, 0, sizeof(*node));
	node->owner.pool = pool;
	node->owner.node = node;
	node->emergency_owner = node->owner;
	node->small_owner = node->owner;
	node->nid = nid;
	node->starved_until = jiffies;
	spin_lock_init(&node->lock);
	for (list = 0; list < ALT_NR_LISTS; list++)
		INIT_LIST_HEAD(&node->list[list]);
}

/*
 * A walk drops the lock after each slab, while slabs move between the lists.
 * It still meets each of them exactly once: it flips the node's parity, and a
 * slab counts as seen when its PG_checked agrees. Unseen slabs are always kept
 * at the tail end of their list, which is where the walk takes them from.
 */
static bool is_seen(const struct alt_node *node, const struct alt_slab *slab)
{
	return test_bit(PG_checked, &slab->page_flags) == node->walk_parity;
}

static void set_seen(const struct alt_node *node, struct alt_slab *slab)
{
	if (!is_seen(node, slab))
		change_bit(PG_checked, &slab->page_flags);
}

static __always_inline void enlist(struct alt_node *node, struct alt_slab *slab, enum alt_list to)
{
	lockdep_assert_held(&node->lock);
	if (unlikely(node->walking) && !is_seen(node, slab))
		list_add_tail(&slab->list, &node->list[to]);
	else
		list_add(&slab->list, &node->list[to]);
	WRITE_ONCE(node->count[to], node->count[to] + 1);
}

static __always_inline void delist(struct alt_node *node, struct alt_slab *slab, enum alt_list from)
{
	lockdep_assert_held(&node->lock);
	alt_assert(slab->owner->node == node && node->count[from]);
	__list_del_entry(&slab->list);
	WRITE_ONCE(node->count[from], node->count[from] - 1);
}

/* Adds @slab to the node's totals, or with a @sign of -1 takes it off. */
static __always_inline void tally(struct alt_node *node, const struct alt_slab *slab, long sign)
{
	const struct alt_pool *pool = node->owner.pool;
	unsigned int order = alt_slab_order(slab), slots = pool->slots ?: 1;

	if (unlikely(order != pool->order) && !alt_pool_is_large(pool))
		slots = alt_slots_in_order(pool, order);
	lockdep_assert_held(&node->lock);
	alt_assert(sign > 0 || (node->nr_slots >= slots && node->nr_pages >= 1UL << order));
	node->nr_slots += sign * slots;
	node->nr_pages += sign * (1L << order);
}

void alt_node_add(struct alt_node *node, struct alt_slab *slab, enum alt_list to)
{
	set_seen(node, slab);
	enlist(node, slab, to);
	tally(node, slab, 1);
	node->peak_pages = max(node->peak_pages, node->nr_pages);
}

void alt_node_move(struct alt_node *node, struct alt_slab *slab, enum alt_list from,
		   enum alt_list to)
{
	delist(node, slab, from);
	enlist(node, slab, to);
}

void alt_node_remove(struct alt_node *node, struct alt_slab *slab, enum alt_list from)
{
	delist(node, slab, from);
	tally(node, slab, -1);
}

/* Releases the node's empty slabs. May sleep. */
void alt_node_trim(struct alt_node *node)
{
	unsigned long flags, left;
	struct alt_slab *slab;

	for (left = alt_node_count(node, ALT_LIST_EMPTY); left; left--) {
		alt_node_lock(node, flags);
		slab = alt_node_first(node, ALT_LIST_EMPTY);
		if (slab)
			alt_node_remove(node, slab, ALT_LIST_EMPTY);
		alt_node_unlock(node, flags);
		if (!slab)
			break;
		alt_slab_release(node->owner.pool, slab);
		cond_resched();
	}
}

static bool visit_one(struct alt_node *node, alt_visit_fn *visit, void *arg)
{
	struct alt_slab *slab;
	int list;

	for (list = 0; list < ALT_NR_LISTS; list++) {
		if (list_empty(&node->list[list]))
			continue;
		slab = list_last_entry(&node->list[list], struct alt_slab, list);
		if (is_seen(node, slab))
			continue;
		set_seen(node, slab);
		alt_node_move(node, slab, list, visit(slab, list, arg));
		return true;
	}
	return false;
}

/*
 * Visits once each slab that lives through the walk, and after each calls
 * @between, if set, without the node's lock. Linear time; may sleep.
 */
void alt_node_walk(struct alt_node *node, alt_visit_fn *visit, void (*between)(void *), void *arg)
{
	unsigned long flags;

	mutex_lock(&node->owner.pool->walk_lock);
	alt_node_lock(node, flags);
	node->walk_parity = !node->walk_parity;
	node->walking = true;
	while (visit_one(node, visit, arg)) {
		alt_node_unlock(node, flags);
		if (between)
			between(arg);
		cond_resched();
		alt_node_lock(node, flags);
	}
	node->walking = false;
	alt_node_unlock(node, flags);
	mutex_unlock(&node->owner.pool->walk_lock);
}

void alt_pool_walk(struct alt_pool *pool, alt_visit_fn *visit, void *arg)
{
	struct alt_node *node;

	alt_for_each_node(pool, node)
		alt_node_walk(node, visit, NULL, arg);
}
