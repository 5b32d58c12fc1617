/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a redirected module calls; see redirect/include/. It may include no more than
 * bodies.h does.
 */
#ifndef _SLUB_ALT_REDIRECT_H
#define _SLUB_ALT_REDIRECT_H

#include <slub_alt/bodies.h>

struct alt_kmem_cache;
struct kmem_cache;
struct page;

/* The arguments of every form of kmem_cache_create(). */
struct alt_redirect_cache {
	const char *name;
	unsigned int size;
	unsigned int align;
	slab_flags_t flags;
	unsigned int useroffset;
	unsigned int usersize;
	unsigned int freeptr_offset;
	bool use_freeptr_offset;
	void (*ctor)(void *object);
};

struct kmem_cache *alt_redirect_new_cache(const struct alt_classes *classes,
					  const struct alt_redirect_cache *wanted);
void *alt_redirect_alloc(const struct alt_classes *classes, size_t size, gfp_t gfp,
			 int node) __alloc_size(2);
void alt_redirect_kvfree_rcu(struct rcu_head *head, const void *object);
bool alt_redirect_kernel_owns(const void *object);
bool alt_redirect_owns(const void *object);
bool alt_redirect_owns_page(const struct page *page);
bool alt_checked_user_copy(const void *addr, size_t size, bool to_user);

#endif /* _SLUB_ALT_REDIRECT_H */
