// SPDX-License-Identifier: GPL-2.0
/* Makes up a trace of kmalloc calls with mixed sizes and lifetimes. */
#include <linux/prandom.h>

#include "bench.h"

/* Each allocation replaces a random object of its group, so large groups live long. */
static const struct {
	unsigned int percent;
	unsigned int objects;
} groups[] = { { 70, 16 }, { 20, 256 }, { 10, 2048 } };

static u32 pick_object(struct rnd_state *random, unsigned int scale)
{
	unsigned int i, first = 0, dice = prandom_u32_state(random) % 100;

	for (i = 0; dice >= groups[i].percent; i++) {
		dice -= groups[i].percent;
		first += groups[i].objects * scale;
	}
	return first + prandom_u32_state(random) % (groups[i].objects * scale);
}

/* Each doubling from 4 bytes up to @most is as likely as any other. */
static u32 pick_size(struct rnd_state *random, unsigned int most)
{
	unsigned int top = most >> prandom_u32_state(random) % (ilog2(most) - 2);

	return top - prandom_u32_state(random) % (top / 2);
}

const char *bench_trace_mix(struct trace *trace, void **data, unsigned int size,
			    unsigned int scale)
{
	unsigned int i, allocations = BENCH_OPS * scale;
	struct trace_event *event;
	struct rnd_state random;
	__le32 *sizes;

	for (i = 0; i < ARRAY_SIZE(groups); i++)
		trace->nr_objects += groups[i].objects * scale;
	*data = vzalloc(2 * allocations * sizeof(*event) + trace->nr_objects * sizeof(*sizes));
	if (!*data)
		return "not enough memory";
	event = *data;
	sizes = (void *)(event + 2 * allocations);
	trace->events = event;

	prandom_seed_state(&random, 1);
	for (i = 0; i < allocations; i++) {
		u32 object = pick_object(&random, scale);

		if (sizes[object])
			*event++ = (struct trace_event){ cpu_to_le16(TRACE_KFREE), 0,
							 cpu_to_le32(object), sizes[object] };
		sizes[object] = cpu_to_le32(pick_size(&random, size));
		*event++ = (struct trace_event){ cpu_to_le16(TRACE_KMALLOC), 0,
						 cpu_to_le32(object), sizes[object] };
	}
	trace->nr_events = event - trace->events;
	return trace_check_events(trace);
}
