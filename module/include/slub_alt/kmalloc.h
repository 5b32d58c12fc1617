/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation by size. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_KMALLOC_H
#define _SLUB_ALT_KMALLOC_H

#include <linux/overflow.h>
#include <slub_alt/bodies.h>
#include <slub_alt/free.h>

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

	if (unlikely(gfp & (__GFP_DMA | __GFP_ACCOUNT | __GFP_RECLAIMABLE)))
		family = gfp & __GFP_DMA ? ALT_KMALLOC_DMA :
			 gfp & __GFP_ACCOUNT ? ALT_KMALLOC_CGROUP : ALT_KMALLOC_RECLAIM;
	if (__builtin_constant_p(size))
		return classes->cache[family][__alt_kmalloc_bin(size)];
	return classes->cache[family][alt_kmalloc_bins[(size - 1) / 8]];
}

/* Never defined; only its type is used. */
void *__alt_sized(void *object, int size, size_t zero) __realloc_size(2);

/*
 * Returns @object, and tells GCC that it has @size bytes, at no cost at run time.
 * FORTIFY_SOURCE, UBSAN and copy_to_user() check against that size.
 *
 * GCC takes a size only from the attribute of a call that is still there when it
 * works out object sizes, which is after inlining. So this calls memset() for no
 * bytes, through a pointer that has the attribute. The test below is always true,
 * but that same pass is the first to know. The next one sees the memset(), and
 * drops it. Other compilers would keep the call, so they get no size here.
 */
static __always_inline void *alt_with_size(void *object, size_t size)
{
#if defined(CONFIG_CC_IS_GCC) && !defined(__CHECKER__)
	typeof(&__alt_sized) identity = NULL;

	if (__builtin_object_size(object, 2) != SIZE_MAX)
		identity = (typeof(identity))__builtin_memset;
	object = identity(object, size, 0);
#endif
	return object;
}

static __always_inline void *
__alt_kmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	void *object = ZERO_SIZE_PTR;

	if (likely(size - 1 < ALT_KMALLOC_MAX_CACHE_SIZE))
		object = __alt_alloc(alt_class_of(classes, size, gfp), gfp, node, size);
	else if (size)
		object = alt_from_here(__alt_kmalloc_large(classes, size, gfp, node));
	return alt_with_size(object, size);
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
	return __alt_kmalloc(ALT_CLASSES, size, gfp, node);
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

size_t alt_ksize(const void *object);
size_t alt_kmalloc_size_roundup(size_t size);
void alt_kfree_sensitive(const void *object);
void alt_kvfree_sensitive(const void *object, size_t size);

/**
 * alt_krealloc - change the size of an allocation, and keep its contents
 * @object: the allocation, or NULL
 * @size: the new size; 0 frees it
 * @gfp: GFP_* flags. __GFP_ZERO zeroes the new part, if every earlier call for
 *	this allocation had it too.
 *
 * Return: as alt_kmalloc(). After NULL, @object is as it was.
 */
static __always_inline __must_check void *alt_krealloc(const void *object, size_t size, gfp_t gfp)
{
	return alt_from_here(__alt_krealloc(ALT_CLASSES, object, size, gfp, ALT_CONTIGUOUS));
}

/**
 * alt_kvmalloc_node - allocate contiguous pages if that is easy, or else vmalloc
 * @size: bytes wanted
 * @gfp: GFP_* flags; before Linux 6.19 there is no fallback without direct reclaim
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Return: as alt_kmalloc(). Free it with alt_kvfree().
 */
static __always_inline void *alt_kvmalloc_node(size_t size, gfp_t gfp, int node)
{
	return alt_from_here(__alt_kvmalloc(ALT_CLASSES, size, gfp, node));
}

/**
 * alt_kvrealloc - alt_krealloc() for memory from alt_kvmalloc()
 * @object: the allocation, or NULL
 * @size: the new size; 0 frees it
 * @gfp: GFP_* flags
 *
 * Return: as alt_krealloc().
 */
static __always_inline __must_check void *alt_kvrealloc(const void *object, size_t size, gfp_t gfp)
{
	return alt_from_here(__alt_krealloc(ALT_CLASSES, object, size, gfp, ALT_MAY_VMALLOC));
}

/* For a wrapper: the allocation is put down to the wrapper's caller. */
#define alt_kmalloc_node_track_caller(size, gfp, node) \
	__alt_kmalloc_for(ALT_CLASSES, size, gfp, node, _RET_IP_)
#define alt_kmalloc_track_caller(size, gfp)	alt_kmalloc_node_track_caller(size, gfp, NUMA_NO_NODE)

/* The callbacks of a mempool whose pool_data is a size. */
static inline void *alt_mempool_kmalloc(gfp_t gfp, void *size)
{
	return alt_kmalloc((size_t)size, gfp);
}

static inline void alt_mempool_kfree(void *object, void *size)
{
	alt_kfree(object);
}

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

static __always_inline __must_check void *
alt_krealloc_array(void *object, size_t n, size_t size, gfp_t gfp)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_krealloc(object, size, gfp);
}

static __always_inline void *alt_kvmalloc(size_t size, gfp_t gfp)
{
	return alt_kvmalloc_node(size, gfp, NUMA_NO_NODE);
}

static __always_inline void *alt_kvzalloc_node(size_t size, gfp_t gfp, int node)
{
	return alt_kvmalloc_node(size, gfp | __GFP_ZERO, node);
}

static __always_inline void *alt_kvzalloc(size_t size, gfp_t gfp)
{
	return alt_kvmalloc(size, gfp | __GFP_ZERO);
}

static __always_inline void *alt_kvmalloc_array_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_kvmalloc_node(size, gfp, node);
}

static __always_inline void *alt_kvmalloc_array(size_t n, size_t size, gfp_t gfp)
{
	return alt_kvmalloc_array_node(n, size, gfp, NUMA_NO_NODE);
}

static __always_inline void *alt_kvcalloc_node(size_t n, size_t size, gfp_t gfp, int node)
{
	return alt_kvmalloc_array_node(n, size, gfp | __GFP_ZERO, node);
}

static __always_inline void *alt_kvcalloc(size_t n, size_t size, gfp_t gfp)
{
	return alt_kvmalloc_array(n, size, gfp | __GFP_ZERO);
}

/*
 * The typed forms of Linux 7: a type or an expression, and GFP_KERNEL unless
 * flags follow. The _flex ones leave the counter of the array to the caller.
 */
#define __alt_gfp(unused, gfp, ...)	(gfp)
#define __alt_typed(alloc, what, size, ...) \
	((typeof(what) *)alloc(size, __alt_gfp(0, ##__VA_ARGS__, GFP_KERNEL)))
#define __alt_objs(alloc, what, n, ...) \
	__alt_typed(alloc, what, size_mul(sizeof(what), n), ##__VA_ARGS__)
#define __alt_flex(alloc, what, member, n, ...) \
	__alt_typed(alloc, what, struct_size((typeof(what) *)NULL, member, n), ##__VA_ARGS__)

#define alt_kmalloc_obj(what, ...)	__alt_objs(alt_kmalloc, what, 1, ##__VA_ARGS__)
#define alt_kmalloc_objs(...)		__alt_objs(alt_kmalloc, __VA_ARGS__)
#define alt_kmalloc_flex(...)		__alt_flex(alt_kmalloc, __VA_ARGS__)
#define alt_kzalloc_obj(what, ...)	__alt_objs(alt_kzalloc, what, 1, ##__VA_ARGS__)
#define alt_kzalloc_objs(...)		__alt_objs(alt_kzalloc, __VA_ARGS__)
#define alt_kzalloc_flex(...)		__alt_flex(alt_kzalloc, __VA_ARGS__)
#define alt_kvmalloc_obj(what, ...)	__alt_objs(alt_kvmalloc, what, 1, ##__VA_ARGS__)
#define alt_kvmalloc_objs(...)		__alt_objs(alt_kvmalloc, __VA_ARGS__)
#define alt_kvmalloc_flex(...)		__alt_flex(alt_kvmalloc, __VA_ARGS__)
#define alt_kvzalloc_obj(what, ...)	__alt_objs(alt_kvzalloc, what, 1, ##__VA_ARGS__)
#define alt_kvzalloc_objs(...)		__alt_objs(alt_kvzalloc, __VA_ARGS__)
#define alt_kvzalloc_flex(...)		__alt_flex(alt_kvzalloc, __VA_ARGS__)

/* For __free(alt_kfree) and its kin, on kernels that have it. */
#ifdef DEFINE_FREE
DEFINE_FREE(alt_kfree, void *, alt_kfree(IS_ERR(_T) ? NULL : _T))
DEFINE_FREE(alt_kvfree, void *, alt_kvfree(IS_ERR(_T) ? NULL : _T))
DEFINE_FREE(alt_kvfree_atomic, void *, alt_kvfree_atomic(IS_ERR(_T) ? NULL : _T))
DEFINE_FREE(alt_kfree_sensitive, void *, alt_kfree_sensitive(IS_ERR(_T) ? NULL : _T))
#endif

#endif /* _SLUB_ALT_KMALLOC_H */
