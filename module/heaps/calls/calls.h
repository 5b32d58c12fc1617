/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stand-ins for the kernel's calls that take an object or a cache. A redirected
 * module reaches them through redirect/include/alt_redirect/names.h. It holds
 * memory and caches of both allocators, so each call goes to the owner.
 */
#ifndef _ALT_CALLS_CALLS_H
#define _ALT_CALLS_CALLS_H

#include <slub_alt/redirect.h>
#include <slub_alt/slab.h>

#include "alloc/caches/caches.h"
#include "alloc/dispatch/short_paths.h"

/* objects.c */
void alt_redirect_free_for(const void *object, unsigned long caller);
void alt_redirect_kfree(const void *object);
void alt_redirect_kfree_const(const void *object);
void alt_redirect_kfree_sensitive(const void *object);
void alt_redirect_kfree_strarray(char **array, size_t count);
void alt_redirect_kvfree(const void *object);
void alt_redirect_kvfree_atomic(const void *object);
void alt_redirect_vfree(const void *area);
void alt_redirect_kvfree_sensitive(const void *object, size_t size);
void alt_redirect_mempool_kfree(void *object, void *size);
size_t alt_redirect_ksize(const void *object);

/* caches.c */
void *alt_redirect_cache_alloc(struct kmem_cache *cache, gfp_t gfp);
void *alt_redirect_cache_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node);
void *alt_redirect_cache_alloc_lru(struct kmem_cache *cache, struct list_lru *lru, gfp_t gfp);
ALT_BULK_RESULT alt_redirect_cache_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t count,
					      void **objects);
bool alt_redirect_cache_charge(void *object, gfp_t gfp);
void alt_redirect_cache_free_for(struct kmem_cache *cache, void *object, unsigned long caller);
void alt_redirect_cache_free(struct kmem_cache *cache, void *object);
void alt_redirect_cache_free_bulk(struct kmem_cache *cache, size_t count, void **objects);
void alt_redirect_cache_destroy(struct kmem_cache *cache);
int alt_redirect_cache_shrink(struct kmem_cache *cache);
unsigned int alt_redirect_cache_size(struct kmem_cache *cache);
void *alt_redirect_mempool_alloc_slab(gfp_t gfp, void *cache);
void alt_redirect_mempool_free_slab(void *object, void *cache);

#endif /* _ALT_CALLS_CALLS_H */
