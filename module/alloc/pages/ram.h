/* SPDX-License-Identifier: GPL-2.0 */
/* What may be read by a check or a scan that follows words of unknown meaning; see ram.c. */
#ifndef _ALT_PAGES_RAM_H
#define _ALT_PAGES_RAM_H

#include <linux/mm.h>

/* The pages in the largest block of the page allocator. */
#define ALT_BLOCK_PAGES	((unsigned long)MAX_ORDER_NR_PAGES)

int alt_ram_init(void);
struct page *alt_ram_page(unsigned long pfn);
unsigned long alt_ram_peek(const void *addr);

#endif /* _ALT_PAGES_RAM_H */
