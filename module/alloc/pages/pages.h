/* SPDX-License-Identifier: GPL-2.0 */
/* Compound pages from the page allocator, labelled as ours. */
#ifndef _ALT_PAGES_PAGES_H
#define _ALT_PAGES_PAGES_H

#include <slub_alt/page.h>

#include "alloc/base/pool.h"

/**
 * struct alt_slab - our view of the head page of a slab or large allocation
 * @page_flags: the page's own
 * @list: place in a list of its node; bit 0 stays clear, as in any head page
 * @rcu: for the release of a SLAB_TYPESAFE_BY_RCU slab
 * @next_unwanted: among the slabs that have left their lists, and await release
 * @mapping: always NULL, which is what folio_mapping() gives for a slab
 * @state: the engine's to use
 * @owner: the pool and node
 *
 * The page is never PageSlab, or the kernel would read these words as its own.
 * To a pfn walker it is a pinned page that is on no LRU and cannot be moved.
 * A slab is labelled as ours by ALT_PAGE_TYPE. A large allocation has no type,
 * because a driver may map it, and the type shares its word with the mapcount.
 */
struct alt_slab {
	unsigned long page_flags;
	union {
		struct list_head list;
		struct rcu_head rcu;
		struct alt_slab *next_unwanted;
	};
	struct address_space *mapping;
	unsigned long state;
	struct alt_owner *owner;
};

static inline struct page *alt_slab_page(const struct alt_slab *slab)
{
	return (struct page *)slab;
}

static inline void *alt_slab_base(const struct alt_slab *slab)
{
	/* The inverse of alt_virt_to_page(), in half the instructions of page_address(). */
	if (ALT_LINEAR_MEMMAP && PAGE_SIZE % sizeof(struct page) == 0)
		return (void *)(((unsigned long)slab - alt_memmap.origin) *
				(PAGE_SIZE / sizeof(struct page)));
	return page_address(alt_slab_page(slab));
}

static inline unsigned int alt_slab_order(const struct alt_slab *slab)
{
	return compound_order(alt_slab_page(slab));
}

static inline size_t alt_slab_bytes(const struct alt_slab *slab)
{
	return PAGE_SIZE << alt_slab_order(slab);
}

static inline bool alt_slab_is_emergency(const struct alt_slab *slab)
{
	return slab->owner == &slab->owner->node->emergency_owner;
}

/* The owner that a CPU must serve to keep objects of @slab. No CPU serves the emergency owner. */
static inline struct alt_owner *alt_slab_home(const struct alt_slab *slab)
{
	struct alt_node *node = slab->owner->node;

	return unlikely(slab->owner == &node->small_owner) ? &node->owner : slab->owner;
}

/*
 * The slab of an address that is known to be ours. compound_head() would also look for the
 * fake heads of hugetlb, and the registers for that would be saved on our fast paths.
 */
static __always_inline struct alt_slab *alt_slab_of(const void *addr)
{
	struct page *page = alt_virt_to_page(addr);
	unsigned long info = (unsigned long)READ_ONCE(page->lru.next);

	return info & 1 ? (struct alt_slab *)alt_tail_to_head(page, info) : (struct alt_slab *)page;
}

/* For pages that the caller can do without, and so not worth reclaim, reserves or a warning. */
static inline gfp_t alt_gfp_optional(gfp_t gfp)
{
	return (gfp & ~(__GFP_DIRECT_RECLAIM | __GFP_NOFAIL)) | __GFP_NOWARN | __GFP_NOMEMALLOC;
}

/* For pages that are worth having only if their node has them to spare. */
static inline gfp_t alt_gfp_if_easy(gfp_t gfp)
{
	return alt_gfp_optional(gfp) | __GFP_THISNODE;
}

bool __alt_page_is_ours(const struct page *head);

/* False for nearly all pages but ours, whose private word points at an owner. */
static __always_inline bool alt_page_may_be_ours(const struct page *head)
{
	return alt_in_direct_map((void *)alt_peek(&head->private));
}

/* Whether @head starts a slab or a large allocation of ours. */
static __always_inline bool alt_page_is_ours(const struct page *head)
{
	return likely(alt_page_is_slab(head)) ||
	       (alt_page_may_be_ours(head) && __alt_page_is_ours(head));
}

/* The slab under any address, or NULL. It does not find large allocations, and so makes no call. */
static __always_inline struct alt_slab *alt_slab_peek(const void *addr)
{
	struct alt_slab *slab;

	if (unlikely(!alt_in_direct_map(addr)))
		return NULL;
	slab = (struct alt_slab *)alt_head_page(addr);
	if (unlikely(!alt_page_is_slab(alt_slab_page(slab))))
		return NULL;
	/* Saves the caller a second test. */
	if (!slab)
		__builtin_unreachable();
	return slab;
}

/* The slab or large allocation under any address, or NULL if that is not ours. */
static __always_inline struct alt_slab *alt_slab_lookup(const void *addr)
{
	struct page *page;

	if (unlikely(!alt_in_direct_map(addr)))
		return NULL;
	page = alt_head_page(addr);
	return alt_page_is_ours(page) ? (struct alt_slab *)page : NULL;
}

int alt_pages_init(void);
struct alt_slab *alt_pages_get(struct alt_pool *pool, gfp_t gfp, unsigned int order, int nid);
void alt_pages_put(struct alt_slab *slab);
void alt_pages_abandon(struct alt_slab *slab);
void alt_pages_check_escapes(struct alt_slab *slab);
bool alt_pages_are_shared(const struct alt_slab *slab);
bool alt_may_use_reserves(gfp_t gfp);

#endif /* _ALT_PAGES_PAGES_H */
