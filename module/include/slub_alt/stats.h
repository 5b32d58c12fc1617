/* SPDX-License-Identifier: GPL-2.0 */
/* Figures of the whole allocator, for benchmarks and tests. */
#ifndef _SLUB_ALT_STATS_H
#define _SLUB_ALT_STATS_H

#include <linux/types.h>

/**
 * struct alt_sync_counts - synchronisation since load, outside the page allocator
 * @locked_ops: atomic operations on shared memory, one for each lock included
 * @lock_acquisitions: spinlocks taken
 */
struct alt_sync_counts {
	unsigned long locked_ops;
	unsigned long lock_acquisitions;
};

void alt_sync_counts(struct alt_sync_counts *counts);
unsigned long alt_total_pages(void);
unsigned long alt_error_count(void);
void alt_shrink_all(void);
void alt_counting_set(bool on);

#endif /* _SLUB_ALT_STATS_H */
