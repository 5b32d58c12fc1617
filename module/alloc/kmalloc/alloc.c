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

/* Whether a fault rule or a limit applies. */
bool alt_may_fail_on_purpose(const struct alt_kmem_cache *cache, gfp_t gfp)
{
	return !(gfp & __GFP_NOFAIL) &&
	       (alt_pool_duties(alt_cache_pool(cache)) & (ALT_DUTY_FAULT | ALT_DUTY_QUOTA));
}

/*
 * The first half of a kvmalloc() of more than a page: a try at contiguous memory, which is
 * worth no reclaim unless the caller says so. Sets *@refused as alt_cache_try_alloc() does.
 */
void *alt_kvmalloc_contiguous(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			      unsigned long caller, bool *refused)
{
	struct alt_kmem_cache *cache = cache_for(classes, size, gfp);
	gfp_t first = (gfp | __GFP_NOWARN) & ~__GFP_NOFAIL;

	/* Without its __GFP_NOFAIL, the call would not be safe from a fault rule. */
	if (size > KMALLOC_MAX_SIZE || ((gfp & __GFP_NOFAIL) && alt_may_fail_on_purpose(cache, first)))
		return NULL;
	if (!(gfp & __GFP_RETRY_MAYFAIL))
		first &= ~__GFP_DIRECT_RECLAIM;
	return alt_cache_try_alloc(cache, first, node, size, caller, refused);
}

/* alt_kvmalloc_node() on behalf of the call site @caller. */
void *alt_kvmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
		       unsigned long caller)
{
	bool refused = false;
	void *object;

	if (size <= PAGE_SIZE || size > INT_MAX ||
	    !(gfpflags_allow_blocking(gfp) || (ALT_HAS_ATOMIC_VMALLOC && !in_hardirq())))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	/* The first half would not notice a caller that cannot sleep. */
	alt_might_alloc(gfp);
	if (alt_cache_pool(classes->large)->checks & ALT_CHECK_CONSISTENCY)
		alt_check_may_sleep(alt_cache_pool(classes->large), gfp, caller);
	object = alt_kvmalloc_contiguous(classes, size, gfp, node, caller, &refused);
	if (object || refused)
		return object;
	return alt_mapped_alloc(size, gfp, node, classes->account ? classes->account->areas : NULL,
				size <= KMALLOC_MAX_SIZE, caller);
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
