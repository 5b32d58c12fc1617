/* SPDX-License-Identifier: GPL-2.0 */
/* Chains: free slots linked by the free pointers inside them. */
#ifndef _ALT_SLABS_CHAIN_H
#define _ALT_SLABS_CHAIN_H

#include "alloc/slabs/links.h"
#include "alloc/slabs/record.h"

/* The last of the @count slots links to NULL. */
struct alt_chain {
	void *head;
	unsigned int count;
};

static __always_inline void *alt_link_get(const struct alt_pool *pool, void *slot)
{
	return (void *)alt_link_code(&pool->links, slot, *alt_link_of(&pool->links, slot));
}

static __always_inline void alt_link_set(const struct alt_pool *pool, void *slot, void *next)
{
	alt_link_write(&pool->links, slot, next, unlikely(pool->links.seal));
}

/* For a pool with seals. */
static __always_inline bool alt_link_is_sound(const struct alt_pool *pool, void *slot)
{
	unsigned long *link = alt_link_of(&pool->links, slot);

	return likely(link[1] == alt_seal_of(&pool->links, link, link[0]));
}

struct alt_chain alt_chain_build(struct alt_pool *pool, struct alt_slab *slab, void **tail);
unsigned int alt_slab_list_slots(struct alt_pool *pool, struct alt_slab *slab, void **slots);
void alt_chain_report(struct alt_pool *pool, void *slot, unsigned int lost);
void *alt_chain_find_damage(struct alt_pool *pool, struct alt_chain chain,
			    const struct alt_slab *only);
void *alt_chain_find_broken_seal(struct alt_pool *pool, void *slot, unsigned int count);
void alt_chain_drop_if(struct alt_pool *pool, struct alt_chain *chain, void *damaged);

#endif /* _ALT_SLABS_CHAIN_H */
