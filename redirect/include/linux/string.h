/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its copies into new memory redirected. */
#ifndef _ALT_REDIRECT_STRING_H
#define _ALT_REDIRECT_STRING_H

#include_next <linux/string.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

/* Where it is a macro, that needs headers which cannot be read yet. */
#ifdef kmemdup
#define ALT_KERNEL_KMEMDUP	kmemdup_noprof
#else
#define ALT_KERNEL_KMEMDUP	kmemdup
#endif

static __always_inline void *
alt_site_kmemdup(const char *site, const void *src, size_t size, gfp_t gfp)
{
	if (alt_stays(site))
		return ALT_KERNEL_KMEMDUP(src, size, gfp);
	return __alt_kmemdup(ALT_HEAP, src, size, ALT_GFP(gfp), false);
}

static __always_inline char *
alt_site_kmemdup_nul(const char *site, const char *src, size_t len, gfp_t gfp)
{
	if (!src || alt_stays(site))
		return kmemdup_nul(src, len, gfp);
	return __alt_kmemdup_nul(ALT_HEAP, src, len, ALT_GFP(gfp));
}

static __always_inline char *alt_site_kstrdup(const char *site, const char *src, gfp_t gfp)
{
	/* The kernel's is out of line, where FORTIFY_SOURCE knows no bound for the string. */
	OPTIMIZER_HIDE_VAR(src);
	return src ? alt_site_kmemdup_nul(site, src, strlen(src), gfp) : NULL;
}

static __always_inline char *
alt_site_kstrndup(const char *site, const char *src, size_t max, gfp_t gfp)
{
	OPTIMIZER_HIDE_VAR(src);
	return src ? alt_site_kmemdup_nul(site, src, strnlen(src, max), gfp) : NULL;
}

static __always_inline const char *
alt_site_kstrdup_const(const char *site, const char *src, gfp_t gfp)
{
	return alt_stays(site) ? kstrdup_const(src, gfp) : alt_site_kstrdup(site, src, gfp);
}

static __always_inline void *
alt_site_memdup_user(const char *site, const void __user *src, size_t len)
{
	return alt_stays(site) ? memdup_user(src, len) :
				 __alt_memdup_user(ALT_HEAP, src, len, false, false);
}

static __always_inline void *
alt_site_memdup_user_nul(const char *site, const void __user *src, size_t len)
{
	return alt_stays(site) ? memdup_user_nul(src, len) :
				 __alt_memdup_user(ALT_HEAP, src, len + 1, true, false);
}

static __always_inline void *
alt_site_vmemdup_user(const char *site, const void __user *src, size_t len)
{
	return alt_stays(site) ? vmemdup_user(src, len) :
				 __alt_memdup_user(ALT_HEAP, src, len, false, true);
}

static __always_inline char *
alt_site_strndup_user(const char *site, const char __user *src, long max)
{
	return alt_stays(site) ? strndup_user(src, max) : __alt_strndup_user(ALT_HEAP, src, max);
}

/* On an older kernel, a module may have its own functions of these names. */
#if ALT_LINUX_SINCE(6, 9)
static __always_inline void *
alt_site_kvmemdup(const char *site, const void *src, size_t size, gfp_t gfp)
{
	if (alt_stays(site))
		return kvmemdup(src, size, gfp);
	return __alt_kmemdup(ALT_HEAP, src, size, ALT_GFP(gfp), true);
}

static __always_inline void *
alt_site_memdup_array_user(const char *site, const void __user *src, size_t n, size_t size)
{
	if (size_mul(n, size) == SIZE_MAX)
		return ERR_PTR(-EOVERFLOW);
	return alt_site_memdup_user(site, src, n * size);
}

#define kvmemdup(...)				alt_site_kvmemdup(ALT_SITE, __VA_ARGS__)
#define kmemdup_array(src, n, size, gfp)	kmemdup(src, size_mul(n, size), gfp)
#define memdup_array_user(...)			alt_site_memdup_array_user(ALT_SITE, __VA_ARGS__)
#endif

#undef kmemdup
#define kmemdup(...)				alt_site_kmemdup(ALT_SITE, __VA_ARGS__)
#define kmemdup_noprof(...)			kmemdup(__VA_ARGS__)
#define kmemdup_nul(...)			alt_site_kmemdup_nul(ALT_SITE, __VA_ARGS__)
#define kstrdup(...)				alt_site_kstrdup(ALT_SITE, __VA_ARGS__)
#define kstrndup(...)				alt_site_kstrndup(ALT_SITE, __VA_ARGS__)
#define kstrdup_const(...)			alt_site_kstrdup_const(ALT_SITE, __VA_ARGS__)
#define memdup_user(...)			alt_site_memdup_user(ALT_SITE, __VA_ARGS__)
#define memdup_user_nul(...)			alt_site_memdup_user_nul(ALT_SITE, __VA_ARGS__)
#define vmemdup_user(...)			alt_site_vmemdup_user(ALT_SITE, __VA_ARGS__)
#define strndup_user(...)			alt_site_strndup_user(ALT_SITE, __VA_ARGS__)

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_STRING_H */
