/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its printing into new memory redirected. */
#ifndef _ALT_REDIRECT_SPRINTF_H
#define _ALT_REDIRECT_SPRINTF_H

#include_next <linux/sprintf.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

static __always_inline __printf(3, 4) char *
alt_site_kasprintf(const char *site, gfp_t gfp, const char *fmt, ...)
{
	if (alt_stays(site))
		return kasprintf(gfp, fmt, __builtin_va_arg_pack());
	return __alt_kasprintf(ALT_HEAP, ALT_GFP(gfp), fmt, __builtin_va_arg_pack());
}

static __always_inline __printf(3, 0) char *
alt_site_kvasprintf(const char *site, gfp_t gfp, const char *fmt, va_list args)
{
	if (alt_stays(site))
		return kvasprintf(gfp, fmt, args);
	return __alt_kvasprintf(ALT_HEAP, ALT_GFP(gfp), fmt, args);
}

#define kasprintf(...)	alt_site_kasprintf(ALT_SITE, __VA_ARGS__)
#define kvasprintf(...)	alt_site_kvasprintf(ALT_SITE, __VA_ARGS__)

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_SPRINTF_H */
