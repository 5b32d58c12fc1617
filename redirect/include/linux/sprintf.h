/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its printing into new memory redirected. */
#ifndef _ALT_REDIRECT_SPRINTF_H
#define _ALT_REDIRECT_SPRINTF_H

#include_next <linux/sprintf.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

static __always_inline __printf(3, 0) char *
alt_site_kvasprintf(const char *site, gfp_t gfp, const char *fmt, va_list args)
{
	if (alt_stays(site))
		return kvasprintf(gfp, fmt, args);
	return __alt_kvasprintf(ALT_HEAP, ALT_GFP(gfp), fmt, args);
}

/* Clang cannot inline a function that passes its variable arguments on. */
#define kasprintf(gfp, ...)					\
	(alt_stays(ALT_SITE) ? (kasprintf)(gfp, __VA_ARGS__) :	\
			       __alt_kasprintf(ALT_HEAP, ALT_GFP(gfp), __VA_ARGS__))
#define kvasprintf(...)	alt_site_kvasprintf(ALT_SITE, __VA_ARGS__)

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_SPRINTF_H */
