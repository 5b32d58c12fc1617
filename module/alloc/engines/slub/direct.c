// SPDX-License-Identifier: GPL-2.0
/* One slot out of a given slab, or back into it, past the CPUs. */
#include "alloc/engines/slub/slub.h"

/* Under the node's lock, a slab that has free slots and is not frozen stays so. */
void *alt_slub_take_slot(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list)
{
	union alt_slab_state state = alt_slab_state(slab);
	struct alt_chain chain = {};

	lockdep_assert_held(&slab->owner->node->lock);
	if (state.frozen || !state.free)
		return NULL;
	if (!alt_slub_take(pool, slab, 1, ALT_NO_FREEZE, &chain))
		*list = ALT_LIST_BUSY;
	else if (*list == ALT_LIST_EMPTY)
		*list = ALT_LIST_PARTIAL;
	return chain.head;
}

void alt_slub_give_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	alt_link_set(pool, slot, NULL);
	alt_slub_give(pool, (struct alt_chain){ slot, 1 }, ALT_NO_FREEZE);
}
