// SPDX-License-Identifier: GPL-2.0
/* Trace files. Whatever is accepted must be safe to replay without another check. */
#include "fuzz.h"
#include "trace/format.h"

static void replay(const struct trace *trace)
{
	__u32 *live = calloc(trace->nr_objects, sizeof(*live));
	__u64 bytes = 0, peak = 0;

	for (__u32 i = 0; i < trace->nr_events; i++) {
		const struct trace_event *event = &trace->events[i];
		__u32 *object = &live[le32_to_cpu(event->object)], size = le32_to_cpu(event->what);

		if (!trace_is_kmalloc(event)) {
			assert(size < trace->nr_caches);
			size = le32_to_cpu(trace->caches[size].object_size);
		}
		assert(size && size <= TRACE_MAX_SIZE && le16_to_cpu(event->cpu) < trace->nr_cpus);
		assert(*object == (trace_is_free(event) ? size : 0));
		bytes += trace_is_free(event) ? -(__u64)size : size;
		*object ^= size;
		peak = bytes > peak ? bytes : peak;
	}
	assert(bytes == trace->final_bytes && peak == trace->peak_bytes);
	free(live);
}

/* Takes a copy that is aligned, and has not a byte to spare. */
static void parse(const void *front, size_t front_size, const void *rest, size_t rest_size)
{
	char *file = malloc(front_size + rest_size);
	struct trace trace;
	const char *error;

	memcpy(file, front, front_size);
	memcpy(file + front_size, rest, rest_size);
	error = trace_parse(&trace, file, front_size + rest_size);
	if (error)
		assert(*error);
	else
		replay(&trace);
	free(file);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
	struct trace_header header = { .magic = TRACE_MAGIC, .version = htole32(TRACE_VERSION) };
	size_t caches = size % 3, table = caches * sizeof(struct trace_cache), events;

	parse("", 0, data, size);
	if (size < table)
		return 0;

	/* No mutation would get the counts and the checksum right, so try it as a body too. */
	events = (size - table) / sizeof(struct trace_event);
	size = table + events * sizeof(struct trace_event);
	header.nr_caches = htole32(caches);
	header.nr_events = htole32(events);
	header.nr_objects = htole32((events + 1) / 2);
	header.checksum = htole32(trace_checksum(data, size));
	parse(&header, sizeof(header), data, size);
	return 0;
}
