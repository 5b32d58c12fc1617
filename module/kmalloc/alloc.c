// SPDX-License-Identifier: GPL-2.0
/* Allocation by size, out of line: from a class, as whole pages, or from vmalloc. */
#include <linux/export.h>

#include "caches/caches.h"
#include "kmalloc/kmalloc.h"

static struct alt_kmem_cache *cache_for(const struct alt_classes *classes, size_t size, gfp_t gfp)
{
	return size > ALT_KMALLOC_MAX_CACHE_SIZE ? classes->large :
	       alt_class_of(classes, size, gfp);
}

void *__alt_kmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			unsigned long caller)
{
	if (!size)
		return ZERO_SIZE_PTR;
	if (size <= KMALLOC_MAX_SIZE)
		return alt_cache_alloc_for(cache_for(classes, size, gfp), gfp, node, size, caller);
	if (!(gfp & __GFP_NOWARN))
		pr_warn_ratelimited("%zu bytes is more than alt_kmalloc() can give (%lu), in %pB\n",
				    size, KMALLOC_MAX_SIZE, (void *)caller);
	return NULL;
}
EXPORT_SYMBOL(__alt_kmalloc_for);

void *__alt_kmalloc_large(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	return __alt_kmalloc_for(classes, size, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL(__alt_kmalloc_large);

static bool may_be_failed(const struct alt_classes *classes, size_t size, gfp_t gfp)
{
	return size <= KMALLOC_MAX_SIZE && !(gfp & __GFP_NOFAIL) &&
	       (alt_pool_hooks(alt_cache_pool(cache_for(classes, size, gfp))) & ALT_HOOK_FAULT);
}

/* What a heap asks of the page allocator, which warns of __GFP_NOFAIL above order 1. */
static size_t largest_contiguous(gfp_t gfp)
{
	return gfp & __GFP_NOFAIL ? ALT_KMALLOC_MAX_CACHE_SIZE :
	       PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER;
}

static void *kvmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			  unsigned long caller)
{
	gfp_t easy = (gfp | __GFP_NOWARN) & ~__GFP_NOFAIL;
	void *object;

	if (size <= PAGE_SIZE || size > INT_MAX || !gfpflags_allow_blocking(gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	/* One try only, or vmalloc would make good a limit or an injected failure. */
	if (classes->account && size > largest_contiguous(gfp))
		return alt_mapped_alloc(size, gfp, node, alt_class_of(classes, 16, GFP_KERNEL),
					caller);
	if (classes->account || may_be_failed(classes, size, gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);

	if (!(gfp & __GFP_RETRY_MAYFAIL))
		easy |= __GFP_NORETRY;
	object = __alt_kmalloc_for(classes, size, easy, node, caller);
	return object ?: alt_mapped_alloc(size, gfp, node, NULL, caller);
}

void *__alt_kvmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	return kvmalloc_for(classes, size, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL(__alt_kvmalloc);

/* alt_kmalloc() or alt_kvmalloc(), on behalf of the call site @caller. */
void *alt_alloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, bool may_vmalloc,
		    unsigned long caller)
{
	return may_vmalloc ? kvmalloc_for(classes, size, gfp, NUMA_NO_NODE, caller) :
			     __alt_kmalloc_for(classes, size, gfp, NUMA_NO_NODE, caller);
}
