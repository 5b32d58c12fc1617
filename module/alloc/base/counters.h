/* SPDX-License-Identifier: GPL-2.0 */
/* Event counters: one for each path of a pool, and a few for the allocator. */
#ifndef _ALT_BASE_COUNTERS_H
#define _ALT_BASE_COUNTERS_H

#include <linux/atomic.h>

#include "alloc/base/arch.h"

/* Each has a file of its name; docs/debugfs.md says what it counts. */
#define ALT_PATH_COUNTERS(X)				\
	X(ALLOC_FASTPATH, alloc_fastpath)		\
	X(ALLOC_SLOWPATH, alloc_slowpath)		\
	X(ALLOC_SPARE, alloc_spare)			\
	X(ALLOC_REFILL, alloc_refill)			\
	X(CPU_PARTIAL_ALLOC, cpu_partial_alloc)		\
	X(ALLOC_FROM_PARTIAL, alloc_from_partial)	\
	X(ALLOC_OTHER_NODE, alloc_other_node)		\
	X(ALLOC_NODE_MISMATCH, alloc_node_mismatch)	\
	X(ALLOC_SLAB, alloc_slab)			\
	X(ORDER_FALLBACK, order_fallback)		\
	X(ALLOC_EMERGENCY, alloc_emergency)		\
	X(ALLOC_RESERVE, alloc_reserve)			\
	X(ALLOC_FAILED, alloc_failed)			\
	X(FREE_FASTPATH, free_fastpath)			\
	X(FREE_SLOWPATH, free_slowpath)			\
	X(FREE_SPARE, free_spare)			\
	X(FREE_FLUSH, free_flush)			\
	X(FREE_DIRECT, free_direct)			\
	X(FREE_FROZEN, free_frozen)			\
	X(CPU_PARTIAL_FREE, cpu_partial_free)		\
	X(FREE_ADD_PARTIAL, free_add_partial)		\
	X(FREE_REMOVE_PARTIAL, free_remove_partial)	\
	X(FREE_SLAB, free_slab)				\
	X(CPUSLAB_FLUSH, cpuslab_flush)			\
	X(ALLOC_FRONT, alloc_front)			\
	X(FREE_FRONT, free_front)			\
	X(FRONT_REFILL, front_refill)			\
	X(FRONT_FLUSH, front_flush)			\
	X(ALLOC_SHARED, alloc_shared)			\
	X(FREE_SHARED, free_shared)

#define ALT_COUNTER_ID(id, name) ALT_##id,
enum alt_counter {
	ALT_PATH_COUNTERS(ALT_COUNTER_ID)
	ALT_NR_PATH_COUNTERS,
	/* Objects that left their slabs, less those that came back. */
	ALT_TAKEN = ALT_NR_PATH_COUNTERS,
	/* Taken objects that are nobody's: set aside as damaged, or held by a defragmentation. */
	ALT_LOST,
	/* Only some caches have these; see views/figure_files.c. */
	ALT_FREE_ALIEN,
	ALT_REAPED,
	ALT_DEFRAG_MOVED,
	ALT_DEFRAG_REFUSED,
	ALT_DEFRAG_UNKNOWN,
	ALT_NR_COUNTERS
};

struct alt_counters {
	unsigned long value[ALT_NR_COUNTERS];
};

#define alt_count_add(pool, counter, n)	alt_percpu_add((pool)->counters->value[counter], n)
#define alt_count(pool, counter)	alt_count_add(pool, counter, 1)

struct alt_totals {
	unsigned long atomics;
	unsigned long locks;
	unsigned long pages;
};

DECLARE_PER_CPU(struct alt_totals, alt_totals);

#define alt_count_atomic()	alt_percpu_add(alt_totals.atomics, 1)
#define alt_count_lock()	alt_percpu_add(alt_totals.locks, 1)

/* Makes a high-water mark at least @value. */
static inline void alt_raise(atomic_long_t *mark, long value)
{
	long old = atomic_long_read(mark);

	while (value > old && !atomic_long_try_cmpxchg(mark, &old, value))
		;
}

unsigned long alt_percpu_sum(unsigned long __percpu *counter);

#define alt_counter_read(pool, counter)	alt_percpu_sum(&(pool)->counters->value[counter])

#endif /* _ALT_BASE_COUNTERS_H */
