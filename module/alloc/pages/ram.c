// SPDX-License-Identifier: GPL-2.0
/*
 * Tells ordinary RAM from all else that the kernel has mapped.
 *
 * A load that cannot fault can still do harm. Reading a device's register may change it,
 * a poisoned page raises a machine check, a page that a balloon has given away may be
 * gone, and in a confidential guest a page that has yet to be accepted ends the machine.
 * pfn_valid() rules out none of those: it is true for a whole section if any of it is RAM.
 */
#include <linux/ioport.h>
#include <linux/memory_hotplug.h>
#include <linux/vmalloc.h>
#include <slub_alt/peek.h>

#include "alloc/pages/ram.h"

/*
 * The RAM that there was at load, since page_is_ram() takes a lock that an interrupt must
 * not. It matters only for reserved pages, and those that hold the kernel's data date from boot.
 */
static struct { unsigned long first, end; } ranges[128] __ro_after_init;
static unsigned int nr_ranges __ro_after_init;

static int __init note_range(struct resource *ram, void *unused)
{
	ranges[nr_ranges].first = PFN_UP(ram->start);
	ranges[nr_ranges].end = PFN_DOWN(ram->end + 1);
	return ++nr_ranges == ARRAY_SIZE(ranges);
}

int __init alt_ram_init(void)
{
	walk_iomem_res_desc(IORES_DESC_NONE, IORESOURCE_SYSTEM_RAM | IORESOURCE_BUSY, 0, -1, NULL,
			    note_range);
	return 0;
}

static bool is_in_ranges(unsigned long pfn)
{
	unsigned int i;

	for (i = 0; i < nr_ranges; i++)
		if (pfn >= ranges[i].first && pfn < ranges[i].end)
			return true;
	return false;
}

/*
 * Only the first page of an allocation need have references, and in newer kernels a slab has
 * none. So this looks at each page at which a block with @page could start. It may be true
 * for a free page. But it is false for an unaccepted one, because the kernel accepts memory in
 * whole blocks of the largest order, and does not let modules ask about it.
 */
static bool may_be_allocated(struct page *page, unsigned long pfn)
{
	unsigned long pages;

	for (pages = 1; pages <= ALT_BLOCK_PAGES; pages *= 2) {
		struct page *first = page - (pfn & (pages - 1));

		if (page_ref_count(first) || PageCompound(first) || PageSlab(first))
			return true;
	}
	return false;
}

/* The page of @pfn if that is RAM which is safe to read, and else NULL. Any context. */
struct page *alt_ram_page(unsigned long pfn)
{
	struct page *page = pfn_to_online_page(pfn);

	if (!page || PageOffline(page) || PageHWPoison(page) || PageHWPoison(compound_head(page)))
		return NULL;
	/* The holes in a section are reserved, but so is all that was allocated at boot. */
	return (PageReserved(page) ? is_in_ranges(pfn) : may_be_allocated(page, pfn)) ? page : NULL;
}

static bool is_mapped_by_pages(const void *addr)
{
#ifdef MODULES_VADDR
	if ((unsigned long)addr >= MODULES_VADDR && (unsigned long)addr < MODULES_END)
		return true;
#endif
	return is_vmalloc_addr(addr);
}

/* The word at @addr, which may be any number; or 0 if it is not in such RAM. Any context. */
unsigned long alt_ram_peek(const void *addr)
{
	struct page *page;

	if (!IS_ALIGNED((unsigned long)addr, sizeof(long)))
		return 0;
	/* User-Mode Linux has no devices in its memory, but cannot survive a fault. */
	if (IS_ENABLED(CONFIG_UML))
		return virt_addr_valid(addr) || (is_vmalloc_addr(addr) && vmalloc_to_page(addr)) ?
		       alt_peek(addr) : 0;
	if (is_mapped_by_pages(addr))
		page = vmalloc_to_page(addr);
	else
		page = virt_addr_valid(addr) ? virt_to_page(addr) : NULL;
	/* For a device there is no such page, but its frame's number can be worked out. */
	return page && alt_ram_page(page_to_pfn(page)) ? alt_peek(addr) : 0;
}
