/* SPDX-License-Identifier: GPL-2.0 */
/* What SLAB and SLOB have in common: their slabs change only under the node's lock. */
#ifndef _ALT_ENGINES_LOCKED_H
#define _ALT_ENGINES_LOCKED_H

#include "alloc/engines/place.h"
#include "alloc/slabs/chain.h"

static inline enum alt_list alt_list_for(const struct alt_slab *slab, bool full, bool empty)
{
	if (full)
		return ALT_LIST_BUSY;
	if (empty)
		return ALT_LIST_EMPTY;
	return alt_slab_is_emergency(slab) ? ALT_LIST_EMERGENCY : ALT_LIST_PARTIAL;
}

void *alt_locked_take(struct alt_pool *pool, struct alt_node *node, enum alt_list from);
void *alt_locked_add(struct alt_pool *pool, struct alt_slab *slab);
void alt_locked_relist(struct alt_slab *slab, enum alt_list from, enum alt_list to,
		       struct list_head *unwanted);
void alt_locked_release(struct list_head *unwanted);

/*
 * Neither engine has free pointers. In a checked pool a free slot gets a sealed
 * one all the same, as a guard, so that the checks catch the same writes on all engines.
 */
static __always_inline void alt_guard_set(const struct alt_pool *pool, void *slot)
{
	if (unlikely(pool->links.seal))
		alt_link_set(pool, slot, NULL);
}

static __always_inline bool alt_guard_is_broken(const struct alt_pool *pool, void *slot)
{
	return unlikely(pool->links.seal) && !alt_link_is_sound(pool, slot);
}

/* Whether a taken slot may be handed out. If not, it is reported and set aside. */
static __always_inline bool alt_guard_passes(struct alt_pool *pool, void *slot)
{
	if (!alt_guard_is_broken(pool, slot))
		return true;
	alt_chain_report(pool, slot, 1);
	return false;
}

#endif /* _ALT_ENGINES_LOCKED_H */
