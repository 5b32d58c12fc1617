/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The out-of-line halves of kmalloc.h and copies.h. Not for direct use by clients.
 *
 * A redirected module reads this behind <linux/string.h>, when most of the
 * kernel's headers cannot be, so it includes none but these.
 */
#ifndef _SLUB_ALT_BODIES_H
#define _SLUB_ALT_BODIES_H

#include <linux/compiler.h>
#include <linux/stdarg.h>
#include <linux/types.h>

struct alt_classes;

void *__alt_kmalloc_large(const struct alt_classes *classes, size_t size, gfp_t gfp, int node);
/* For @may_vmalloc. */
enum { ALT_CONTIGUOUS, ALT_MAY_VMALLOC };

void *__alt_kmalloc_for(const struct alt_classes *classes, size_t size, gfp_t gfp, int node,
			unsigned long caller) __alloc_size(2);
void *__alt_kvmalloc(const struct alt_classes *classes, size_t size, gfp_t gfp,
		     int node) __alloc_size(2);
void *__alt_krealloc(const struct alt_classes *classes, const void *object, size_t size, gfp_t gfp,
		     bool may_vmalloc) __realloc_size(3);
void *__alt_kmemdup(const struct alt_classes *classes, const void *src, size_t size, gfp_t gfp,
		    bool may_vmalloc) __realloc_size(3);
char *__alt_kmemdup_nul(const struct alt_classes *classes, const char *src, size_t len, gfp_t gfp);
__printf(3, 0)
char *__alt_kvasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, va_list args);
__printf(3, 4)
char *__alt_kasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, ...);
/* Whether the last byte of a copy from user space is a NUL that is added. */
enum { ALT_AS_IS, ALT_ADD_NUL };

void *__alt_memdup_user(const struct alt_classes *classes, const void __user *src, size_t size,
			bool add_nul, bool may_vmalloc) __realloc_size(3);
char *__alt_strndup_user(const struct alt_classes *classes, const char __user *src, long max);

#endif /* _SLUB_ALT_BODIES_H */
