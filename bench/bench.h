/* SPDX-License-Identifier: GPL-2.0 */
/* The benchmark: the same workloads, compiled once for each allocator. */
#ifndef _ALT_BENCH_H
#define _ALT_BENCH_H

#include <linux/completion.h>
#include <linux/mm.h>
#include <linux/seq_buf.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "trace/format.h"

/* Allocations, and as many frees, in one run at scale 1. */
#define BENCH_OPS	20480
#define BENCH_BULK	16
/* Objects at scale 1: live during the churn; in a burst, or in a producer's batch. */
#define BENCH_LIVE	4096
#define BENCH_BURST	512
/* Batches between the producer and the consumer. */
#define BENCH_RING	2
/* Objects that are live while each is written. */
#define BENCH_WINDOW	16
/* The working set that exceeds the processor's caches, and how many of it go at a time. */
#define BENCH_FAR_BYTES	SZ_128M
#define BENCH_FAR_BATCH	256
#define BENCH_SITES	1000

/* The SLAB_* flag that keeps one of the kernel's caches unmerged. */
#ifdef SLAB_NO_MERGE
#define BENCH_UNMERGED	SLAB_NO_MERGE
#else
/* Before Linux 6.5 this is the one flag that prevents merging and costs nothing. */
#define BENCH_UNMERGED	SLAB_NOLEAKTRACE
#endif

/* A list, because kmalloc's constant sizes are fixed at compile time. */
#define BENCH_SIZES(X)	X(8) X(40) X(96) X(256) X(700) X(2048) X(3000) X(8192)

enum bench_pass {
	BENCH_COUNT,	/* the CPUs take turns, so that nobody's waiting is counted */
	BENCH_TIME,	/* the CPUs run at once */
	BENCH_MEMORY,	/* turns, on new caches, with a look at the pages after each step */
};

enum bench_loop {
	BENCH_PAIR,
	BENCH_KMALLOC,
	BENCH_KMALLOC_VAR,
	BENCH_ALL,
	BENCH_BULK_16,
	BENCH_CHURN,
	BENCH_HAND_OVER,
	BENCH_BURSTS,
	BENCH_WRITE,
	BENCH_FAR,
	BENCH_CALL_SITES,
	BENCH_LOOPS,
	/* Not a loop of its own, but a trace. */
	BENCH_REPLAY = BENCH_LOOPS
};

/* Which CPUs a workload runs on. */
enum bench_team { BENCH_ONE_CPU, BENCH_NEIGHBOURS, BENCH_TWO_NODES, BENCH_ALL_CPUS };

struct bench_result {
	u64 ns;
	unsigned long locked_ops;
	unsigned long locks;
	long peak_pages;
	long final_pages;
	u64 peak_bytes;
	u64 final_bytes;
};

/* One allocator's side of a row. */
struct bench_run {
	const struct bench_allocator *allocator;
	enum bench_pass pass;
	unsigned int size;
	unsigned int scale;
	const struct trace *trace;
	/* A loop has one cache, and a trace has many. */
	void **caches;
	unsigned int nr_caches;
	void **objects;
	/* The most objects that a CPU has live. */
	unsigned int live;
	/* Random places among those objects; the same for both allocators. */
	const u32 *picks;
	long pages_before;

	/* All below starts from 0 in each run. */
	struct_group(progress,
		bool failed;
		u32 next_event;
		struct bench_result result;
		unsigned int produced ____cacheline_aligned;
		unsigned int consumed ____cacheline_aligned;
	);
};

/* A thread that is bound to a CPU. */
struct bench_worker {
	struct bench_run *run;
	unsigned int rank;	/* in the team, from 0 */
	int cpu;
	bool done;
	u64 started;
	u64 ns;
	struct completion turn;
	struct task_struct *task;
} ____cacheline_aligned;

typedef void (*bench_fn)(struct bench_worker *worker);

struct bench_allocator {
	const char *name;
	/* Whether the rest of the kernel uses its kmalloc classes too. */
	bool shares_classes;
	void *(*create)(const char *name, unsigned int size);
	void (*destroy)(void *cache);
	void (*free_any)(const void *object);
	/* Returns false if memory ran out. */
	bool (*replay)(struct bench_run *run, const struct trace_event *event, u32 count);
	bench_fn loop[BENCH_LOOPS];
};

extern const struct bench_allocator bench_alt, bench_kernel;

/* main.c */
void bench_stand_in(const struct bench_allocator *allocator);

/* crew.c */
int bench_crew_init(void);
void bench_crew_exit(void);
unsigned int bench_team_pick(enum bench_team kind);
void bench_team_run(struct bench_run *run, bench_fn fn);
void bench_start(struct bench_worker *worker);
void bench_stop(struct bench_worker *worker);
void bench_yield(struct bench_worker *worker);
bool bench_has_rank(const struct bench_worker *worker, unsigned int rank);
bool bench_turn_to(struct bench_worker *worker, unsigned int rank);

/* footprint.c */
void bench_footprint_begin(struct bench_run *run);
void bench_footprint(struct bench_run *run, u64 live_bytes);

/* mixed.c and replay.c. The two that make a trace leave its memory, for vfree(), in @data. */
const char *bench_trace_mix(struct trace *trace, void **data, unsigned int size,
			    unsigned int scale);
const char *bench_trace_load(struct trace *trace, void **data, const char *path);
unsigned int bench_replay_caches(const struct bench_run *run);
unsigned int bench_replay_cache_size(const struct bench_run *run, unsigned int index);
void bench_replay(struct bench_worker *worker);

/* rows.c */
struct bench_request {
	enum bench_pass pass;
	const struct bench_allocator *allocators[2];
	unsigned int nr_allocators;
	unsigned int runs;
	const char *workload;
	unsigned int size;
	unsigned int scale;
	const char *path;
};

const char *bench_row(const struct bench_request *request, struct seq_buf *out);

#endif /* _ALT_BENCH_H */
