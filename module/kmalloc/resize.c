// SPDX-License-Identifier: GPL-2.0
/* Usable sizes, reallocation, the fallback to vmalloc, and frees that wipe. */
#include <linux/export.h>
#include <linux/vmalloc.h>

#include "caches/caches.h"
#include "kmalloc/kmalloc.h"

static size_t usable_size(const void *object, bool widen)
{
	struct alt_pool *pool;

	if (!alt_owns(object))
		return 0;
	pool = alt_pool_of(alt_slab_of(object), object);
	if (!pool)
		return 0;
	return pool->checks ? alt_check_usable(pool, object, widen) :
			      alt_object_capacity(pool, object);
}

/**
 * alt_ksize - the usable size of an object
 * @object: any object of this allocator, NULL or ZERO_SIZE_PTR
 *
 * A red zone that began at the requested size moves out to this one.
 *
 * Return: the bytes that the caller may use; 0 for anything that is not ours.
 */
size_t alt_ksize(const void *object)
{
	return usable_size(object, true);
}
EXPORT_SYMBOL(alt_ksize);

/* A failure that was injected, or is due to a limit, must not be made good by vmalloc. */
static bool is_restricted(const struct alt_classes *classes, size_t size, gfp_t gfp)
{
	struct alt_kmem_cache *cache = size > ALT_KMALLOC_MAX_CACHE_SIZE ? classes->large :
				       alt_class_of(classes, size, gfp);

	/* Pairs with the limit command; any value will do. */
	return (alt_pool_hooks(alt_cache_pool(cache)) & ALT_HOOK_FAULT) ||
	       (classes->account && READ_ONCE(classes->account->bytes.limit));
}

static void *kvmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			  unsigned long caller)
{
	gfp_t easy = (gfp | __GFP_NOWARN) & ~__GFP_NOFAIL;
	void *object;

	if (size <= PAGE_SIZE || !gfpflags_allow_blocking(gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	if (!(gfp & __GFP_NOFAIL) && size <= KMALLOC_MAX_SIZE && is_restricted(classes, size, gfp))
		return __alt_kmalloc_for(classes, size, gfp, node, caller);
	if (!(gfp & __GFP_RETRY_MAYFAIL))
		easy |= __GFP_NORETRY;
	object = __alt_kmalloc_for(classes, size, easy, node, caller);
	if (object || size > INT_MAX)
		return object;
	/* No exported call takes both a node and flags, and the flags matter more. */
	if (node != NUMA_NO_NODE && (gfp & ~__GFP_ZERO) == GFP_KERNEL)
		return gfp & __GFP_ZERO ? vzalloc_node(size, node) : vmalloc_node(size, node);
	return __vmalloc(size, gfp);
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

/* A vmalloc area ends at its guard page; the kernel exports no way to ask. */
static size_t vmalloc_size(const void *area)
{
	size_t size = 0;

	while (vmalloc_to_page(area + size))
		size += PAGE_SIZE;
	return size;
}

void *__alt_krealloc(const struct alt_classes *classes, const void *object, size_t size, gfp_t gfp,
		     bool may_vmalloc)
{
	bool mapped = may_vmalloc && is_vmalloc_addr(object);
	size_t usable = mapped ? vmalloc_size(object) : usable_size(object, false);
	struct alt_subject subject = { .object = object, .caller = _RET_IP_ };
	void *moved;

	if (!usable && !ZERO_OR_NULL_PTR(object)) {
		if (alt_owns(object))
			subject = alt_subject_of(object, _RET_IP_);
		alt_report_on("bad-realloc", &subject, "not a live object of this allocator");
		return NULL;
	}
	/* An object whose size is on record always moves, which also shows up stale pointers. */
	if (size && size <= usable &&
	    (mapped || !alt_has_full_records(alt_slab_of(object)->owner->pool))) {
		/* A later call may grow into this part, and must find zeroes. */
		if (want_init_on_alloc(gfp))
			memset((void *)object + size, 0, usable - size);
		return (void *)object;
	}

	moved = alt_alloc_for(classes, size, gfp, may_vmalloc, _RET_IP_);
	if (!moved)
		return NULL;
	if (size && usable)
		memcpy(moved, object, min(size, usable));
	alt_kvfree(object);
	return moved;
}
EXPORT_SYMBOL(__alt_krealloc);

/**
 * alt_kfree_sensitive - zero all of an object, then free it
 * @object: as for alt_kfree()
 */
void alt_kfree_sensitive(const void *object)
{
	size_t usable = usable_size(object, false);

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
