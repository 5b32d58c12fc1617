// SPDX-License-Identifier: GPL-2.0
/* Measures one row: sets up its caches and tables, and lets the allocators take turns. */
#include <linux/prandom.h>
#include <linux/sched/signal.h>

#include "bench.h"

static const struct workload {
	const char *name;
	enum bench_loop loop;
	enum bench_team team;
	/* The most that a CPU has live, at scale 1; 0 where that depends on the size. */
	unsigned int objects;
} workloads[] = {
	{ "pair", BENCH_PAIR, BENCH_ONE_CPU, 1 },
	{ "kmalloc-pair", BENCH_KMALLOC, BENCH_ONE_CPU, 1 },
	{ "kmalloc-pair-variable", BENCH_KMALLOC_VAR, BENCH_ONE_CPU, 1 },
	{ "all-then-free-all", BENCH_ALL, BENCH_ONE_CPU, BENCH_OPS },
	{ "bulk-of-16", BENCH_BULK_16, BENCH_ONE_CPU, BENCH_BULK },
	{ "random-churn", BENCH_CHURN, BENCH_ONE_CPU, BENCH_LIVE },
	{ "write-each", BENCH_WRITE, BENCH_ONE_CPU, BENCH_WINDOW },
	{ "beyond-caches", BENCH_FAR, BENCH_ONE_CPU },
	{ "call-sites", BENCH_CALL_SITES, BENCH_ONE_CPU, 1 },
	{ "producer-consumer", BENCH_HAND_OVER, BENCH_NEIGHBOURS, BENCH_BURST },
	{ "remote-node", BENCH_HAND_OVER, BENCH_TWO_NODES, BENCH_BURST },
	{ "all-cpus", BENCH_BURSTS, BENCH_ALL_CPUS, BENCH_BURST },
	{ "mixed", BENCH_REPLAY, BENCH_ONE_CPU },
	{ "trace", BENCH_REPLAY, BENCH_ALL_CPUS },
};

/* What the allocators of a row share. */
struct row {
	const struct bench_request *request;
	const struct workload *workload;
	struct trace trace;
	void *trace_data;
	void **objects;
	unsigned int live;
	u32 *picks;
	unsigned long allocations;
	struct bench_run runs[2];
};

static void destroy_caches(struct bench_run *run)
{
	while (run->nr_caches)
		run->allocator->destroy(run->caches[--run->nr_caches]);
	vfree(run->caches);
	run->caches = NULL;
}

static bool create_caches(struct bench_run *run)
{
	unsigned int wanted = run->trace ? bench_replay_caches(run) : 1;

	run->caches = vzalloc(array_size(wanted + 1, sizeof(*run->caches)));
	if (!run->caches)
		return false;
	for (; run->nr_caches < wanted; run->nr_caches++) {
		unsigned int i = run->nr_caches;
		unsigned int size = run->trace ? bench_replay_cache_size(run, i) : run->size;
		char name[32];

		if (!size)
			continue;
		snprintf(name, sizeof(name), "alt_bench-%u", i);
		run->caches[i] = run->allocator->create(name, size);
		if (!run->caches[i])
			return false;
	}
	return true;
}

static const char *run_once(struct row *row, struct bench_run *run, struct seq_buf *out)
{
	const struct bench_result *result = &run->result;
	/* A recorded trace pays for the caches' start in instructions, as it does in memory. */
	bool afresh = run->pass == BENCH_MEMORY || row->request->path;
	u32 i;

	if (afresh)
		destroy_caches(run);
	if (!run->caches && !create_caches(run))
		return "a cache could not be made";
	if (afresh)
		bench_footprint_begin(run);

	memset(&run->progress, 0, sizeof(run->progress));
	bench_team_run(run, run->trace ? bench_replay : run->allocator->loop[row->workload->loop]);
	for (i = 0; i < row->trace.nr_objects; i++) {
		run->allocator->free_any(row->objects[i]);
		row->objects[i] = NULL;
		cond_resched();
	}
	if (run->failed)
		return "memory ran out";

	seq_buf_printf(out, "%s allocations=%lu", run->allocator->name, row->allocations);
	if (run->pass == BENCH_MEMORY)
		seq_buf_printf(out, " peak_pages=%ld final_pages=%ld peak_bytes=%llu final_bytes=%llu page_size=%lu\n",
			       result->peak_pages, result->final_pages, result->peak_bytes,
			       result->final_bytes, PAGE_SIZE);
	else
		seq_buf_printf(out, " ns=%llu locked_ops=%lu locks=%lu\n", result->ns,
			       result->locked_ops, result->locks);
	return fatal_signal_pending(current) ? "interrupted" : NULL;
}

static const char *prepare_trace(struct row *row)
{
	const struct bench_request *request = row->request;
	const char *error;

	if (request->path)
		error = bench_trace_load(&row->trace, &row->trace_data, request->path);
	else
		error = bench_trace_mix(&row->trace, &row->trace_data, request->size,
					request->scale);
	if (error)
		return error;
	/* Rounding up may double the bytes. */
	if (row->trace.peak_bytes >> PAGE_SHIFT > si_mem_available() / 4)
		return "its live bytes are more than a quarter of the available memory";
	row->allocations = row->trace.allocations;
	row->objects = vzalloc(array_size(row->trace.nr_objects, sizeof(*row->objects)));
	return row->objects ? NULL : "not enough memory";
}

/* No place comes twice in a batch of beyond_caches(), which would free its object twice. */
static void pick_places(struct row *row, unsigned int count)
{
	unsigned int batch = row->workload->loop == BENCH_FAR ? BENCH_FAR_BATCH : 1;
	struct rnd_state random;
	unsigned int i, j;

	prandom_seed_state(&random, 1);
	for (i = 0; i < count; i += j == i) {
		row->picks[i] = prandom_u32_state(&random) % row->live;
		for (j = round_down(i, batch); row->picks[j] != row->picks[i]; j++)
			;
	}
}

static const char *prepare_loop(struct row *row, unsigned int cpus)
{
	const struct workload *workload = row->workload;
	unsigned int scale = row->request->scale, size = row->request->size;
	unsigned long objects;

	/* The table of the objects is part of that working set. */
	row->live = workload->objects * scale ?: BENCH_FAR_BYTES / (size + sizeof(void *));
	objects = (unsigned long)row->live * cpus;
	if (objects * size >> PAGE_SHIFT > si_mem_available() / 2)
		return "skipped: it needs more than half of the available memory";
	row->allocations = scale * (workload->team == BENCH_ALL_CPUS ? cpus : 1) *
		(workload->loop == BENCH_CALL_SITES ? rounddown(BENCH_OPS, BENCH_SITES) : BENCH_OPS);
	row->objects = vmalloc(array_size(objects, sizeof(*row->objects)));
	row->picks = vmalloc(array_size(BENCH_OPS * scale, sizeof(*row->picks)));
	if (!row->objects || !row->picks)
		return "not enough memory";
	if (workload->loop == BENCH_CHURN || workload->loop == BENCH_FAR)
		pick_places(row, BENCH_OPS * scale);
	return NULL;
}

static const char *measure(struct row *row, struct seq_buf *out)
{
	const struct bench_request *request = row->request;
	unsigned int i, cpus = bench_team_pick(row->workload->team);
	bool replay = row->workload->loop == BENCH_REPLAY;
	const char *error;

	if (!cpus)
		return "skipped: this machine has no such pair of CPUs";
	error = replay ? prepare_trace(row) : prepare_loop(row, cpus);
	for (i = 0; i < request->nr_allocators; i++)
		row->runs[i] = (struct bench_run){
			.allocator = request->allocators[i], .pass = request->pass,
			.size = request->size, .scale = request->scale,
			.trace = replay ? &row->trace : NULL,
			.objects = row->objects, .live = row->live, .picks = row->picks,
		};
	for (i = 0; !error && i < request->runs * request->nr_allocators; i++)
		error = run_once(row, &row->runs[i % request->nr_allocators], out);
	for (i = 0; i < request->nr_allocators; i++)
		destroy_caches(&row->runs[i]);
	return error;
}

/* Prints a line for each run. Returns NULL, or why there are no more. */
const char *bench_row(const struct bench_request *request, struct seq_buf *out)
{
	const char *error = "unknown workload";
	struct row *row = vzalloc(sizeof(*row));
	unsigned int i;

	if (!row)
		return "not enough memory";
	row->request = request;
	for (i = 0; i < ARRAY_SIZE(workloads); i++)
		if (!strcmp(request->workload, workloads[i].name))
			row->workload = &workloads[i];
	if (row->workload)
		error = measure(row, out);
	vfree(row->trace_data);
	vfree(row->objects);
	vfree(row->picks);
	vfree(row);
	return error;
}
