// SPDX-License-Identifier: GPL-2.0
/* Reallocation, the fallback to vmalloc, and frees that wipe. */
#include <linux/export.h>
#include <linux/vmalloc.h>
#include <slub_alt/kmalloc.h>

#include "base/report.h"

/* @object has @usable bytes, which is 0 for anything that is not ours. */
static void *resize(const void *object, size_t usable, size_t size, gfp_t gfp, bool may_vmalloc)
{
	void *moved;

	if (!usable && !ZERO_OR_NULL_PTR(object)) {
		alt_report("foreign-realloc", NULL, object, "not memory of this allocator");
		return NULL;
	}
	if (size && size <= usable) {
		/* A later call may grow into this part, and must find zeroes. */
		if (want_init_on_alloc(gfp))
			memset((void *)object + size, 0, usable - size);
		return (void *)object;
	}

	moved = may_vmalloc ? alt_kvmalloc(size, gfp) : alt_kmalloc(size, gfp);
	if (!moved)
		return NULL;
	if (size && usable)
		memcpy(moved, object, usable);
	alt_kvfree(object);
	return moved;
}

/**
 * alt_krealloc - change the size of an allocation, and keep its contents
 * @object: the allocation, or NULL
 * @size: the new size; 0 frees it
 * @gfp: GFP_* flags. __GFP_ZERO zeroes the new part, if every earlier call for
 *	this allocation had it too.
 *
 * Return: as alt_kmalloc(). After NULL, @object is as it was.
 */
void *alt_krealloc(const void *object, size_t size, gfp_t gfp)
{
	return resize(object, alt_ksize(object), size, gfp, false);
}
EXPORT_SYMBOL(alt_krealloc);

/**
 * alt_kvmalloc_node - allocate contiguous pages if that is easy, or else vmalloc
 * @size: bytes wanted
 * @gfp: GFP_* flags; without direct reclaim there is no fallback
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Return: as alt_kmalloc(). Free it with alt_kvfree().
 */
void *alt_kvmalloc_node(size_t size, gfp_t gfp, int node)
{
	gfp_t easy = (gfp | __GFP_NOWARN) & ~__GFP_NOFAIL;
	void *object;

	if (size <= PAGE_SIZE || !gfpflags_allow_blocking(gfp))
		return alt_kmalloc_node(size, gfp, node);
	object = alt_kmalloc_node(size, gfp & __GFP_RETRY_MAYFAIL ? easy : easy | __GFP_NORETRY,
				  node);
	if (object || size > INT_MAX)
		return object;
	/* No exported call takes both a node and flags, and the flags matter more. */
	if (node != NUMA_NO_NODE && (gfp & ~__GFP_ZERO) == GFP_KERNEL)
		return gfp & __GFP_ZERO ? vzalloc_node(size, node) : vmalloc_node(size, node);
	return __vmalloc(size, gfp);
}
EXPORT_SYMBOL(alt_kvmalloc_node);

/* A vmalloc area ends at its guard page; the kernel exports no way to ask. */
static size_t vmalloc_size(const void *area)
{
	size_t size = 0;

	while (vmalloc_to_page(area + size))
		size += PAGE_SIZE;
	return size;
}

/**
 * alt_kvrealloc - alt_krealloc() for memory from alt_kvmalloc()
 * @object: the allocation, or NULL
 * @size: the new size; 0 frees it
 * @gfp: GFP_* flags
 *
 * Return: as alt_krealloc().
 */
void *alt_kvrealloc(const void *object, size_t size, gfp_t gfp)
{
	size_t usable = is_vmalloc_addr(object) ? vmalloc_size(object) : alt_ksize(object);

	return resize(object, usable, size, gfp, true);
}
EXPORT_SYMBOL(alt_kvrealloc);

/**
 * alt_kfree_sensitive - zero all of an object, then free it
 * @object: as for alt_kfree()
 */
void alt_kfree_sensitive(const void *object)
{
	size_t usable = alt_ksize(object);

	if (usable)
		memzero_explicit((void *)object, usable);
	alt_kfree(object);
}
EXPORT_SYMBOL(alt_kfree_sensitive);

/**
 * alt_kvfree_sensitive - zero memory, then alt_kvfree() it
 * @object: as for alt_kvfree()
 * @size: bytes to zero
 */
void alt_kvfree_sensitive(const void *object, size_t size)
{
	if (!ZERO_OR_NULL_PTR(object))
		memzero_explicit((void *)object, size);
	alt_kvfree(object);
}
EXPORT_SYMBOL(alt_kvfree_sensitive);
