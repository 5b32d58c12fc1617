// SPDX-License-Identifier: GPL-2.0
/* A redirected module's kmalloc() and kfree() in all their forms. */
#include <linux/export.h>
#include <linux/vmalloc.h>

#include "heaps/calls/calls.h"

void *alt_redirect_alloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	/* Leaves only the normal family of classes, which takes the fewest steps to find. */
	if (unlikely(size - 1 >= ALT_KMALLOC_MAX_CACHE_SIZE) || unlikely(node != NUMA_NO_NODE) ||
	    unlikely(gfp & (__GFP_DMA | __GFP_ACCOUNT | __GFP_RECLAIMABLE)))
		return __alt_kmalloc_for(classes, size, gfp, node, _RET_IP_);
	return alt_heap_alloc(alt_class_of(classes, size, GFP_KERNEL), gfp, size, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_alloc);

/*
 * Whether the kernel's kfree() could take @object: it is in one of its slabs, or
 * starts a large allocation. What is neither allocator's comes to us, and is
 * reported; the kernel would free a page that somebody else holds.
 */
bool alt_redirect_kernel_owns(const void *object)
{
	struct page *head;

	if (ZERO_OR_NULL_PTR(object) || !virt_addr_valid(object))
		return false;
	head = virt_to_head_page(object);
	return PageSlab(head) ||
	       (PageHead(head) && PAGE_ALIGNED(object) && !alt_page_is_ours(head));
}
EXPORT_SYMBOL(alt_redirect_kernel_owns);

bool alt_redirect_owns(const void *object)
{
	return alt_owns(object);
}
EXPORT_SYMBOL(alt_redirect_owns);

bool alt_redirect_owns_page(const struct page *page)
{
	return alt_page_is_ours(compound_head((struct page *)page));
}
EXPORT_SYMBOL(alt_redirect_owns_page);

static noinline void free_outside_slabs(const void *object, unsigned long caller)
{
	if (alt_redirect_kernel_owns(object))
		kfree(object);
	else
		alt_cache_free_for(NULL, object, caller);
}

static __always_inline void free_for(const void *object, unsigned long caller)
{
	struct alt_slab *slab = alt_slab_peek(object);

	if (likely(slab)) {
		alt_check_no_locks_freed(object);
		alt_front_free(slab, (void *)object, caller);
	} else if (!ZERO_OR_NULL_PTR(object)) {
		free_outside_slabs(object, caller);
	}
}

noinline void alt_redirect_free_for(const void *object, unsigned long caller)
{
	free_for(object, caller);
}

static void kvfree_for(const void *object, unsigned long caller)
{
	if (is_vmalloc_addr(object))
		alt_kvfree_for(object, caller);
	else
		alt_redirect_free_for(object, caller);
}

void alt_redirect_kfree(const void *object)
{
	free_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_kfree);

void alt_redirect_kvfree(const void *object)
{
	kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_kvfree);

void alt_redirect_kvfree_atomic(const void *object)
{
	if (is_vmalloc_addr(object))
		alt_kvfree_atomic_for(object, _RET_IP_);
	else
		alt_redirect_free_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_kvfree_atomic);

/* Some drivers know that their kvmalloc() was too large for anything else. */
void alt_redirect_vfree(const void *area)
{
	if (is_vmalloc_addr(area))
		alt_kvfree_for(area, _RET_IP_);
	else
		vfree(area);
}
EXPORT_SYMBOL(alt_redirect_vfree);

void alt_redirect_mempool_kfree(void *object, void *size)
{
	kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_mempool_kfree);

void alt_redirect_kfree_const(const void *object)
{
	if (alt_owns(object))
		alt_cache_free_for(NULL, object, _RET_IP_);
	else
		kfree_const(object);
}
EXPORT_SYMBOL(alt_redirect_kfree_const);

void alt_redirect_kfree_sensitive(const void *object)
{
	if (alt_redirect_kernel_owns(object))
		kfree_sensitive(object);
	else
		alt_kfree_sensitive(object);
}
EXPORT_SYMBOL(alt_redirect_kfree_sensitive);

void alt_redirect_kvfree_sensitive(const void *object, size_t size)
{
	if (!ZERO_OR_NULL_PTR(object))
		memzero_explicit((void *)object, size);
	kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_kvfree_sensitive);

void alt_redirect_kfree_strarray(char **array, size_t count)
{
	while (array && count)
		alt_redirect_free_for(array[--count], _RET_IP_);
	alt_redirect_free_for(array, _RET_IP_);
}
EXPORT_SYMBOL(alt_redirect_kfree_strarray);

size_t alt_redirect_ksize(const void *object)
{
	return alt_redirect_kernel_owns(object) ? ksize(object) : alt_ksize(object);
}
EXPORT_SYMBOL(alt_redirect_ksize);

/* Without @head the caller may sleep. GPL only, as the kernel's call is. */
void alt_redirect_kvfree_rcu(struct rcu_head *head, const void *object)
{
	if (!object)
		return;
	if (is_vmalloc_addr(object) ? !alt_proxy_exists(object) :
				      alt_redirect_kernel_owns(object))
		kvfree_call_rcu((void *)head, alt_rcu_argument(head, object));
	else if (head)
		alt_kvfree_rcu_for(head, object, _RET_IP_);
	else
		alt_kvfree_rcu_mightsleep(object);
}
EXPORT_SYMBOL_GPL(alt_redirect_kvfree_rcu);
