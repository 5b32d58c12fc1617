/* SPDX-License-Identifier: GPL-2.0 */
/* Sets of size classes, and which set a client uses. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_CLASSES_H
#define _SLUB_ALT_CLASSES_H

#include <linux/cache.h>
#include <linux/moduleparam.h>
#include <asm/page.h>

/* Larger requests get compound pages, as they do from the kernel. */
#define ALT_KMALLOC_MAX_CACHE_SIZE	(2U << PAGE_SHIFT)
/* Sizes fall in bins: every 8 bytes up to 64, then four to each doubling. */
#define ALT_KMALLOC_BINS		(8 + 4 * (PAGE_SHIFT + 1 - 6))

enum alt_kmalloc_family {
	ALT_KMALLOC_NORMAL,
	ALT_KMALLOC_RECLAIM,
	ALT_KMALLOC_DMA,
	ALT_KMALLOC_CGROUP,
	ALT_KMALLOC_FAMILIES
};

struct alt_account;
struct alt_kmem_cache;

/**
 * struct alt_classes - one full set of kmalloc caches
 * @cache: the cache of each bin; neighbouring bins may share one
 * @large: the compound pages above the last bin
 * @account: of the heap that they belong to, or NULL
 */
struct alt_classes {
	struct alt_kmem_cache *cache[ALT_KMALLOC_FAMILIES][ALT_KMALLOC_BINS];
	struct alt_kmem_cache *large;
	struct alt_account *account;
};

extern struct alt_classes alt_kmalloc_classes;
extern const struct kernel_param_ops alt_heap_marker, alt_access_marker, alt_fast_marker;

#ifdef ALT_PRIVATE_HEAP
/*
 * A module with a heap of its own. The linker keeps one of these for all of its
 * files. The parameter shows nowhere: it is how slub_alt finds the variable, to
 * fill it in before the module's init runs.
 */
extern struct alt_classes alt_module_classes;
struct alt_classes alt_module_classes __weak __read_mostly;
module_param_cb(alt_private_heap, &alt_heap_marker, &alt_module_classes, 0);
#ifdef ALT_CHECK_ACCESSES
module_param_cb(alt_checks_accesses, &alt_access_marker, NULL, 0);
#endif
#ifdef ALT_FAST
module_param_cb(alt_starts_sampled, &alt_fast_marker, NULL, 0);
#endif
#define ALT_CLASSES	(&alt_module_classes)
#else
#define ALT_CLASSES	(&alt_kmalloc_classes)
#endif

#endif /* _SLUB_ALT_CLASSES_H */
