// SPDX-License-Identifier: GPL-2.0
/* Buckets: a set of size classes for one kind of data, kept apart from all others. */
#include <linux/export.h>
#include <linux/vmalloc.h>
#include <slub_alt/buckets.h>

#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"

struct alt_classes *__alt_kmem_buckets_create(const struct alt_classes *classes, const char *name,
					      slab_flags_t flags, unsigned int useroffset,
					      unsigned int usersize, void (*ctor)(void *))
{
	struct alt_spec model = {
		.name = name,
		.flags = flags & ~SLAB_PANIC,
		.account = classes->account,
		.args = { .useroffset = useroffset, .usersize = usersize, .ctor = ctor },
	};
	struct alt_classes *buckets = vzalloc(sizeof(*buckets));

	if (buckets && name && !alt_classes_create(buckets, &model, ""))
		return buckets;
	vfree(buckets);
	if (flags & SLAB_PANIC)
		panic("slub_alt: cannot create SLAB_PANIC buckets\n");
	return NULL;
}
EXPORT_SYMBOL(__alt_kmem_buckets_create);

/**
 * alt_kmem_buckets_destroy - destroy buckets, which the kernel's cannot be
 * @buckets: the buckets, or NULL
 *
 * Context: may sleep.
 */
void alt_kmem_buckets_destroy(struct alt_classes *buckets)
{
	if (buckets)
		alt_classes_destroy(buckets);
	vfree(buckets);
}
EXPORT_SYMBOL(alt_kmem_buckets_destroy);
