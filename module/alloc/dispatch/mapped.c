// SPDX-License-Identifier: GPL-2.0
/* The vmalloc areas of alt_kvmalloc(). Each area of a heap has a proxy; see proxies.h. */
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

/*
 * @proxies is the heap's cache of them, or NULL outside of a heap. With @admitted, the
 * heap's fault rule and limit have let this request pass already.
 */
void *alt_mapped_alloc(size_t size, gfp_t gfp, int node, struct alt_kmem_cache *proxies,
		       bool admitted, unsigned long caller)
{
	struct alt_proxy *proxy;
	void *area;

	if (!proxies)
		return map(size, gfp, node);
	proxy = alt_cache_alloc_for(proxies, admitted ? gfp | __GFP_NOFAIL : gfp, NUMA_NO_NODE,
				    size, caller);
	area = proxy ? map(size, gfp, node) : NULL;
	if (area) {
		*proxy = (struct alt_proxy){ .memory = area, .kind = ALT_PROXY_VMALLOC };
		proxy = alt_proxy_insert(proxy);
	}
	alt_kfree(proxy);
	return area;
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
	struct alt_proxy *proxy = alt_proxy_remove(area);

	if (proxy)
		alt_cache_free_for(NULL, proxy, caller);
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
