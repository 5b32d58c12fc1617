/* SPDX-License-Identifier: GPL-2.0 */
/* A node's lists of slabs. */
#ifndef _ALT_SLABS_NODE_H
#define _ALT_SLABS_NODE_H

#include "alloc/slabs/slab.h"

#define alt_node_lock(node, flags) do {			\
	spin_lock_irqsave(&(node)->lock, flags);	\
	alt_count_lock();				\
} while (0)

#define alt_node_unlock(node, flags)	spin_unlock_irqrestore(&(node)->lock, flags)

/* Only a hint for a caller without the lock. */
static inline unsigned long alt_node_count(const struct alt_node *node, enum alt_list list)
{
	return READ_ONCE(node->count[list]);
}

/* The objects in the node's shared array, under the SLUB engine. A hint in the same way. */
static inline unsigned int alt_shared_count(const struct alt_node *node)
{
	return READ_ONCE(node->nr_shared);
}

static inline struct alt_slab *alt_node_first(struct alt_node *node, enum alt_list list)
{
	return list_first_entry_or_null(&node->list[list], struct alt_slab, list);
}

void alt_node_init(struct alt_node *node, struct alt_pool *pool, int nid);

/* These three need the node's lock. */
void alt_node_add(struct alt_node *node, struct alt_slab *slab, enum alt_list to);
void alt_node_move(struct alt_node *node, struct alt_slab *slab, enum alt_list from,
		   enum alt_list to);
void alt_node_remove(struct alt_node *node, struct alt_slab *slab, enum alt_list from);

void alt_node_trim(struct alt_node *node);

/* Runs under the node's lock. Returns the list that @slab belongs on from now. */
typedef enum alt_list alt_visit_fn(struct alt_slab *slab, enum alt_list list, void *arg);

void alt_node_walk(struct alt_node *node, alt_visit_fn *visit, void (*between)(void *), void *arg);
void alt_pool_walk(struct alt_pool *pool, alt_visit_fn *visit, void *arg);

#endif /* _ALT_SLABS_NODE_H */
