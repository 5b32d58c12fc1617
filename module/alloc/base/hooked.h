/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of the kernel's functions that are hooked.
 *
 * An entry gives a function's result and symbol as F(), and each of its parameters as P().
 * The prototypes of stand-ins, and the registers that hooks and trampolines read, all come
 * from here (prototypes.h). A hook compares each entry that it uses with the kernel's own
 * declaration, so a kernel whose prototype differs fails to compile. What varies between
 * kernels is in compat.h. An entry that this kernel lacks does no harm until it is used.
 *
 * A few functions have no declaration that a module can see. Hooks find those by their
 * names, and read at most their first argument; see ALT_NAMED_TARGET().
 */
#ifndef _ALT_BASE_HOOKED_H
#define _ALT_BASE_HOOKED_H

#include <slub_alt/compat.h>

/* What kmalloc() and its kin compile to. The cache is the size class. */
#define ALT_HOOKED_kmalloc(F, P) \
	F(void *, ALT_SYMBOL_OF(__kmalloc)) P(size_t, size) ALT_TOKEN(P) P(gfp_t, gfp)
#define ALT_HOOKED_kmalloc_node(F, P) \
	F(void *, ALT_SYMBOL_OF(__kmalloc_node)) P(size_t, size) ALT_BUCKETS(P) ALT_TOKEN(P) \
	P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_kmalloc_for(F, P) \
	F(void *, alt_kernel_kmalloc_for) P(size_t, size) ALT_BUCKETS(P) ALT_TOKEN(P) \
	P(gfp_t, gfp) P(int, node) P(unsigned long, caller)
#define ALT_HOOKED_kmalloc_cache(F, P) \
	F(void *, alt_kernel_kmalloc_cache) P(struct kmem_cache *, cache) P(gfp_t, gfp) \
	P(size_t, size)
#define ALT_HOOKED_kmalloc_cache_node(F, P) \
	F(void *, alt_kernel_kmalloc_cache_node) P(struct kmem_cache *, cache) P(gfp_t, gfp) \
	P(int, node) P(size_t, size)
#define ALT_HOOKED_kmalloc_large(F, P) \
	F(void *, alt_kernel_kmalloc_large) P(size_t, size) P(gfp_t, gfp)
#define ALT_HOOKED_kmalloc_large_node(F, P) \
	F(void *, alt_kernel_kmalloc_large_node) P(size_t, size) P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_kmalloc_nolock(F, P) \
	F(void *, _kmalloc_nolock_noprof) P(size_t, size) ALT_TOKEN(P) P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_kvmalloc(F, P) \
	F(void *, alt_kernel_kvmalloc) P(size_t, size) ALT_BUCKETS(P) ALT_TOKEN(P) \
	ALT_ALIGNMENT(P) P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_devm_kmalloc(F, P) \
	F(void *, devm_kmalloc) P(struct device *, dev) P(size_t, size) P(gfp_t, gfp)

/* The calls that free, measure or resize an object. */
#define ALT_HOOKED_kfree(F, P) F(void, kfree) P(const void *, object)
#define ALT_HOOKED_kfree_sensitive(F, P) F(void, kfree_sensitive) P(const void *, object)
#define ALT_HOOKED_kfree_nolock(F, P) F(void, kfree_nolock) P(const void *, object)
#define ALT_HOOKED_kvfree(F, P) F(void, kvfree) P(const void *, object)
#define ALT_HOOKED_kvfree_atomic(F, P) F(void, kvfree_atomic) P(const void *, object)
#define ALT_HOOKED_kvfree_sensitive(F, P) \
	F(void, kvfree_sensitive) P(const void *, object) P(size_t, size)
#define ALT_HOOKED_kvfree_rcu(F, P) \
	F(void, kvfree_call_rcu) P(ALT_RCU_HEAD *, head) P(ALT_RCU_ARGUMENT, argument)
#define ALT_HOOKED_kfree_rcu_nolock(F, P) \
	F(void, kfree_call_rcu_nolock) P(ALT_RCU_HEAD *, head) P(void *, object)
#define ALT_HOOKED_ksize(F, P) F(size_t, ksize) P(const void *, object)
#define ALT_HOOKED_krealloc(F, P) \
	F(void *, alt_kernel_krealloc) P(const void *, object) P(size_t, size) ALT_TOKEN(P) \
	ALT_ALIGNMENT(P) P(gfp_t, gfp) ALT_NEW_NODE(P)
#define ALT_HOOKED_kvrealloc(F, P) \
	F(void *, alt_kernel_kvrealloc) P(const void *, object) P(size_t, size) ALT_TOKEN(P) \
	ALT_ALIGNMENT(P) P(gfp_t, gfp) ALT_NEW_NODE(P)

/* Named caches. */
#define ALT_HOOKED_cache_create(F, P) \
	F(struct kmem_cache *, kmem_cache_create) P(const char *, name) P(unsigned int, size) \
	P(unsigned int, align) P(slab_flags_t, flags) P(void (*)(void *), ctor)
#define ALT_HOOKED_cache_create_usercopy(F, P) \
	F(struct kmem_cache *, kmem_cache_create_usercopy) P(const char *, name) \
	P(unsigned int, size) P(unsigned int, align) P(slab_flags_t, flags) \
	P(unsigned int, useroffset) P(unsigned int, usersize) P(void (*)(void *), ctor)
#define ALT_HOOKED_cache_create_args(F, P) \
	F(struct kmem_cache *, __kmem_cache_create_args) P(const char *, name) \
	P(unsigned int, size) P(struct kmem_cache_args *, args) P(slab_flags_t, flags)
#define ALT_HOOKED_cache_alloc(F, P) \
	F(void *, ALT_SYMBOL_OF(kmem_cache_alloc)) P(struct kmem_cache *, cache) P(gfp_t, gfp)
#define ALT_HOOKED_cache_alloc_node(F, P) \
	F(void *, ALT_SYMBOL_OF(kmem_cache_alloc_node)) P(struct kmem_cache *, cache) \
	P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_cache_alloc_lru(F, P) \
	F(void *, ALT_SYMBOL_OF(kmem_cache_alloc_lru)) P(struct kmem_cache *, cache) \
	P(struct list_lru *, lru) P(gfp_t, gfp)
#define ALT_HOOKED_cache_alloc_bulk(F, P) \
	F(ALT_BULK_RESULT, ALT_SYMBOL_OF(kmem_cache_alloc_bulk)) P(struct kmem_cache *, cache) \
	P(gfp_t, gfp) P(size_t, count) P(void **, objects)
#define ALT_HOOKED_cache_free(F, P) \
	F(void, kmem_cache_free) P(struct kmem_cache *, cache) P(void *, object)
#define ALT_HOOKED_cache_free_bulk(F, P) \
	F(void, kmem_cache_free_bulk) P(struct kmem_cache *, cache) P(size_t, count) \
	P(void **, objects)
#define ALT_HOOKED_cache_charge(F, P) F(bool, kmem_cache_charge) P(void *, object) P(gfp_t, gfp)
#define ALT_HOOKED_cache_shrink(F, P) F(int, kmem_cache_shrink) P(struct kmem_cache *, cache)
#define ALT_HOOKED_cache_destroy(F, P) F(void, kmem_cache_destroy) P(struct kmem_cache *, cache)

/* vmalloc. */
#define ALT_HOOKED___vmalloc(F, P) \
	F(void *, ALT_SYMBOL_OF(__vmalloc)) P(unsigned long, size) P(gfp_t, gfp)
#define ALT_HOOKED_vmalloc(F, P) F(void *, ALT_SYMBOL_OF(vmalloc)) P(unsigned long, size)
#define ALT_HOOKED_vzalloc(F, P) F(void *, ALT_SYMBOL_OF(vzalloc)) P(unsigned long, size)
#define ALT_HOOKED_vmalloc_user(F, P) F(void *, ALT_SYMBOL_OF(vmalloc_user)) P(unsigned long, size)
#define ALT_HOOKED_vmalloc_32(F, P) F(void *, ALT_SYMBOL_OF(vmalloc_32)) P(unsigned long, size)
#define ALT_HOOKED_vmalloc_32_user(F, P) \
	F(void *, ALT_SYMBOL_OF(vmalloc_32_user)) P(unsigned long, size)
#define ALT_HOOKED_vmalloc_node(F, P) \
	F(void *, ALT_SYMBOL_OF(vmalloc_node)) P(unsigned long, size) P(int, node)
#define ALT_HOOKED_vzalloc_node(F, P) \
	F(void *, ALT_SYMBOL_OF(vzalloc_node)) P(unsigned long, size) P(int, node)
#define ALT_HOOKED_vmalloc_huge(F, P) \
	F(void *, alt_kernel_vmalloc_huge) P(unsigned long, size) P(gfp_t, gfp) ALT_HUGE_NODE(P)
#define ALT_HOOKED_vrealloc(F, P) \
	F(void *, vrealloc_node_align_noprof) P(const void *, object) P(size_t, size) \
	P(unsigned long, align) P(gfp_t, gfp) P(int, node)
#define ALT_HOOKED_vfree(F, P) F(void, vfree) P(const void *, object)

/* Pages. */
#define ALT_HOOKED_alloc_pages(F, P) \
	F(struct page *, ALT_SYMBOL_OF(alloc_pages)) P(gfp_t, gfp) P(unsigned int, order)
#define ALT_HOOKED___alloc_pages(F, P) \
	F(struct page *, ALT_SYMBOL_OF(__alloc_pages)) P(gfp_t, gfp) P(unsigned int, order) \
	P(int, node) P(nodemask_t *, nodes)
#define ALT_HOOKED_alloc_pages_node(F, P) \
	F(struct page *, ALT_SYMBOL_OF(alloc_pages_node)) P(int, node) P(gfp_t, gfp) \
	P(unsigned int, order)
#define ALT_HOOKED_alloc_pages_exact(F, P) \
	F(void *, ALT_SYMBOL_OF(alloc_pages_exact)) P(size_t, size) P(gfp_t, gfp)
#define ALT_HOOKED_folio_alloc(F, P) \
	F(struct folio *, ALT_SYMBOL_OF(folio_alloc)) P(gfp_t, gfp) P(unsigned int, order)
#define ALT_HOOKED___folio_alloc(F, P) \
	F(struct folio *, ALT_SYMBOL_OF(__folio_alloc)) P(gfp_t, gfp) P(unsigned int, order) \
	P(int, node) P(nodemask_t *, nodes)
#define ALT_HOOKED_get_free_pages(F, P) \
	F(unsigned long, alt_kernel_get_free_pages) P(gfp_t, gfp) P(unsigned int, order)
#define ALT_HOOKED_get_zeroed_page(F, P) \
	F(unsigned long, ALT_SYMBOL_OF(get_zeroed_page)) P(gfp_t, gfp)

/* Per-CPU memory. */
#define ALT_HOOKED_pcpu_alloc(F, P) \
	F(void __percpu *, pcpu_alloc_noprof) P(size_t, size) P(size_t, align) P(bool, reserved) \
	P(gfp_t, gfp)
#define ALT_HOOKED_alloc_percpu(F, P) \
	F(void __percpu *, __alloc_percpu) P(size_t, size) P(size_t, align)
#define ALT_HOOKED_alloc_percpu_gfp(F, P) \
	F(void __percpu *, __alloc_percpu_gfp) P(size_t, size) P(size_t, align) P(gfp_t, gfp)
#define ALT_HOOKED_free_percpu(F, P) F(void, free_percpu) P(void __percpu *, object)

/* Memory for DMA. */
#define ALT_HOOKED_dma_alloc(F, P) \
	F(void *, dma_alloc_attrs) P(struct device *, dev) P(size_t, size) \
	P(dma_addr_t *, handle) P(gfp_t, gfp) P(unsigned long, attrs)
#define ALT_HOOKED_dma_free(F, P) \
	F(void, dma_free_attrs) P(struct device *, dev) P(size_t, size) P(void *, object) \
	P(dma_addr_t, handle) P(unsigned long, attrs)
#define ALT_HOOKED_dma_pool_alloc(F, P) \
	F(void *, dma_pool_alloc) P(struct dma_pool *, pool) P(gfp_t, gfp) \
	P(dma_addr_t *, handle)
#define ALT_HOOKED_dma_pool_free(F, P) \
	F(void, dma_pool_free) P(struct dma_pool *, pool) P(void *, object) P(dma_addr_t, handle)

/* Mempools and bios. */
#define ALT_HOOKED_mempool_alloc(F, P) \
	F(void *, ALT_SYMBOL_OF(mempool_alloc)) P(mempool_t *, pool) P(gfp_t, gfp)
#define ALT_HOOKED_mempool_free(F, P) F(void, mempool_free) P(void *, object) P(mempool_t *, pool)
#define ALT_HOOKED_mempool_free_bulk(F, P) \
	F(unsigned int, mempool_free_bulk) P(mempool_t *, pool) P(void **, objects) \
	P(unsigned int, count)
#define ALT_HOOKED_bio_alloc(F, P) \
	F(struct bio *, bio_alloc_bioset) P(struct block_device *, bdev) \
	P(unsigned short, vectors) P(blk_opf_t, operation) P(gfp_t, gfp) P(struct bio_set *, set)
#define ALT_HOOKED_bio_put(F, P) F(void, bio_put) P(struct bio *, bio)

/* Packets. */
#define ALT_HOOKED_alloc_skb(F, P) \
	F(struct sk_buff *, __alloc_skb) P(unsigned int, size) P(gfp_t, gfp) P(int, flags) \
	P(int, node)
#define ALT_HOOKED_netdev_alloc_skb(F, P) \
	F(struct sk_buff *, __netdev_alloc_skb) P(struct net_device *, dev) P(unsigned int, size) \
	P(gfp_t, gfp)
#define ALT_HOOKED_napi_alloc_skb(F, P) \
	F(struct sk_buff *, napi_alloc_skb) P(struct napi_struct *, napi) P(unsigned int, size)
#define ALT_HOOKED_napi_alloc_skb_gfp(F, P) \
	F(struct sk_buff *, __napi_alloc_skb) P(struct napi_struct *, napi) P(unsigned int, size) \
	P(gfp_t, gfp)
#define ALT_HOOKED_skb_clone(F, P) \
	F(struct sk_buff *, skb_clone) P(struct sk_buff *, skb) P(gfp_t, gfp)
#define ALT_HOOKED_build_skb(F, P) \
	F(struct sk_buff *, build_skb) P(void *, data) P(unsigned int, size)
#define ALT_HOOKED_napi_build_skb(F, P) \
	F(struct sk_buff *, napi_build_skb) P(void *, data) P(unsigned int, size)
#define ALT_HOOKED_slab_build_skb(F, P) F(struct sk_buff *, slab_build_skb) P(void *, data)

/* Hardened usercopy, and the complaint of a kfree() that refuses a page. */
#define ALT_HOOKED_check_object_size(F, P) \
	F(void, __check_object_size) P(const void *, addr) P(unsigned long, bytes) \
	P(bool, to_user)
#define ALT_HOOKED_dump_page(F, P) \
	F(void, dump_page) P(ALT_DUMPED_PAGE *, page) P(const char *, reason)

#endif /* _ALT_BASE_HOOKED_H */
