/* SPDX-License-Identifier: GPL-2.0 */
/* The benchmark: the same workloads, compiled once for each allocator. */
#ifndef _ALT_BENCH_H
#define _ALT_BENCH_H

#include <slub_alt/slab.h>

/* Allocations, and as many frees, in one run. */
#define BENCH_OPS	20000
#define BENCH_BULK	16
/* Live objects during the churn. */
#define BENCH_LIVE	4096

/* A list, because kmalloc's constant sizes are fixed at compile time. */
#define BENCH_SIZES(X)	X(8) X(40) X(96) X(256) X(700) X(2048) X(3000) X(8192)

enum { BENCH_PAIR, BENCH_KMALLOC, BENCH_KMALLOC_VAR, BENCH_ALL, BENCH_BULK_16, BENCH_CHURN,
	BENCH_WORKLOADS };

struct bench_run {
	unsigned int size;
	void *cache;
	void *objects[BENCH_OPS];
	/* Random places below BENCH_LIVE; the same for both allocators. */
	u16 picks[BENCH_OPS];
};

struct bench_allocator {
	const char *name;
	void *(*create)(unsigned int size);
	void (*destroy)(void *cache);
	/* Each returns the nanoseconds of its BENCH_OPS, or 0 if memory ran out. */
	u64 (*workload[BENCH_WORKLOADS])(struct bench_run *run);
};

/* Around the measured part; bench_stop() returns its nanoseconds. */
void bench_start(void);
u64 bench_stop(void);

extern const struct bench_allocator bench_alt, bench_kernel;

#endif /* _ALT_BENCH_H */
