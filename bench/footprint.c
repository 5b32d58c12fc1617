// SPDX-License-Identifier: GPL-2.0
/*
 * Memory, by one measure for both allocators: the growth of the kernel's own
 * count of slab pages. It sees every other user too, so the machine must be quiet.
 */
#include <linux/delay.h>
#include <linux/mm.h>
#include <slub_alt/stats.h>

#include "bench.h"

/* As in /proc/meminfo, but with what the CPUs have yet to fold in. */
static long count_pages(enum node_stat_item item)
{
	long pages = atomic_long_read(&vm_node_stat[item]);
	int nid, cpu;

	for_each_online_node(nid) {
		struct per_cpu_nodestat __percpu *stats = NODE_DATA(nid)->per_cpu_nodestats;

		for_each_online_cpu(cpu) {
			/* Races with that CPU's folding; the median of several runs hides it. */
			pages += data_race(per_cpu_ptr(stats, cpu)->vm_node_stat_diff[item]);
		}
	}
	return pages;
}

static long slab_pages(void)
{
	return count_pages(NR_SLAB_RECLAIMABLE_B) + count_pages(NR_SLAB_UNRECLAIMABLE_B);
}

/* The caches of @run exist, and are empty. */
void bench_footprint_begin(struct bench_run *run)
{
	alt_shrink_all();
	/* Let the frees that earlier work put off come first. */
	msleep(100);
	rcu_barrier();
	run->pages_before = slab_pages();
}

/* Takes a sample, in a memory pass. The clock must be stopped. */
void bench_footprint(struct bench_run *run, u64 live_bytes)
{
	struct bench_result *result = &run->result;

	if (run->pass != BENCH_MEMORY)
		return;
	result->final_pages = slab_pages() - run->pages_before;
	result->final_bytes = live_bytes;
	result->peak_pages = max(result->peak_pages, result->final_pages);
	result->peak_bytes = max(result->peak_bytes, live_bytes);
}
EXPORT_SYMBOL_GPL(bench_footprint);
