// SPDX-License-Identifier: GPL-2.0
/* The calls that go by the usable size of an allocation: asking for it, changing it, wiping it. */
#include <linux/export.h>

#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"

static size_t usable_size(const void *object, bool all)
{
	struct alt_pool *pool;

	if (!alt_owns(object))
		return 0;
	pool = alt_pool_of(alt_slab_of(object), object);
	if (!pool)
		return 0;
	return pool->checks ? alt_check_usable(pool, object, all) :
			      alt_object_capacity(pool, object);
}

/**
 * alt_ksize - the usable size of an object
 * @object: any object of this allocator, NULL or ZERO_SIZE_PTR
 *
 * A red zone that began at the requested size moves out to this one. The size
 * that the compiler knows does not, so FORTIFY_SOURCE may refuse the extra bytes,
 * as it does for the kernel's. Use alt_kmalloc_size_roundup() to ask for them.
 *
 * Return: the bytes that the caller may use; 0 for anything that is not ours.
 */
size_t alt_ksize(const void *object)
{
	return usable_size(object, ALT_WHOLE_OBJECT);
}
EXPORT_SYMBOL(alt_ksize);

/**
 * alt_kmalloc_size_roundup - the size that a request really gets
 * @size: the request
 *
 * Return: alt_ksize() of such an allocation; @size itself if it is 0 or too large.
 */
size_t alt_kmalloc_size_roundup(size_t size)
{
	if (!size || size > KMALLOC_MAX_SIZE)
		return size;
	if (size > ALT_KMALLOC_MAX_CACHE_SIZE)
		return PAGE_SIZE << get_order(size);
	return alt_kmem_cache_size(alt_class_of(&alt_kmalloc_classes, size, GFP_KERNEL));
}
EXPORT_SYMBOL(alt_kmalloc_size_roundup);

/*
 * An object whose size is on record always moves, which also shows up stale pointers. So do
 * the unsampled objects beside it. Each resize is then a new allocation for all of them, and
 * a record that ends in one is as likely to begin in another.
 */
static bool may_stay(const void *object)
{
	struct alt_pool *pool;

	if (is_vmalloc_addr(object))
		return !alt_proxy_exists(object);
	pool = alt_slab_of(object)->owner->pool;
	return !alt_has_full_records(pool) && !pool->unsampled;
}

/* The bytes that a resize of @object must keep. If it is not live, that is reported, and 0. */
size_t alt_size_to_resize(const void *object, bool may_vmalloc, unsigned long caller)
{
	bool mapped = may_vmalloc && is_vmalloc_addr(object);
	size_t usable = mapped ? alt_mapped_size(object) : usable_size(object, ALT_AS_REQUESTED);
	struct alt_subject subject = { .object = object, .caller = caller };

	if (!usable && !ZERO_OR_NULL_PTR(object)) {
		if (alt_owns(object))
			subject = alt_subject_of(object, caller);
		alt_report_on(ALT_KIND_BAD_REALLOC, &subject,
			      "not a live object of this allocator");
	}
	return usable;
}

/* @size is at most @usable. A record keeps the size that was first asked for. */
void alt_resize_in_place(const void *object, size_t usable, size_t size, gfp_t gfp)
{
	/* A later call may grow into this part, and must find zeroes. */
	if (want_init_on_alloc(gfp))
		memset((void *)object + size, 0, usable - size);
}

void *__alt_krealloc(const struct alt_classes *classes, const void *object, size_t size, gfp_t gfp,
		     bool may_vmalloc)
{
	size_t usable = alt_size_to_resize(object, may_vmalloc, _RET_IP_);
	void *moved;

	if (!usable && !ZERO_OR_NULL_PTR(object))
		return NULL;
	if (size && size <= usable && may_stay(object)) {
		alt_resize_in_place(object, usable, size, gfp);
		return (void *)object;
	}

	moved = alt_alloc_for(classes, size, gfp, may_vmalloc, _RET_IP_);
	if (!moved)
		return NULL;
	if (size && usable)
		memcpy(moved, object, min(size, usable));
	alt_kvfree_for(object, _RET_IP_);
	return moved;
}
EXPORT_SYMBOL(__alt_krealloc);

/**
 * alt_kfree_sensitive - zero all of an object, then free it
 * @object: as for alt_kfree()
 */
void alt_kfree_sensitive(const void *object)
{
	size_t usable = usable_size(object, ALT_AS_REQUESTED);

	if (usable)
		memzero_explicit((void *)object, usable);
	alt_cache_free_for(NULL, object, _RET_IP_);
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
	alt_kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree_sensitive);
