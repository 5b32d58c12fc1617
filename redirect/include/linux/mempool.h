/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its pools of kmalloc memory redirected. */
#ifndef _ALT_REDIRECT_MEMPOOL_H
#define _ALT_REDIRECT_MEMPOOL_H

#include_next <linux/mempool.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

static inline void *alt_redirect_mempool_kmalloc(gfp_t gfp, void *size)
{
	if (alt_stays(ALT_SITE))
		return mempool_kmalloc(gfp, size);
	return alt_redirect_alloc(ALT_HEAP, (size_t)size, ALT_GFP(gfp), -1);
}

#define mempool_kmalloc alt_redirect_mempool_kmalloc

#undef mempool_init_kmalloc_pool
#define mempool_init_kmalloc_pool(pool, count, size) \
	mempool_init(pool, count, mempool_kmalloc, mempool_kfree, (void *)(size_t)(size))
#undef mempool_create_kmalloc_pool
#define mempool_create_kmalloc_pool(count, size) \
	mempool_create(count, mempool_kmalloc, mempool_kfree, (void *)(size_t)(size))

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_MEMPOOL_H */
