/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels, Linux 6.1 to 7.x.
 *
 * Clients include this file too, so it holds macros only: each one needs its
 * kernel header where it is used, not here.
 */
#ifndef _SLUB_ALT_COMPAT_H
#define _SLUB_ALT_COMPAT_H

#include <linux/slab.h>
#include <linux/version.h>

/* Flags of our own take bits that the kernel's SLAB_* flags leave free. */
#ifdef __SLAB_FLAG_BIT
#define ALT_SLAB_FLAG(n)	((__force slab_flags_t)(1U << (25 + (n))))
#else
#define ALT_SLAB_FLAG(n)	((__force slab_flags_t)(1U << (4 + (n))))
#endif

#ifdef SLAB_NO_MERGE
#define ALT_SLAB_NO_MERGE	SLAB_NO_MERGE
#else
#define ALT_SLAB_NO_MERGE	ALT_SLAB_FLAG(1)
#endif

#ifdef SLAB_MEM_SPREAD
#define ALT_SLAB_OBSOLETE	SLAB_MEM_SPREAD
#else
#define ALT_SLAB_OBSOLETE	((__force slab_flags_t)0)
#endif

/* The head of a tail page whose second word is @info. Checked at load. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(7, 1, 0)
#define alt_tail_to_head(tail, info) \
	(compound_info_has_mask() ? (unsigned long)(tail) & (info) : (info) - 1)
#else
#define alt_tail_to_head(tail, info)	((info) - 1)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#define alt_credit_reclaim(pages)	mm_account_reclaimed_pages(pages)
#else
#define alt_credit_reclaim(pages) do {					\
	if (current->reclaim_state)					\
		current->reclaim_state->reclaimed_slab += (pages);	\
} while (0)
#endif

/* One shrinker a file. alt_shrinker_add() makes it live, and may fail. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0)
#define alt_shrinker_new(flags, name)	shrinker_alloc(flags, name)
#define alt_shrinker_add(s, name)	({ shrinker_register(s); 0; })
#define alt_shrinker_remove(s)		shrinker_free(s)
#else
#define alt_shrinker_new(shrinker_flags, name) ({			\
	static struct shrinker __shrinker = {				\
		.flags = (shrinker_flags), .seeks = DEFAULT_SEEKS,	\
	};								\
	&__shrinker;							\
})
#define alt_shrinker_add(s, name)	register_shrinker(s, name)
#define alt_shrinker_remove(s)		unregister_shrinker(s)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define alt_assign_str(field, src)	__assign_str(field)
#else
#define alt_assign_str(field, src)	__assign_str(field, src)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#define alt_kernel_charge(object, gfp)	kmem_cache_charge(object, gfp)
#else
#define alt_kernel_charge(object, gfp)	true
#endif

/* What kmem_cache_alloc_bulk() returns: an int up to Linux 6.12 at least, and a bool in 7.3. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define ALT_BULK_RESULT	typeof(kmem_cache_alloc_bulk_noprof(NULL, 0, 0, NULL))
#else
#define ALT_BULK_RESULT	int
#endif

/* The second argument of kvfree_call_rcu(). With a head, it was once the offset of that. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#define alt_rcu_argument(head, object)	((void *)(object))
#else
#define alt_rcu_argument(head, object) \
	((head) ? (void *)((void *)(head) - (object)) : (void *)(object))
#endif

#endif /* _SLUB_ALT_COMPAT_H */
