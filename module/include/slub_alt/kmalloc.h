/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation by size. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_KMALLOC_H
#define _SLUB_ALT_KMALLOC_H

#include <linux/overflow.h>
#include <linux/rcupdate.h>
#include <linux/stdarg.h>
#include <slub_alt/cache.h>

/* Larger requests get compound pages. */
#define ALT_KMALLOC_MAX_CACHE_SIZE	8192
/* Sizes fall in bins: every 8 bytes up to 64, then four to each doubling. */
#define ALT_KMALLOC_BINS		36

enum alt_kmalloc_family {
	ALT_KMALLOC_NORMAL,
	ALT_KMALLOC_RECLAIM,
	ALT_KMALLOC_DMA,
	ALT_KMALLOC_FAMILIES
};

/**
 * struct alt_classes - one full set of kmalloc caches
 * @cache: the cache of each bin; neighbouring bins may share one
 * @large: the compound pages above the last bin
 */
struct alt_classes {
	struct alt_kmem_cache *cache[ALT_KMALLOC_FAMILIES][ALT_KMALLOC_BINS];
	struct alt_kmem_cache *large;
};

extern struct alt_classes alt_kmalloc_classes;
extern u8 alt_kmalloc_bins[ALT_KMALLOC_MAX_CACHE_SIZE / 8];

static __always_inline unsigned int __alt_kmalloc_bin(size_t size)
{
	unsigned int step_shift;

	if (size <= 64)
		return (size - 1) / 8;
	step_shift = ilog2(size - 1) - 2;
	return 4 * (step_shift - 3) + ((size - 1) >> step_shift);
}

/* The cache for @size bytes, from 1 to ALT_KMALLOC_MAX_CACHE_SIZE. */
static __always_inline struct alt_kmem_cache *
alt_class_of(const struct alt_classes *classes, size_t size, gfp_t gfp)
{
	enum alt_kmalloc_family family = ALT_KMALLOC_NORMAL;

	if (unlikely(gfp & (__GFP_DMA | __GFP_RECLAIMABLE)))
		family = gfp & __GFP_DMA ? ALT_KMALLOC_DMA : ALT_KMALLOC_RECLAIM;
	if (__builtin_constant_p(size))
		return classes->cache[family][__alt_kmalloc_bin(size)];
	return classes->cache[family][alt_kmalloc_bins[(size - 1) / 8]];
}

void *__alt_kmalloc_large(const struct alt_classes *classes, size_t size, gfp_t gfp, int node);

static __always_inline void *
__alt_kmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	if (unlikely(size - 1 >= ALT_KMALLOC_MAX_CACHE_SIZE))
		return size ? __alt_kmalloc_large(classes, size, gfp, node) : ZERO_SIZE_PTR;
	return __alt_alloc(alt_class_of(classes, size, gfp), gfp, node, size);
}

/**
 * alt_kmalloc_node - allocate memory on a node
 * @size: bytes wanted
 * @gfp: GFP_* flags
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Return: as alt_kmalloc().
 */
static __always_inline void *alt_kmalloc_node(size_t size, gfp_t gfp, int node)
{
	return __alt_kmalloc(&alt_kmalloc_classes, size, gfp, node);
}

/**
 * alt_kmalloc - allocate physically contiguous memory
 * @size: bytes wanted; a constant picks its cache at compile time
 * @gfp: GFP_* flags
 *
 * The memory is aligned to the largest power of two that divides @size, and at
 * least to ARCH_KMALLOC_MINALIGN.
 *
 * Context: any but NMI; may sleep if @gfp allows it.
 * Return: the memory; ZERO_SIZE_PTR for a @size of 0; NULL on failure.
 */
static __always_inline void *alt_kmalloc(size_t size, gfp_t gfp)
{
	return alt_kmalloc_node(size, gfp, NUMA_NO_NODE);
}

/**
 * alt_kfree - free memory
 * @object: any object of this allocator, a named cache's too; or NULL, or
 *	ZERO_SIZE_PTR
 *
 * Context: any but NMI, on any CPU.
 */
static __always_inline void alt_kfree(const void *object)
{
	struct page *page;

	if (unlikely(ZERO_OR_NULL_PTR(object)))
		return;
	page = alt_head_page(object);
	if (likely(alt_page_is_marked(page))) {
		unsigned long owner = page->private;

		if (likely(alt_list_push((struct alt_gate *)owner, owner, (void *)object)))
			return;
	}
	__alt_cache_free(NULL, object);
}

/**
 * alt_owns - tell this allocator's memory from any other
 * @addr: any address
 *
 * Return: whether @addr lies in a page of this allocator.
 */
static inline bool alt_owns(const void *addr)
{
	return !ZERO_OR_NULL_PTR(addr) && alt_page_is_marked(alt_head_page(addr));
}

size_t alt_ksize(const void *object);
size_t alt_kmalloc_size_roundup(size_t size);
void *alt_krealloc(const void *object, size_t size, gfp_t gfp) __must_check;
void alt_kfree_sensitive(const void *object);

void *alt_kvmalloc_node(size_t size, gfp_t gfp, int node);
void alt_kvfree(const void *object);
void alt_kvfree_sensitive(const void *object, size_t size);
void *alt_kvrealloc(const void *object, size_t size, gfp_t gfp) __must_check;

void *alt_kmemdup(const void *src, size_t size, gfp_t gfp);
void *alt_kvmemdup(const void *src, size_t size, gfp_t gfp);
char *alt_kmemdup_nul(const char *src, size_t len, gfp_t gfp);
char *alt_kstrdup(const char *src, gfp_t gfp);
char *alt_kstrndup(const char *src, size_t max, gfp_t gfp);
__printf(2, 0) char *alt_kvasprintf(gfp_t gfp, const char *fmt, va_list args);
__printf(2, 3) char *alt_kasprintf(gfp_t gfp, const char *fmt, ...);

void *alt_mempool_kmalloc(gfp_t gfp, void *size);
void alt_mempool_kfree(void *object, void *size);

void alt_kvfree_call_rcu(struct rcu_head *head, const void *object);
void alt_kvfree_rcu_mightsleep(const void *object);
void alt_kvfree_rcu_barrier(void);

/**
 * alt_kfree_rcu - free an object after an RCU grace period
 * @ptr: anything that alt_kvfree() takes, or NULL
 * @field: the name of a &struct rcu_head in *@ptr
 *
 * Frees are batched: many share one grace period.
 */
#define alt_kfree_rcu(ptr, field) do {						\
	typeof(ptr) __alt_ptr = (ptr);						\
										\
	if (__alt_ptr)								\
		alt_kvfree_call_rcu(&__alt_ptr->field, __alt_ptr);		\
} while (0)

#define alt_kvfree_rcu(ptr, field)	alt_kfree_rcu(ptr, field)
#define alt_kfree_rcu_mightsleep(ptr)	alt_kvfree_rcu_mightsleep(ptr)

/*
 * The zeroing and array forms. A product that overflows gives NULL, silently.
 */
static __always_inline void *alt_kzalloc_node(size_t size, gfp_t gfp, int node)
{
	return alt_kmalloc_node(size, gfp | __GFP_ZERO, node);
}

static __always_inline void *alt_kzalloc(size_t size, gfp_t gfp)
{
	return alt_kmalloc(size, gfp | __GFP_ZERO);
}

static __always_inline void *alt_kmalloc_array_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_kmalloc_node(size, gfp, node);
}

static __always_inline void *alt_kmalloc_array(size_t n, size_t size, gfp_t gfp)
{
	return alt_kmalloc_array_node(n, size, gfp, NUMA_NO_NODE);
}

static __always_inline void *alt_kcalloc_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return alt_kmalloc_array_node(n, size, gfp | __GFP_ZERO, node);
}

static __always_inline void *alt_kcalloc(size_t n, size_t size, gfp_t gfp)
{
	return alt_kmalloc_array(n, size, gfp | __GFP_ZERO);
}

static inline __must_check void *
alt_krealloc_array(void *object, size_t n, size_t size, gfp_t gfp)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_krealloc(object, size, gfp);
}

static inline void *alt_kmemdup_array(const void *src, size_t n, size_t size, gfp_t gfp)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_kmemdup(src, size, gfp);
}

static inline void alt_kfree_bulk(size_t count, void **objects)
{
	alt_kmem_cache_free_bulk(NULL, count, objects);
}

static inline void *alt_kvmalloc(size_t size, gfp_t gfp)
{
	return alt_kvmalloc_node(size, gfp, NUMA_NO_NODE);
}

static inline void *alt_kvzalloc_node(size_t size, gfp_t gfp, int node)
{
	return alt_kvmalloc_node(size, gfp | __GFP_ZERO, node);
}

static inline void *alt_kvzalloc(size_t size, gfp_t gfp)
{
	return alt_kvmalloc(size, gfp | __GFP_ZERO);
}

static inline void *alt_kvmalloc_array_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_kvmalloc_node(size, gfp, node);
}

static inline void *alt_kvmalloc_array(size_t n, size_t size, gfp_t gfp)
{
	return alt_kvmalloc_array_node(n, size, gfp, NUMA_NO_NODE);
}

static inline void *alt_kvcalloc_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return alt_kvmalloc_array_node(n, size, gfp | __GFP_ZERO, node);
}

static inline void *alt_kvcalloc(size_t n, size_t size, gfp_t gfp)
{
	return alt_kvmalloc_array(n, size, gfp | __GFP_ZERO);
}

#endif /* _SLUB_ALT_KMALLOC_H */
