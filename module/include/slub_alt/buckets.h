/* SPDX-License-Identifier: GPL-2.0 */
/* Size classes for one kind of data. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_BUCKETS_H
#define _SLUB_ALT_BUCKETS_H

#include <slub_alt/kmalloc.h>

/* The kernel's kmem_buckets is written without "struct". */
#define alt_kmem_buckets	struct alt_classes

struct alt_classes *__alt_kmem_buckets_create(const struct alt_classes *classes, const char *name,
					      slab_flags_t flags, unsigned int useroffset,
					      unsigned int usersize, void (*ctor)(void *));
void alt_kmem_buckets_destroy(struct alt_classes *buckets);

/**
 * alt_kmem_buckets_create - make a set of size classes
 * @name: the start of their names
 * @flags: SLAB_* flags
 * @useroffset: start of the region for user copies
 * @usersize: size of that region, cut to fit each class
 * @ctor: constructor, or NULL
 *
 * Return: the buckets, or NULL.
 */
static inline struct alt_classes *
alt_kmem_buckets_create(const char *name, slab_flags_t flags, unsigned int useroffset,
			unsigned int usersize, void (*ctor)(void *))
{
	return __alt_kmem_buckets_create(ALT_CLASSES, name, flags, useroffset, usersize, ctor);
}

/* alt_kmalloc() and alt_kvmalloc() from @buckets, or from the usual classes for NULL. */
#define alt_kmem_buckets_alloc(buckets, size, gfp) \
	__alt_kmalloc((buckets) ?: ALT_CLASSES, size, gfp, NUMA_NO_NODE)
#define alt_kmem_buckets_alloc_track_caller(buckets, size, gfp) \
	__alt_kmalloc_for((buckets) ?: ALT_CLASSES, size, gfp, NUMA_NO_NODE, _RET_IP_)
#define alt_kmem_buckets_valloc(buckets, size, gfp) \
	__alt_kvmalloc((buckets) ?: ALT_CLASSES, size, gfp, NUMA_NO_NODE)

#endif /* _SLUB_ALT_BUCKETS_H */
