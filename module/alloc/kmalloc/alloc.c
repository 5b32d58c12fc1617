// SPDX-License-Identifier: GPL-2.0
/* Allocation by size, out of line: from a class, as whole pages, or from vmalloc. */
#include <linux/export.h>

#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"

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

/* Whether a fault rule or a limit applies. Its failure must not be made good by a second try. */
bool alt_may_fail_on_purpose(const struct alt_kmem_cache *cache, gfp_t gfp)
{
	return !(gfp & __GFP_NOFAIL) &&
	       (alt_pool_duties(alt_cache_pool(cache)) & (ALT_DUTY_FAULT | ALT_DUTY_QUOTA));
}

/* The flags for a try at contiguous memory that vmalloc backs up. */
gfp_t alt_gfp_before_vmalloc(gfp_t gfp)
{
	gfp = (gfp | __GFP_NOWARN) & ~__GFP_NOFAIL;
	return gfp & __GFP_RETRY_MAYFAIL ? gfp : gfp | __GFP_NORETRY;
}

/* What a heap asks of the page allocator, which warns of __GFP_NOFAIL above order 1. */
static size_t largest_contiguous(gfp_t gfp)
{
	return gfp & __GFP_NOFAIL ? ALT_KMALLOC_MAX_CACHE_SIZE :
	       PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER;
}

static void *heap_kvmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			   unsigned long caller)
{
	void *object;

	if (size <= largest_contiguous(gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	/* Only contiguous memory has red zones and a quarantine. */
	if ((alt_cache_pool(classes->large)->checks & ALT_CHECK_RED_ZONE) &&
	    size <= KMALLOC_MAX_SIZE / 4 && !(gfp & __GFP_NOFAIL)) {
		object = __alt_kmalloc_for(classes, size, alt_gfp_before_vmalloc(gfp), node, caller);
		if (object || alt_may_fail_on_purpose(classes->large, gfp))
			return object;
	}
	return alt_mapped_alloc(size, gfp, node, alt_class_of(classes, 16, GFP_KERNEL), caller);
}

/* alt_kvmalloc_node() on behalf of the call site @caller. */
void *alt_kvmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
		       unsigned long caller)
{
	if (size <= PAGE_SIZE || size > INT_MAX || !gfpflags_allow_blocking(gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	if (classes->account)
		return heap_kvmalloc(classes, size, gfp, node, caller);
	if (size <= KMALLOC_MAX_SIZE && alt_may_fail_on_purpose(cache_for(classes, size, gfp), gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	return __alt_kmalloc_for(classes, size, alt_gfp_before_vmalloc(gfp), node, caller) ?:
	       alt_mapped_alloc(size, gfp, node, NULL, caller);
}

void *__alt_kvmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	return alt_kvmalloc_for(classes, size, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL(__alt_kvmalloc);

/* alt_kmalloc() or alt_kvmalloc(), on behalf of the call site @caller. */
void *alt_alloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, bool may_vmalloc,
		    unsigned long caller)
{
	return may_vmalloc ? alt_kvmalloc_for(classes, size, gfp, NUMA_NO_NODE, caller) :
			     __alt_kmalloc_for(classes, size, gfp, NUMA_NO_NODE, caller);
}
