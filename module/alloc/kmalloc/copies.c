// SPDX-License-Identifier: GPL-2.0
/* Copies and strings. Each allocation is put down to the caller's call site, not to ours. */
#include <linux/export.h>
#include <linux/string.h>
#include <linux/uaccess.h>
#include <slub_alt/copies.h>

#include "alloc/checks/access.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pools/pools.h"

/* In a heap with red zones, the source of a copy is checked like any other access. */
static void check_source(const struct alt_classes *classes, const void *src, size_t size,
			 unsigned long caller)
{
	/* The check command may be changing them; either value will do. */
	if (classes->account && (READ_ONCE(classes->account->checks) & ALT_CHECK_RED_ZONE))
		alt_check_access(src, size, ALT_READ, caller);
}

void *__alt_kmemdup(const struct alt_classes *classes, const void *src, size_t size, gfp_t gfp,
		    bool may_vmalloc)
{
	void *copy = alt_alloc_for(classes, size, gfp, may_vmalloc, _RET_IP_);

	check_source(classes, src, size, _RET_IP_);
	return copy ? memcpy(copy, src, size) : NULL;
}
EXPORT_SYMBOL(__alt_kmemdup);

char *__alt_kmemdup_nul(const struct alt_classes *classes, const char *src, size_t len, gfp_t gfp)
{
	char *copy = alt_alloc_for(classes, size_add(len, 1), gfp, ALT_CONTIGUOUS, _RET_IP_);

	check_source(classes, src, len, _RET_IP_);
	if (!copy)
		return NULL;
	copy[len] = '\0';
	return memcpy(copy, src, len);
}
EXPORT_SYMBOL(__alt_kmemdup_nul);

__printf(4, 0)
static char *format(const struct alt_classes *classes, gfp_t gfp, unsigned long caller,
		    const char *fmt, va_list args)
{
	va_list measure;
	size_t size;
	char *text;

	va_copy(measure, args);
	size = vsnprintf(NULL, 0, fmt, measure) + 1;
	va_end(measure);
	text = alt_alloc_for(classes, size, gfp, ALT_CONTIGUOUS, caller);
	if (text)
		vsnprintf(text, size, fmt, args);
	return text;
}

char *__alt_kvasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, va_list args)
{
	return format(classes, gfp, _RET_IP_, fmt, args);
}
EXPORT_SYMBOL(__alt_kvasprintf);

char *__alt_kasprintf(const struct alt_classes *classes, gfp_t gfp, const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = format(classes, gfp, _RET_IP_, fmt, args);
	va_end(args);
	return text;
}
EXPORT_SYMBOL(__alt_kasprintf);

/* Fills @copy, which may be NULL, and frees it on a fault. */
static void *fill_from_user(char *copy, const void __user *src, size_t len, bool add_nul)
{
	if (!copy)
		return ERR_PTR(-ENOMEM);
	if (copy_from_user(copy, src, len)) {
		alt_kvfree(copy);
		return ERR_PTR(-EFAULT);
	}
	if (add_nul)
		copy[len] = '\0';
	return copy;
}

/* @size is that of the allocation, so with @add_nul one byte fewer is copied. */
void *__alt_memdup_user(const struct alt_classes *classes, const void __user *src, size_t size,
			bool add_nul, bool may_vmalloc)
{
	void *copy = NULL;

	/* The caller's length plus one may have wrapped. */
	if (size || !add_nul)
		copy = alt_alloc_for(classes, size, GFP_USER | __GFP_NOWARN, may_vmalloc, _RET_IP_);
	return fill_from_user(copy, src, size - add_nul, add_nul);
}
EXPORT_SYMBOL(__alt_memdup_user);

char *__alt_strndup_user(const struct alt_classes *classes, const char __user *src, long max)
{
	/* It counts the NUL. */
	long size = strnlen_user(src, max);

	if (!size || size > max)
		return ERR_PTR(size ? -EINVAL : -EFAULT);
	return fill_from_user(alt_alloc_for(classes, size, GFP_USER | __GFP_NOWARN, ALT_CONTIGUOUS,
					    _RET_IP_),
			      src, size - 1, true);
}
EXPORT_SYMBOL(__alt_strndup_user);
