// SPDX-License-Identifier: GPL-2.0
/* Copies, strings and mempool callbacks on alt_kmalloc(). Each acts as its kernel twin. */
#include <linux/export.h>
#include <linux/string.h>
#include <slub_alt/kmalloc.h>

void *alt_kmemdup(const void *src, size_t size, gfp_t gfp)
{
	void *copy = alt_kmalloc(size, gfp);

	return copy ? memcpy(copy, src, size) : NULL;
}
EXPORT_SYMBOL(alt_kmemdup);

void *alt_kvmemdup(const void *src, size_t size, gfp_t gfp)
{
	void *copy = alt_kvmalloc(size, gfp);

	return copy ? memcpy(copy, src, size) : NULL;
}
EXPORT_SYMBOL(alt_kvmemdup);

char *alt_kmemdup_nul(const char *src, size_t len, gfp_t gfp)
{
	char *copy = src ? alt_kmalloc(size_add(len, 1), gfp) : NULL;

	if (!copy)
		return NULL;
	copy[len] = '\0';
	return memcpy(copy, src, len);
}
EXPORT_SYMBOL(alt_kmemdup_nul);

char *alt_kstrdup(const char *src, gfp_t gfp)
{
	return src ? alt_kmemdup_nul(src, strlen(src), gfp) : NULL;
}
EXPORT_SYMBOL(alt_kstrdup);

char *alt_kstrndup(const char *src, size_t max, gfp_t gfp)
{
	return src ? alt_kmemdup_nul(src, strnlen(src, max), gfp) : NULL;
}
EXPORT_SYMBOL(alt_kstrndup);

char *alt_kvasprintf(gfp_t gfp, const char *fmt, va_list args)
{
	va_list measure;
	size_t size;
	char *text;

	va_copy(measure, args);
	size = vsnprintf(NULL, 0, fmt, measure) + 1;
	va_end(measure);
	text = alt_kmalloc(size, gfp);
	if (text)
		vsnprintf(text, size, fmt, args);
	return text;
}
EXPORT_SYMBOL(alt_kvasprintf);

char *alt_kasprintf(gfp_t gfp, const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = alt_kvasprintf(gfp, fmt, args);
	va_end(args);
	return text;
}
EXPORT_SYMBOL(alt_kasprintf);

void *alt_mempool_kmalloc(gfp_t gfp, void *size)
{
	return alt_kmalloc((size_t)size, gfp);
}
EXPORT_SYMBOL(alt_mempool_kmalloc);

void alt_mempool_kfree(void *object, void *size)
{
	alt_kfree(object);
}
EXPORT_SYMBOL(alt_mempool_kfree);
