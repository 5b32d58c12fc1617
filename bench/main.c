// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the benchmark when loaded. Reading slub_alt_bench in debugfs then gives
 * one line a run: workload, size, allocator, nanoseconds for each 1000
 * allocations and frees, and as many of our locked operations and locks.
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/vmalloc.h>
#include <slub_alt/stats.h>

#include "bench.h"

#define MAX_RUNS	99
#define SIZE_ITEM(size)	size,

static const unsigned int sizes[] = { BENCH_SIZES(SIZE_ITEM) };
static const char *const names[BENCH_WORKLOADS] = {
	"pair", "kmalloc-pair", "kmalloc-pair-variable", "all-then-free-all", "bulk-of-16",
	"random-churn",
};

static const struct bench_allocator *const allocators[] = { &bench_kernel, &bench_alt };

static unsigned int runs = 5;
module_param(runs, uint, 0400);
MODULE_PARM_DESC(runs, "Runs of each row on each allocator, from 1 to 99 (default: 5)");

static unsigned int only_size;
module_param_named(size, only_size, uint, 0400);
MODULE_PARM_DESC(size, "Run only this one of the object sizes (default: all)");

#define OUTPUT_BYTES	(ARRAY_SIZE(sizes) * BENCH_WORKLOADS * 2 * MAX_RUNS * 80)

static struct debugfs_blob_wrapper output;
static struct dentry *file;

static struct alt_sync_counts before, after;
static u64 started;

void bench_start(void)
{
	alt_sync_counts(&before);
	started = ktime_get_ns();
}

u64 bench_stop(void)
{
	u64 time = ktime_get_ns() - started;

	alt_sync_counts(&after);
	return time;
}

static int measure(struct bench_run *run, int workload, const struct bench_allocator *allocator)
{
	u64 time = allocator->workload[workload](run);

	output.size += scnprintf(output.data + output.size, OUTPUT_BYTES - output.size,
				 "%s %u %s %llu %lu %lu\n", names[workload], run->size,
				 allocator->name, time * 1000 / BENCH_OPS,
				 (after.locked_ops - before.locked_ops) * 1000 / BENCH_OPS,
				 (after.lock_acquisitions - before.lock_acquisitions) * 1000 /
				 BENCH_OPS);
	cond_resched();
	return time ? 0 : -ENOMEM;
}

/* The two allocators take turns, each on a new cache of its own. */
static int measure_row(struct bench_run *run, int workload)
{
	void *caches[] = { allocators[0]->create(run->size), allocators[1]->create(run->size) };
	int i, err = caches[0] && caches[1] ? 0 : -ENOMEM;

	for (i = 0; !err && i < 2 * runs; i++) {
		run->cache = caches[i % 2];
		err = measure(run, workload, allocators[i % 2]);
	}
	for (i = 0; i < 2; i++)
		allocators[i]->destroy(caches[i]);
	return err;
}

static int measure_all(struct bench_run *run)
{
	struct rnd_state random;
	int i, err = 0;

	prandom_seed_state(&random, 1);
	for (i = 0; i < BENCH_OPS; i++)
		run->picks[i] = prandom_u32_state(&random) % BENCH_LIVE;
	for (i = 0; !err && i < BENCH_WORKLOADS * ARRAY_SIZE(sizes); i++) {
		run->size = sizes[i % ARRAY_SIZE(sizes)];
		if (!only_size || only_size == run->size)
			err = measure_row(run, i / ARRAY_SIZE(sizes));
	}
	if (!err && !output.size) {
		pr_err("slub_alt_bench: size=%u is not one of the benchmark's sizes\n", only_size);
		err = -EINVAL;
	}
	return err;
}

static int __init bench_init(void)
{
	struct bench_run *run;
	int err;

	if (!runs || runs > MAX_RUNS) {
		pr_err("slub_alt_bench: runs must be from 1 to %d\n", MAX_RUNS);
		return -ERANGE;
	}
	run = vzalloc(sizeof(*run));
	output.data = vmalloc(OUTPUT_BYTES);
	err = run && output.data ? measure_all(run) : -ENOMEM;
	vfree(run);
	if (err)
		vfree(output.data);
	else
		file = debugfs_create_blob("slub_alt_bench", 0400, NULL, &output);
	return err;
}
module_init(bench_init);

static void __exit bench_exit(void)
{
	debugfs_remove(file);
	vfree(output.data);
}
module_exit(bench_exit);

MODULE_DESCRIPTION("Benchmark of slub_alt beside the kernel's allocator");
MODULE_LICENSE("GPL");
