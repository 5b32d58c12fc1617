/* SPDX-License-Identifier: GPL-2.0 */
/* From an address to its page, and whether that is ours. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_PAGE_H
#define _SLUB_ALT_PAGE_H

#include <linux/mm.h>
#include <slub_alt/compat.h>
#include <slub_alt/peek.h>

/* page->mapping of all our head pages; page->private is then a gate. */
extern struct address_space alt_page_mark;
/* The struct page that address 0 would have, were the direct map that long. */
extern unsigned long alt_page_origin;

#define ALT_LINEAR_MEMMAP (IS_ENABLED(CONFIG_SPARSEMEM_VMEMMAP) && \
			   !IS_ENABLED(CONFIG_KASAN_SW_TAGS) && !IS_ENABLED(CONFIG_KASAN_HW_TAGS))

/*
 * The head page under @addr. Any address is safe: one outside the direct map
 * gives a pointer that is good for alt_peek() only, and has no mark.
 */
static __always_inline struct page *alt_head_page(const void *addr)
{
	struct page *page = NULL;
	unsigned long info;

	if (ALT_LINEAR_MEMMAP)
		page = (struct page *)alt_page_origin + ((unsigned long)addr >> PAGE_SHIFT);
	else if (virt_addr_valid(addr))
		page = virt_to_page(addr);

	/* Stable while the caller holds an object of the page. */
	info = alt_peek(&page->lru.next);
	if (info & 1)
		page = (struct page *)alt_tail_to_head(page, info);
	return page;
}

static __always_inline bool alt_page_is_marked(const struct page *page)
{
	return alt_peek_is(&page->mapping, &alt_page_mark);
}

/**
 * alt_owns - tell this allocator's memory from any other
 * @addr: any address
 *
 * Return: whether @addr lies in a page of this allocator.
 */
static inline bool alt_owns(const void *addr)
{
	return !ZERO_OR_NULL_PTR(addr) && alt_page_is_marked(alt_head_page(addr));
}

#endif /* _SLUB_ALT_PAGE_H */
