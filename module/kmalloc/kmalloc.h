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

#endif /* _ALT_KMALLOC_KMALLOC_H */
