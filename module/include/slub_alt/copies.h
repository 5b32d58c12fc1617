/* SPDX-License-Identifier: GPL-2.0 */
/* Copies and strings. Each acts as its kernel twin. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_COPIES_H
#define _SLUB_ALT_COPIES_H

#include <slub_alt/kmalloc.h>

/* A macro, since a function with variable arguments cannot be inlined. */
#define alt_kasprintf(...)	__alt_kasprintf(ALT_CLASSES, __VA_ARGS__)

/**
 * alt_kmemdup - copy memory into a new allocation
 * @src: the memory
 * @size: its bytes
 * @gfp: GFP_* flags
 *
 * Return: the copy, or NULL.
 */
static __always_inline void *alt_kmemdup(const void *src, size_t size, gfp_t gfp)
{
	return alt_from_here(__alt_kmemdup(ALT_CLASSES, src, size, gfp, false));
}

static __always_inline void *alt_kmemdup_array(const void *src, size_t n, size_t size, gfp_t gfp)
{
	return check_mul_overflow(n, size, &size) ? NULL : alt_kmemdup(src, size, gfp);
}

static __always_inline void *alt_kvmemdup(const void *src, size_t size, gfp_t gfp)
{
	return alt_from_here(__alt_kmemdup(ALT_CLASSES, src, size, gfp, true));
}

static __always_inline char *alt_kmemdup_nul(const char *src, size_t len, gfp_t gfp)
{
	return src ? alt_from_here(__alt_kmemdup_nul(ALT_CLASSES, src, len, gfp)) : NULL;
}

/**
 * alt_kstrdup - copy a string into a new allocation
 * @src: the string, or NULL
 * @gfp: GFP_* flags
 *
 * Return: the copy, or NULL.
 */
static __always_inline char *alt_kstrdup(const char *src, gfp_t gfp)
{
	return src ? alt_kmemdup_nul(src, strlen(src), gfp) : NULL;
}

static __always_inline char *alt_kstrndup(const char *src, size_t max, gfp_t gfp)
{
	return src ? alt_kmemdup_nul(src, strnlen(src, max), gfp) : NULL;
}

static __always_inline __printf(2, 0) char *alt_kvasprintf(gfp_t gfp, const char *fmt, va_list args)
{
	return alt_from_here(__alt_kvasprintf(ALT_CLASSES, gfp, fmt, args));
}

/* A module cannot tell the kernel's read-only data, so the _const forms always copy. */
static __always_inline const char *alt_kstrdup_const(const char *src, gfp_t gfp)
{
	return alt_kstrdup(src, gfp);
}

__printf(2, 0)
static __always_inline const char *alt_kvasprintf_const(gfp_t gfp, const char *fmt, va_list args)
{
	return alt_kvasprintf(gfp, fmt, args);
}

static __always_inline void alt_kfree_const(const void *object)
{
	if (alt_owns(object))
		alt_kfree(object);
}

/**
 * alt_memdup_user - copy memory from user space into a new allocation
 * @src: the memory
 * @len: its bytes
 *
 * Return: the copy, or an ERR_PTR().
 */
static __always_inline void *alt_memdup_user(const void __user *src, size_t len)
{
	return alt_from_here(__alt_memdup_user(ALT_CLASSES, src, len, ALT_AS_IS, ALT_CONTIGUOUS));
}

static __always_inline void *alt_memdup_user_nul(const void __user *src, size_t len)
{
	return alt_from_here(__alt_memdup_user(ALT_CLASSES, src, len + 1, ALT_ADD_NUL,
					       ALT_CONTIGUOUS));
}

static __always_inline void *alt_vmemdup_user(const void __user *src, size_t len)
{
	return alt_from_here(__alt_memdup_user(ALT_CLASSES, src, len, ALT_AS_IS, ALT_MAY_VMALLOC));
}

static __always_inline void *alt_memdup_array_user(const void __user *src, size_t n, size_t size)
{
	return check_mul_overflow(n, size, &size) ? ERR_PTR(-EOVERFLOW) :
	       alt_memdup_user(src, size);
}

static __always_inline void *alt_vmemdup_array_user(const void __user *src, size_t n, size_t size)
{
	return check_mul_overflow(n, size, &size) ? ERR_PTR(-EOVERFLOW) :
	       alt_vmemdup_user(src, size);
}

static __always_inline char *alt_strndup_user(const char __user *src, long max)
{
	return alt_from_here(__alt_strndup_user(ALT_CLASSES, src, max));
}

#endif /* _SLUB_ALT_COPIES_H */
