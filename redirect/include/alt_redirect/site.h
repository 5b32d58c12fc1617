/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation sites: the calls that make an object or a cache, on either allocator. */
#ifndef _ALT_REDIRECT_SITE_H
#define _ALT_REDIRECT_SITE_H

#include <linux/gfp_types.h>
#include <linux/stringify.h>
#include <slub_alt/redirect.h>

/*
 * Learn the kernel's version, and leave no trace of having asked. A driver may
 * have a <linux/version.h> of its own, or define these names in another way.
 */
#pragma push_macro("KERNEL_VERSION")
#pragma push_macro("LINUX_VERSION_CODE")
#undef KERNEL_VERSION
#undef LINUX_VERSION_CODE
#include <generated/uapi/linux/version.h>
#pragma pop_macro("LINUX_VERSION_CODE")
#pragma pop_macro("KERNEL_VERSION")

#define ALT_LINUX_SINCE(major, minor) \
	(LINUX_VERSION_MAJOR * 256 + LINUX_VERSION_PATCHLEVEL >= (major) * 256 + (minor))

#ifdef __FILE_NAME__
#define ALT_SITE_FILE	__FILE_NAME__
#else
#define ALT_SITE_FILE	__FILE__
#endif

/*
 * scripts/redirect finds these strings in the object. It changes the sign to -
 * for each site that the user leaves to the kernel's allocator.
 */
#define ALT_SITE	"+alt_site " ALT_SITE_FILE ":" __stringify(__LINE__)
#define ALT_CACHE_SITE	"+alt_cache_site " ALT_SITE_FILE ":" __stringify(__LINE__)

/* Defined behind <linux/module.h>. */
extern struct alt_classes alt_module_classes;
#define ALT_HEAP	(&alt_module_classes)

/* See alloc_for() in module/heaps/calls/caches.c. */
#define ALT_GFP(gfp)	((gfp) & ~__GFP_ACCOUNT)

/* Whether the site stays on the kernel's allocator, which is settled after compiling. */
static __always_inline bool alt_stays(const char *site)
{
	OPTIMIZER_HIDE_VAR(site);
	return *site == '-';
}

#endif /* _ALT_REDIRECT_SITE_H */
