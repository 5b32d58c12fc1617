/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Forced into each file of a redirected module, ahead of its first line.
 *
 * The kernel's calls that take an object or a cache are renamed here for the
 * linker. That reaches every use: in the kernel's inline functions, in
 * __free(kfree), and as a function pointer. Calls that make an object or a
 * cache need their site too, and are macros in ../linux/.
 *
 * No header is included, so the file sees the kernel's in its own order, and
 * the versions of its exported symbols stay the same.
 */
#if !defined(__ASSEMBLY__) && !defined(__ASSEMBLER__) && !defined(__GENKSYMS__)
#define ALT_REDIRECT
#define ALT_PRIVATE_HEAP

#pragma redefine_extname kfree				alt_redirect_kfree
#pragma redefine_extname kfree_const			alt_redirect_kfree_const
#pragma redefine_extname kfree_link			alt_redirect_kfree
#pragma redefine_extname kfree_sensitive		alt_redirect_kfree_sensitive
#pragma redefine_extname kfree_strarray			alt_redirect_kfree_strarray
#pragma redefine_extname kvfree				alt_redirect_kvfree
#pragma redefine_extname kvfree_atomic			alt_redirect_kvfree_atomic
#pragma redefine_extname kvfree_sensitive		alt_redirect_kvfree_sensitive
#pragma redefine_extname vfree				alt_redirect_vfree
#pragma redefine_extname bitmap_free			alt_redirect_kfree
#pragma redefine_extname ksize				alt_redirect_ksize

#pragma redefine_extname kmem_cache_alloc		alt_redirect_cache_alloc
#pragma redefine_extname kmem_cache_alloc_noprof	alt_redirect_cache_alloc
#pragma redefine_extname kmem_cache_alloc_node		alt_redirect_cache_alloc_node
#pragma redefine_extname kmem_cache_alloc_node_noprof	alt_redirect_cache_alloc_node
#pragma redefine_extname kmem_cache_alloc_lru		alt_redirect_cache_alloc_lru
#pragma redefine_extname kmem_cache_alloc_lru_noprof	alt_redirect_cache_alloc_lru
#pragma redefine_extname kmem_cache_alloc_bulk		alt_redirect_cache_alloc_bulk
#pragma redefine_extname kmem_cache_alloc_bulk_noprof	alt_redirect_cache_alloc_bulk
#pragma redefine_extname kmem_cache_charge		alt_redirect_cache_charge
#pragma redefine_extname kmem_cache_free		alt_redirect_cache_free
#pragma redefine_extname kmem_cache_free_bulk		alt_redirect_cache_free_bulk
#pragma redefine_extname kmem_cache_destroy		alt_redirect_cache_destroy
#pragma redefine_extname kmem_cache_shrink		alt_redirect_cache_shrink
#pragma redefine_extname kmem_cache_size		alt_redirect_cache_size

#pragma redefine_extname mempool_alloc_slab		alt_redirect_mempool_alloc_slab
#pragma redefine_extname mempool_free_slab		alt_redirect_mempool_free_slab
#pragma redefine_extname mempool_kfree			alt_redirect_mempool_kfree
#pragma redefine_extname mempool_kvfree			alt_redirect_mempool_kfree

#ifdef ALT_CHECK_ACCESSES
#include <alt_redirect/accesses.h>
#endif

#endif
