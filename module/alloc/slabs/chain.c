// SPDX-License-Identifier: GPL-2.0
/* Links the slots of a new slab, and checks chains before they are followed. */
#include <linux/random.h>

#include "alloc/slabs/chain.h"

/* A number below @bound from a linear congruential generator, by its high bits. */
static __always_inline unsigned long pick(u64 *seed, unsigned long bound)
{
	*seed = *seed * 6364136223846793005ULL + 1;
	return ((*seed >> 32) * bound) >> 32;
}

/* Random bits are dear, and a few slots have few orders. */
static u32 seed_for(unsigned long count)
{
	return count <= 4 ? get_random_u8() : count <= 16 ? get_random_u16() : get_random_u32();
}

/*
 * Links @count slots into a ring, and returns where to cut it. Putting each
 * slot behind a random one of those before it can give any order, as far
 * as the seed's bits go, with no table. Each slab gets a seed of its own.
 */
static void *link_shuffled(const struct alt_pool *pool, void *first, unsigned long count)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_links links = pool->links;
	unsigned long i, size = pool->size;
	u64 seed = seed_for(count);
	void *slot = first + size;

	alt_link_write(&links, first, first, ALT_UNSEALED);
	for (i = 1; i < count; i++, slot += size) {
		void *before = first + pick(&seed, i) * size;
		unsigned long next = alt_link_code(&links, before, *alt_link_of(&links, before));

		alt_link_write(&links, slot, (void *)next, ALT_UNSEALED);
		alt_link_write(&links, before, slot, ALT_UNSEALED);
	}
	return first + pick(&seed, count) * size;
}

static void *link_in_order(const struct alt_pool *pool, void *first, unsigned long count)
{
	void *slot;

	for (slot = first; --count; slot += pool->size)
		alt_link_write(&pool->links, slot, slot + pool->size, ALT_UNSEALED);
	alt_link_write(&pool->links, slot, first, ALT_UNSEALED);
	return slot;
}

static noinline void seal_all(const struct alt_pool *pool, void *first, unsigned long count)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_links links = pool->links;
	unsigned long *link = alt_link_of(&links, first);
	unsigned long size = pool->size;

	for (; count; count--, link = (void *)link + size)
		link[1] = alt_seal_of(&links, link, link[0]);
}

/* All slots of a new slab as one chain, with its last slot in @tail. */
struct alt_chain alt_chain_build(struct alt_pool *pool, struct alt_slab *slab, void **tail)
{
	struct alt_chain chain = { .count = alt_slab_slots(pool, slab) };
	void *first = alt_slab_first(pool, slab);

	if (IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM) && chain.count > 1)
		*tail = link_shuffled(pool, first, chain.count);
	else
		*tail = link_in_order(pool, first, chain.count);
	chain.head = alt_link_get(pool, *tail);
	alt_link_write(&pool->links, *tail, NULL, ALT_UNSEALED);
	if (unlikely(pool->links.seal))
		seal_all(pool, first, chain.count);
	return chain;
}

/* The same as an array, which leaves the slots untouched. Returns how many there are. */
unsigned int alt_slab_list_slots(struct alt_pool *pool, struct alt_slab *slab, void **slots)
{
	unsigned long count = alt_slab_slots(pool, slab), size = pool->size, i, place;
	bool shuffle = IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM);
	u64 seed = shuffle && count > 1 ? seed_for(count) : 0;
	void *slot = alt_slab_first(pool, slab);

	/* Each slot takes a random place so far, and the slot that was there goes to the end. */
	for (i = 0; i < count; i++, slot += size) {
		place = shuffle ? pick(&seed, i + 1) : i;
		slots[i] = slot;
		swap(slots[i], slots[place]);
	}
	return count;
}

/* The free pointer in @slot is damaged, and @lost taken slots are dropped for it. */
void alt_chain_report(struct alt_pool *pool, void *slot, unsigned int lost)
{
	alt_count_add(pool, ALT_LOST, lost);
	if (!pool->links.seal || !alt_link_is_sound(pool, slot))
		alt_report_object(ALT_KIND_CORRUPT_FREE_POINTER, slot, 0,
				  "at offset %lu, expected a sound free pointer, found one that starts 0x%02x; %u free objects set aside",
				  pool->links.offset, *(u8 *)alt_link_of(&pool->links, slot), lost);
	else
		alt_report_object(ALT_KIND_BAD_COUNTER, slot, 0,
				  "its freelist is not as long as counted; %u free objects set aside",
				  lost);
	/* Pairs with the checks layer, which will skip the slot, should it still get it. */
	if (pool->links.seal)
		WRITE_ONCE(*alt_state_at(pool, alt_slab_of(slot), slot, ALT_EXACT),
			   ALT_SLOT_DAMAGED);
}

static bool is_slot(struct alt_pool *pool, void *addr, const struct alt_slab *only)
{
	struct alt_slab *slab = alt_slab_lookup(addr);

	return slab && (only ? slab == only : slab->owner->pool == pool) &&
	       alt_slot_index(pool, slab, addr) >= 0;
}

/*
 * The first slot of @chain whose free pointer cannot be trusted, or NULL. It
 * must lead to a slot of the pool (of the slab @only, if set), and to NULL just
 * when the count runs out.
 */
void *alt_chain_find_damage(struct alt_pool *pool, struct alt_chain chain,
			    const struct alt_slab *only)
{
	void *slot, *next;

	for (slot = chain.head; chain.count--; slot = next) {
		next = alt_link_get(pool, slot);
		if ((pool->links.seal && !alt_link_is_sound(pool, slot)) ||
		    (chain.count ? !is_slot(pool, next, only) : !!next))
			return slot;
	}
	return NULL;
}

/* The first of @count slots, from @slot on, with a broken seal or too early an end; or NULL. */
void *alt_chain_find_broken_seal(struct alt_pool *pool, void *slot, unsigned int count)
{
	void *next;

	for (; count--; slot = next) {
		next = alt_link_get(pool, slot);
		if (!alt_link_is_sound(pool, slot) || unlikely(count && !next))
			return slot;
	}
	return NULL;
}

/* Empties and reports a private chain, if it has a @damaged slot. */
void alt_chain_drop_if(struct alt_pool *pool, struct alt_chain *chain, void *damaged)
{
	if (likely(!damaged))
		return;
	alt_chain_report(pool, damaged, chain->count);
	*chain = (struct alt_chain){};
}
