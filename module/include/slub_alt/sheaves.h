/* SPDX-License-Identifier: GPL-2.0 */
/* Prefilled sheaves: objects that are allocated ahead. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_SHEAVES_H
#define _SLUB_ALT_SHEAVES_H

#include <slub_alt/cache.h>

struct alt_slab_sheaf;

struct alt_slab_sheaf *
alt_kmem_cache_prefill_sheaf(struct alt_kmem_cache *cache, gfp_t gfp, unsigned int size);
int alt_kmem_cache_refill_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				struct alt_slab_sheaf **sheafp, unsigned int size);
void *alt_kmem_cache_alloc_from_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				      struct alt_slab_sheaf *sheaf) __malloc;
void alt_kmem_cache_return_sheaf(struct alt_kmem_cache *cache, gfp_t gfp,
				 struct alt_slab_sheaf *sheaf);
unsigned int alt_kmem_cache_sheaf_size(struct alt_slab_sheaf *sheaf);

#endif /* _SLUB_ALT_SHEAVES_H */
