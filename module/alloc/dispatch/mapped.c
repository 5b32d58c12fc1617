// SPDX-License-Identifier: GPL-2.0
/*
 * The vmalloc areas of alt_kvmalloc().
 *
 * A heap must count, limit, fail and report these like any object. So each of
 * its areas has a proxy: a small object that is on record with the size and the
 * call site of the area. It holds the area's address, and the area's first page
 * points to it.
 */
#include <linux/export.h>
#include <linux/vmalloc.h>
#include <slub_alt/free.h>

#include "alloc/dispatch/dispatch.h"

static void *map(size_t size, gfp_t gfp, int node)
{
	/* alt_mapped_size() counts whole pages, so KASAN must let the user have them. */
	size = PAGE_ALIGN(size);
	/* No exported call takes both a node and flags, and the flags matter more. */
	if (node != NUMA_NO_NODE && (gfp & ~__GFP_ZERO) == GFP_KERNEL)
		return gfp & __GFP_ZERO ? vzalloc_node(size, node) : vmalloc_node(size, node);
	return __vmalloc(size, gfp);
}

/* @proxies is a size class of the heap, or NULL outside of one. */
void *alt_mapped_alloc(size_t size, gfp_t gfp, int node, struct alt_kmem_cache *proxies,
		       unsigned long caller)
{
	void **proxy, *area;

	if (!proxies)
		return map(size, gfp, node);
	proxy = alt_cache_alloc_for(proxies, gfp, NUMA_NO_NODE, size, caller);
	area = proxy ? map(size, gfp, node) : NULL;
	if (!area) {
		alt_kfree(proxy);
		return NULL;
	}
	*proxy = area;
	set_page_private(vmalloc_to_page(area), (unsigned long)proxy);
	return area;
}

static void *proxy_of(const void *area)
{
	struct page *page = vmalloc_to_page(area);
	void **proxy = page ? (void **)page_private(page) : NULL;

	return alt_owns(proxy) && *proxy == area ? proxy : NULL;
}

bool alt_mapped_has_proxy(const void *area)
{
	return proxy_of(area);
}

/* An area ends at its guard page; the kernel exports no way to ask. */
size_t alt_mapped_size(const void *area)
{
	size_t size = 0;

	while (vmalloc_to_page(area + size))
		size += PAGE_SIZE;
	return size;
}

/* Takes @area off its heap, if it is on one. */
void alt_mapped_drop_proxy(const void *area, unsigned long caller)
{
	void *proxy = proxy_of(area);

	if (proxy) {
		set_page_private(vmalloc_to_page(area), 0);
		alt_cache_free_for(NULL, proxy, caller);
	}
}

/* alt_kvfree() on behalf of the call site @caller. */
void alt_kvfree_for(const void *object, unsigned long caller)
{
	if (!is_vmalloc_addr(object)) {
		alt_cache_free_for(NULL, object, caller);
		return;
	}
	alt_mapped_drop_proxy(object, caller);
	vfree(object);
}

/**
 * alt_kvfree - free memory from alt_kvmalloc() or any other call of this allocator
 * @object: the memory, NULL or ZERO_SIZE_PTR
 *
 * Context: preemptible task context, or an interrupt other than NMI.
 */
void alt_kvfree(const void *object)
{
	alt_kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree);
