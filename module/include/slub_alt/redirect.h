/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a redirected module calls; see redirect/include/. Not for other clients.
 *
 * This is read behind <linux/string.h>, when most of the kernel's headers
 * cannot be, so it declares some calls of the neighbouring files again.
 */
#ifndef _SLUB_ALT_REDIRECT_H
#define _SLUB_ALT_REDIRECT_H

#include <linux/compiler.h>
#include <linux/stdarg.h>
#include <linux/types.h>

struct alt_classes;
struct alt_kmem_cache;
struct kmem_cache;
struct page;

void *__alt_kvmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node);
void *__alt_krealloc(const struct alt_classes *classes, const void *object, size_t size, gfp_t gfp,
		     bool may_vmalloc);
void *__alt_kmemdup(const struct alt_classes *classes, const void *src, size_t size, gfp_t gfp,
		    bool may_vmalloc);
char *__alt_kmemdup_nul(const struct alt_classes *classes, const char *src, size_t len, gfp_t gfp);
char *__alt_kvasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, va_list args);
char *__alt_kasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, ...);
void *__alt_memdup_user(const struct alt_classes *classes, const void __user *src, size_t len,
			bool add_nul, bool may_vmalloc);
char *__alt_strndup_user(const struct alt_classes *classes, const char __user *src, long max);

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
void *alt_redirect_alloc(const struct alt_classes *classes, size_t size, gfp_t gfp, int node);
void alt_redirect_kvfree_rcu(struct rcu_head *head, const void *object);
bool alt_redirect_kernel_owns(const void *object);
bool alt_redirect_owns(const void *object);
bool alt_redirect_owns_page(const struct page *page);

#endif /* _SLUB_ALT_REDIRECT_H */
