/* SPDX-License-Identifier: GPL-2.0 */
/* From an address to its page, and whether that is ours. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_PAGE_H
#define _SLUB_ALT_PAGE_H

#include <linux/mm.h>
#include <slub_alt/compat.h>
#include <slub_alt/peek.h>

/*
 * The page_type of the head page of each of our slabs. No supported kernel
 * gives this value a meaning, whether it reads the top byte as the type or
 * looks for a cleared bit from bit 7 to bit 12. The word is also the mapcount,
 * so the low bits leave room for a driver that maps a slab, though none should.
 */
#define ALT_PAGE_TYPE	0xfea17f80U

/**
 * struct alt_memmap - the part of the direct map that may hold our pages
 * @start: the first address of the direct map
 * @bytes: from there to the end of the highest page that we ever held
 * @first: the struct page of @start
 * @origin: the struct page that address 0 would have, were the direct map that long
 */
struct alt_memmap {
	unsigned long start;
	unsigned long bytes;
	struct page *first;
	unsigned long origin;
};

extern struct alt_memmap alt_memmap;

/* Whether the struct pages are one array, in the order of their addresses. */
#define ALT_LINEAR_MEMMAP								\
	((IS_ENABLED(CONFIG_SPARSEMEM_VMEMMAP) || IS_ENABLED(CONFIG_FLATMEM)) &&	\
	 !IS_ENABLED(CONFIG_KASAN_SW_TAGS) && !IS_ENABLED(CONFIG_KASAN_HW_TAGS))

/* A mask that covers the bytes from the struct page of a head to that of its last tail. */
#define ALT_TAIL_MASK	(roundup_pow_of_two(sizeof(struct page) * MAX_ORDER_NR_PAGES) - 1)

/* False for NULL, for user, vmalloc and module addresses, and for the kernel's image. */
static __always_inline bool alt_in_direct_map(const void *addr)
{
	if (!ALT_LINEAR_MEMMAP)
		return virt_addr_valid(addr);
	/* The span only grows, and it covered an object before anybody was given that. */
	return (unsigned long)addr - alt_memmap.start < data_race(alt_memmap.bytes);
}

static __always_inline struct page *alt_virt_to_page(const void *addr)
{
	if (!ALT_LINEAR_MEMMAP)
		return virt_to_page(addr);
	return (struct page *)alt_memmap.origin + ((unsigned long)addr >> PAGE_SHIFT);
}

/*
 * The head page under @addr, which has passed alt_in_direct_map(). A stray
 * address may lie in a hole, whose struct page is unmapped or holds garbage. So
 * the result stays close to that page whatever is read, and is good only for
 * alt_peek(). There is no branch, because objects fall on heads and tails at random.
 */
static __always_inline struct page *alt_head_page(const void *addr)
{
	unsigned long page = (unsigned long)alt_virt_to_page(addr);
	/* This is stable while the caller holds an object of the page. */
	unsigned long info = alt_peek(&((struct page *)page)->lru.next);
	unsigned long distance = (page - alt_tail_to_head(page, info)) & ALT_TAIL_MASK;

	return (struct page *)(page - (distance & -(info & 1)));
}

/*
 * Whether @addr lies in a slab whose private word is @owner. All such slabs must
 * have one size, to which @mask rounds an offset down. Slabs are aligned to their
 * size, so this finds the head page in fewer steps than alt_head_page().
 */
static __always_inline bool alt_slab_is_of(const void *addr, unsigned long mask,
					   unsigned long owner)
{
	unsigned long offset = ((unsigned long)addr - alt_memmap.start) & mask;
	const struct page *page;

	if (!ALT_LINEAR_MEMMAP)
		return alt_in_direct_map(addr) && alt_peek(&alt_head_page(addr)->private) == owner;
	/* As in alt_in_direct_map(). */
	if (unlikely(offset >= data_race(alt_memmap.bytes)))
		return false;
	if (PAGE_SIZE % sizeof(*page))
		page = alt_memmap.first + (offset >> PAGE_SHIFT);
	else
		page = (void *)alt_memmap.first + offset / (PAGE_SIZE / sizeof(*page));
	return likely(alt_peek_is(&page->private, (void *)owner));
}

/* Whether @head, a result of alt_head_page(), starts one of our slabs. */
static __always_inline bool alt_page_is_slab(const struct page *head)
{
	return alt_peek32_is(&head->page_type, ALT_PAGE_TYPE);
}

/**
 * alt_owns - tell this allocator's memory from any other
 * @addr: any address
 *
 * Return: whether @addr lies in a page of this allocator.
 */
bool alt_owns(const void *addr);

#endif /* _SLUB_ALT_PAGE_H */
