/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The SLOB engine: first fit, with nothing kept by any CPU.
 *
 * Most pools have no page of their own. They are tenants of a host: a pool
 * whose pages hold blocks of any size and any tenant, and whose "slots" are
 * the 8-byte units of those pages. There is a host for blocks under 256 bytes,
 * one for those under 1024 and one for the rest: SLOB's three lists.
 *
 *   |block|  |block|block|     |block|      free      |entry n-1 ... entry 0|
 *
 * Blocks have no headers, which would be at odds with kmalloc's alignment.
 * Instead a directory at the end of the page has four bytes for each: its
 * place, its length and its tenant, in the order of their addresses. Free
 * space is what lies between blocks. An allocation splits the first gap that
 * fits, and a freed block is one with the gaps beside it at once.
 *
 * A pool that cannot share keeps pages of its own, of the smallest order. Its
 * blocks are all equal, so first fit is the first bit set in a bitmap.
 */
#ifndef _ALT_ENGINES_SLOB_SLOB_H
#define _ALT_ENGINES_SLOB_SLOB_H

#include "alloc/engines/locked.h"

#define ALT_UNIT		8U
#define ALT_PAGE_UNITS		((unsigned int)PAGE_SIZE / ALT_UNIT)
#define ALT_START_BITS		(PAGE_SHIFT - 3)
#define ALT_LENGTH_BITS		9
#define ALT_TAG_BITS		(32 - ALT_START_BITS - ALT_LENGTH_BITS)

/* An entry of a directory. It counts in units, and @tag names the tenant. */
struct alt_block {
	u32 start : ALT_START_BITS;
	u32 length : ALT_LENGTH_BITS;
	u32 tag : ALT_TAG_BITS;
};

/* Of a shared page. It is slab->state, where no stray write to an object can reach it. */
union alt_page_state {
	unsigned long word;
	struct {
		u16 blocks;
		/* The blocks before this one lie side by side, from the start of the page. */
		u16 packed;
		/* Units in blocks. */
		u16 used;
		/* No block of more units than this is worth trying. */
		u16 room : 15;
		u16 damaged : 1;
	};
};

static_assert(sizeof(union alt_page_state) == sizeof(unsigned long));
static_assert(sizeof(struct alt_block) * 2 == ALT_UNIT);

static inline union alt_page_state *alt_page_state(const struct alt_slab *slab)
{
	return (union alt_page_state *)&slab->state;
}

enum alt_slob_list { ALT_SLOB_SMALL, ALT_SLOB_MEDIUM, ALT_SLOB_LARGE, ALT_SLOB_LISTS };

static inline enum alt_slob_list alt_slob_list_of(const struct alt_pool *pool)
{
	return (pool->size >= 256) + (pool->size >= 1024);
}

/* The least size of a block on the list of @pool. */
static inline unsigned int alt_slob_least(const struct alt_pool *pool)
{
	return pool->size >= 1024 ? 1024 : pool->size >= 256 ? 256 : ALT_UNIT;
}

/* The engine of a host. Nothing is allocated from it directly. */
extern const struct alt_engine alt_slob_host_engine;

/* slob.c */
bool alt_slob_can_share(const struct alt_pool *pool);

/* blocks.c: the directory of one shared page, under its node's lock */
void alt_blocks_init(struct alt_slab *slab);
enum alt_list alt_blocks_list(const struct alt_pool *tenant, const struct alt_slab *slab);
void *alt_blocks_take(struct alt_pool *tenant, struct alt_slab *slab, enum alt_list *list);
bool alt_blocks_give(struct alt_pool *tenant, struct alt_slab *slab, void *object);
unsigned int alt_blocks_tag_at(struct alt_slab *slab, const void *object);
void *alt_blocks_next(struct alt_pool *tenant, struct alt_slab *slab, void *after);
unsigned int alt_blocks_room(struct alt_pool *tenant, struct alt_slab *slab);
unsigned int alt_blocks_free_units(struct alt_slab *slab);
void alt_blocks_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
enum alt_list alt_blocks_validate(struct alt_slab *slab, enum alt_list list, void *arg);

/* shared.c */
extern const struct alt_supply alt_shared_supply;
void alt_shared_join(struct alt_pool *pool);
void alt_shared_leave(struct alt_pool *pool);
void alt_shared_give(struct alt_pool *pool, struct alt_slab *slab, void *object);

/* own.c */
extern const struct alt_supply alt_own_supply;
void alt_own_plan(struct alt_pool *pool);
void *alt_own_take(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list);
void alt_own_give(struct alt_pool *pool, struct alt_slab *slab, void *slot);
unsigned int alt_own_free_slots(struct alt_slab *slab);
void alt_own_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
enum alt_list alt_own_validate(struct alt_slab *slab, enum alt_list list, void *arg);

#endif /* _ALT_ENGINES_SLOB_SLOB_H */
