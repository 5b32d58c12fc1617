/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then slub_alt's pages counted as slabs. */
#ifndef _ALT_REDIRECT_PAGE_FLAGS_H
#define _ALT_REDIRECT_PAGE_FLAGS_H

#include_next <linux/page-flags.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

/* sendpage_ok() and its like ask this before they keep a page beyond the free of its object. */
static inline bool alt_redirect_page_slab(const struct page *page)
{
	return PageSlab((struct page *)page) || alt_redirect_owns_page(page);
}

/*
 * folio_test_slab() is left alone. In Linux 7, get_page() and put_page() skip a slab
 * by that test, and the module's half of such a pair must agree with the kernel's.
 */
#define PageSlab(page)	alt_redirect_page_slab(page)

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_PAGE_FLAGS_H */
