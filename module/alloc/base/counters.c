// SPDX-License-Identifier: GPL-2.0
/* Sums of the per-CPU counters. */
#include <linux/cpumask.h>
#include <linux/export.h>
#include <slub_alt/stats.h>

#include "alloc/base/counters.h"

DEFINE_PER_CPU(struct alt_totals, alt_totals);

/* Exact while nobody counts; a single CPU's share may have wrapped below 0. */
unsigned long alt_percpu_sum(unsigned long __percpu *counter)
{
	unsigned long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		/* Pairs with the this_cpu_add() of alt_count_add() and its kin. */
		sum += data_race(*per_cpu_ptr(counter, cpu));
	}
	return sum;
}

/**
 * alt_sync_counts - read the totals of locked operations and locks
 * @counts: filled in
 */
void alt_sync_counts(struct alt_sync_counts *counts)
{
	counts->lock_acquisitions = alt_percpu_sum(&alt_totals.locks);
	counts->locked_ops = alt_percpu_sum(&alt_totals.atomics) + counts->lock_acquisitions;
}
EXPORT_SYMBOL_GPL(alt_sync_counts);

/**
 * alt_total_pages - count the pages that the allocator holds
 *
 * Return: the pages of all slabs and large allocations.
 */
unsigned long alt_total_pages(void)
{
	return alt_percpu_sum(&alt_totals.pages);
}
EXPORT_SYMBOL_GPL(alt_total_pages);
