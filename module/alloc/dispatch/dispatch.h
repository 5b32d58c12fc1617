/* SPDX-License-Identifier: GPL-2.0 */
/* The allocations and frees that are not served inline, and the checks that go with each. */
#ifndef _ALT_DISPATCH_DISPATCH_H
#define _ALT_DISPATCH_DISPATCH_H

#include "alloc/pools/pools.h"

/* alloc.c */
void *alt_cache_alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller);
void *alt_clear_object(struct alt_pool *pool, gfp_t gfp, void *object);

static __always_inline void *alt_clear_if_wanted(struct alt_pool *pool, gfp_t gfp, void *object)
{
	return want_init_on_alloc(gfp) ? alt_clear_object(pool, gfp, object) : object;
}

/* free.c */
void alt_cache_free_for(struct alt_kmem_cache *cache, const void *object, unsigned long caller);

/* bulk.c */
int alt_cache_alloc_bulk_for(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects,
			     unsigned long caller);
size_t alt_cache_free_run(struct alt_kmem_cache *cache, size_t count, void **objects,
			  unsigned long caller);
void alt_cache_free_bulk_for(struct alt_kmem_cache *cache, size_t count, void **objects,
			     unsigned long caller);

/* mapped.c */
void *alt_mapped_alloc(size_t size, gfp_t gfp, int node, struct alt_kmem_cache *proxies,
		       unsigned long caller);
size_t alt_mapped_size(const void *area);
bool alt_mapped_has_proxy(const void *area);
void alt_mapped_drop_proxy(const void *area, unsigned long caller);
void alt_kvfree_for(const void *object, unsigned long caller);

/* usercopy.c */
void alt_usercopy_enforce(void);
const char *alt_usercopy_require(int *err);
void alt_usercopy_relax(void);
int alt_usercopy_init(void);
void alt_usercopy_exit(void);
void alt_usercopy_trampoline(void);

/* lru.c */
int alt_lru_init(void);
void alt_lru_exit(void);

#endif /* _ALT_DISPATCH_DISPATCH_H */
