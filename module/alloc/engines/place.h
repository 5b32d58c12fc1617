/* SPDX-License-Identifier: GPL-2.0 */
/* Where a slot comes from when no CPU has one: which node, and whether from a new slab. */
#ifndef _ALT_ENGINES_PLACE_H
#define _ALT_ENGINES_PLACE_H

#include "alloc/engines/engine.h"

/**
 * struct alt_supply - how an engine comes by one slot; either may return NULL
 * @take: from what @node has; with @emergency, from its emergency slabs
 * @grow: from a new slab, whose other slots go to its node
 */
struct alt_supply {
	void *(*take)(struct alt_pool *pool, struct alt_node *node, bool emergency);
	void *(*grow)(struct alt_pool *pool, gfp_t gfp, int nid);
};

/* For the last argument of take(). */
enum { ALT_ORDINARY_SLABS, ALT_EMERGENCY_SLABS };

int alt_wanted_node(const struct alt_pool *pool, gfp_t gfp, int nid, int home);
void *alt_place(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp, int nid);
void *alt_place_elsewhere(struct alt_pool *pool, const struct alt_supply *supply, gfp_t gfp,
			  struct alt_node *node);

#endif /* _ALT_ENGINES_PLACE_H */
