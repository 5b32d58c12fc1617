/* SPDX-License-Identifier: GPL-2.0 */
/* The objects that the control file holds. */
#ifndef _ALT_VIEWS_HELD_H
#define _ALT_VIEWS_HELD_H

#include "alloc/caches/caches.h"
#include "views/commands.h"

/* Fails rather than wake the OOM killer. */
#define ALT_CONTROL_GFP	(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* Those of one cache, oldest first. */
struct alt_held {
	struct hlist_node by_cache;
	/* NULL for those of the kmalloc command. */
	struct alt_kmem_cache *cache;
	/* Charged for the cache itself; 0 unless control made it. */
	size_t own_bytes;
	/* The size of an object if the cache is movable, or else 0. */
	unsigned int movable_size;
	/*
	 * Commands run one at a time; this keeps out the moves of reclaim. It protects
	 * all below.
	 */
	struct mutex lock;
	void **objects;
	size_t first, count, capacity;
};

struct alt_held *alt_held_new(void);
void alt_held_make_movable(struct alt_held *held, struct alt_spec *spec);
bool alt_held_make_space(struct alt_held *held, size_t more);
void alt_held_add(struct alt_held *held, void *object);
void alt_held_release(struct alt_held *held, size_t count, enum alt_order order);
size_t alt_held_cost(const struct alt_pool *pool);
size_t alt_held_bytes(void);

#endif /* _ALT_VIEWS_HELD_H */
