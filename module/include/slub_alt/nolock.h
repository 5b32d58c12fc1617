/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation from any context. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_NOLOCK_H
#define _SLUB_ALT_NOLOCK_H

#include <slub_alt/kmalloc.h>

extern const struct kernel_param_ops alt_nolock_marker;

void *__alt_kmalloc_nolock(const struct alt_classes *classes, size_t size, gfp_t gfp,
			   int node) __alloc_size(2);

/**
 * alt_kmalloc_nolock - allocate memory from any context
 * @size: bytes wanted, at most ALT_KMALLOC_MAX_CACHE_SIZE
 * @gfp: __GFP_ZERO and __GFP_ACCOUNT, or 0
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Where no lock may be taken, the memory comes from this CPU's free objects or from a small
 * reserve, which an irq_work fills up again. So NULL may only mean "not just now". The
 * reserves are made when the first module that has such a call is loaded; the hidden
 * parameter is how slub_alt knows.
 *
 * Context: any, also an NMI, a tracer's callback and under a raw spinlock. It never sleeps.
 * Return: as alt_kmalloc(). Free it with alt_kfree_nolock(), or in any other way.
 */
#define alt_kmalloc_nolock(size, gfp, node) ({					\
	module_param_cb(alt_uses_nolock, &alt_nolock_marker, NULL, 0);		\
	alt_from_here(__alt_kmalloc_nolock(ALT_CLASSES, size, gfp, node));	\
})

#endif /* _SLUB_ALT_NOLOCK_H */
