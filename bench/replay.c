// SPDX-License-Identifier: GPL-2.0
/* Replays a trace: each event in its order, on its CPU. */
#include <linux/fs.h>

#include "bench.h"

/* The most events between two chances to reschedule. */
#define EVENTS_PER_TURN	4096

/*
 * The kernel's kmalloc classes have slabs already, whose free objects would
 * hide a trace's needs. Its memory is measured on stand-ins instead: new caches
 * of the same sizes, a normal and a reclaimable one for each. They follow the
 * trace's own caches, at an index that their size gives.
 */
#define STAND_INS	(2 * KMALLOC_MAX_CACHE_SIZE / 8)

static bool has_stand_ins(const struct bench_run *run)
{
	return run->pass == BENCH_MEMORY && run->allocator->shares_classes;
}

static void use_stand_in(const struct bench_run *run, struct trace_event *event)
{
	u32 size = le32_to_cpu(event->what);
	bool reclaimable = le16_to_cpu(event->kind) >= TRACE_KMALLOC_RECLAIMABLE;

	if (!trace_is_kmalloc(event) || size > KMALLOC_MAX_CACHE_SIZE)
		return;
	event->what = cpu_to_le32(run->trace->nr_caches +
				  2 * (kmalloc_size_roundup(size) / 8 - 1) + reclaimable);
	event->kind = cpu_to_le16(TRACE_CACHE_ALLOC + trace_is_free(event));
}

unsigned int bench_replay_caches(const struct bench_run *run)
{
	return run->trace->nr_caches + (has_stand_ins(run) ? STAND_INS : 0);
}

/* 0 if no cache is needed at @index. */
unsigned int bench_replay_cache_size(const struct bench_run *run, unsigned int index)
{
	unsigned int size;

	if (index < run->trace->nr_caches)
		return max(le32_to_cpu(run->trace->caches[index].slot_size), 8U);
	size = ((index - run->trace->nr_caches) / 2 + 1) * 8;
	return kmalloc_size_roundup(size) == size ? size : 0;
}

static bool replay_and_watch(struct bench_run *run, const struct trace_event *next, u32 count)
{
	for (; count; count--, next++) {
		struct trace_event event = *next;
		s64 bytes = le32_to_cpu(event.what);

		if (!trace_is_kmalloc(&event))
			bytes = le32_to_cpu(run->trace->caches[bytes].object_size);
		if (has_stand_ins(run))
			use_stand_in(run, &event);
		if (!run->allocator->replay(run, &event, 1))
			return false;
		bench_footprint(run, run->result.final_bytes +
				     (trace_is_free(&event) ? -bytes : bytes));
	}
	return true;
}

/* With fewer CPUs here than in the trace, the numbers wrap around. */
void bench_replay(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	const struct trace *trace = run->trace;

	while (run->next_event < trace->nr_events && !run->failed) {
		const struct trace_event *first = &trace->events[run->next_event];
		u32 count = 1, most = min_t(u32, trace->nr_events - run->next_event,
					    EVENTS_PER_TURN);

		if (bench_turn_to(worker, le16_to_cpu(first->cpu)))
			continue;
		while (count < most && bench_has_rank(worker, le16_to_cpu(first[count].cpu)))
			count++;
		run->next_event += count;

		if (run->pass == BENCH_MEMORY) {
			run->failed = !replay_and_watch(run, first, count);
		} else {
			bench_start(worker);
			run->failed = !run->allocator->replay(run, first, count);
			bench_stop(worker);
		}
		cond_resched();
	}
}

static const char *read_trace(struct trace *trace, void **data, struct file *file)
{
	loff_t size = i_size_read(file_inode(file)), pos = 0;

	if (!S_ISREG(file_inode(file)->i_mode))
		return "not a regular file";
	if (size > TRACE_MAX_BYTES || size >> PAGE_SHIFT > si_mem_available() / 4)
		return "larger than any trace, or than a quarter of the available memory";
	*data = vmalloc(size + 1);
	if (!*data)
		return "not enough memory";
	while (pos < size)
		if (kernel_read(file, *data + pos, size - pos, &pos) <= 0)
			return "the file cannot be read";
	return trace_parse(trace, *data, size);
}

const char *bench_trace_load(struct trace *trace, void **data, const char *path)
{
	struct file *file = filp_open(path, O_RDONLY | O_NONBLOCK | O_LARGEFILE, 0);
	const char *error;

	if (IS_ERR(file))
		return "the file cannot be opened";
	error = read_trace(trace, data, file);
	filp_close(file, NULL);
	return error;
}
