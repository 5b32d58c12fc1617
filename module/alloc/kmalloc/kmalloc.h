/* SPDX-License-Identifier: GPL-2.0 */
/* The size classes behind alt_kmalloc(). */
#ifndef _ALT_KMALLOC_KMALLOC_H
#define _ALT_KMALLOC_KMALLOC_H

#include <slub_alt/kmalloc.h>

struct alt_spec;

/* classes.c */
int alt_classes_create(struct alt_classes *classes, const struct alt_spec *model,
		       const char *suffix);
void alt_classes_destroy(struct alt_classes *classes);
bool alt_classes_contain(const struct alt_classes *classes, const struct alt_kmem_cache *cache);
int alt_kmalloc_init(void);
void alt_kmalloc_exit(void);

/* alloc.c */
void *alt_alloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, bool may_vmalloc,
		    unsigned long caller);
void *alt_kvmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
		       unsigned long caller);
bool alt_may_fail_on_purpose(const struct alt_kmem_cache *cache, gfp_t gfp);
void *alt_kvmalloc_contiguous(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			      unsigned long caller, bool *refused);

/* nolock.c */
int alt_nolock_init(void);
void alt_nolock_exit(void);

/* resize.c */
size_t alt_size_to_resize(const void *object, bool may_vmalloc, unsigned long caller);
void alt_resize_in_place(const void *object, size_t usable, size_t size, gfp_t gfp);

#endif /* _ALT_KMALLOC_KMALLOC_H */
