// SPDX-License-Identifier: GPL-2.0
/* Checks a trace file, so that a replay can trust every field of it. */
#include "format.h"

static const char *check_caches(const struct trace *trace)
{
	__u32 i;

	for (i = 0; i < trace->nr_caches; i++) {
		__u32 object_size = le32_to_cpu(trace->caches[i].object_size);
		__u32 slot_size = le32_to_cpu(trace->caches[i].slot_size);

		if (!object_size || object_size > slot_size || slot_size > TRACE_MAX_SIZE)
			return "damaged: a cache has an impossible size";
	}
	return NULL;
}

/* @births has, for each live object, the event that allocated it. */
static const char *check_event(struct trace *trace, const struct trace_event *event,
			       const struct trace_event **births)
{
	__u32 object = le32_to_cpu(event->object), bytes = le32_to_cpu(event->what);
	const struct trace_event *birth;

	if (le16_to_cpu(event->kind) >= TRACE_KINDS)
		return "damaged: an event is of no known kind";
	if (object >= trace->nr_objects)
		return "damaged: an event names an object past the last";
	if (!trace_is_kmalloc(event)) {
		if (bytes >= trace->nr_caches)
			return "damaged: an event names a cache past the last";
		bytes = le32_to_cpu(trace->caches[bytes].object_size);
	}
	if (!bytes || bytes > TRACE_MAX_SIZE)
		return "damaged: an allocation has an impossible size";
	if (le16_to_cpu(event->cpu) >= trace->nr_cpus)
		trace->nr_cpus = le16_to_cpu(event->cpu) + 1;

	birth = births[object];
	if (trace_is_free(event)) {
		if (!birth)
			return "damaged: an object is freed that is not live";
		if (event->what != birth->what ||
		    le16_to_cpu(event->kind) != le16_to_cpu(birth->kind) + 1)
			return "damaged: a free does not match its allocation";
		births[object] = NULL;
		trace->final_bytes -= bytes;
		return NULL;
	}
	if (birth)
		return "damaged: an object is allocated that is live already";
	births[object] = event;
	trace->allocations++;
	trace->final_bytes += bytes;
	if (trace->final_bytes > trace->peak_bytes)
		trace->peak_bytes = trace->final_bytes;
	return NULL;
}

/* Checks the events of @trace and adds up its totals, which must start at 0. */
const char *trace_check_events(struct trace *trace)
{
	const struct trace_event **births = trace_zalloc(trace->nr_objects * sizeof(*births));
	const char *error = births ? NULL : "not enough memory to check the trace";
	__u32 i;

	for (i = 0; !error && i < trace->nr_events; i++)
		error = check_event(trace, &trace->events[i], births);
	trace_free(births);
	return error;
}

/**
 * trace_parse - check a trace file
 * @trace: filled in
 * @data: the whole file, aligned to 4 bytes; it must outlive @trace
 * @size: its length
 *
 * Return: NULL, or what is wrong with the file.
 */
const char *trace_parse(struct trace *trace, const void *data, size_t size)
{
	const struct trace_header *header = data;
	size_t magic = sizeof(header->magic), expected;
	const char *error;

	memset(trace, 0, sizeof(*trace));
	if (!size)
		return "the file is empty";
	if (memcmp(data, TRACE_MAGIC, size < magic ? size : magic))
		return "not a trace of slub_alt";
	if (size < sizeof(*header))
		return "cut short, inside the header";
	if (le32_to_cpu(header->version) != TRACE_VERSION)
		return "a version of the trace format that this program does not know";

	trace->nr_caches = le32_to_cpu(header->nr_caches);
	trace->nr_objects = le32_to_cpu(header->nr_objects);
	trace->nr_events = le32_to_cpu(header->nr_events);
	if (!trace->nr_events)
		return "the trace has no event";
	if (trace->nr_caches > TRACE_MAX_CACHES || trace->nr_events > TRACE_MAX_EVENTS ||
	    !trace->nr_objects || trace->nr_objects > trace->nr_events)
		return "damaged: the header has impossible counts";

	expected = sizeof(*header) + trace->nr_caches * sizeof(struct trace_cache) +
		   trace->nr_events * sizeof(struct trace_event);
	if (size < expected)
		return "cut short: the header promises more events";
	if (size > expected)
		return "damaged: there are bytes after the last event";

	trace->caches = (const void *)(header + 1);
	trace->events = (const void *)(trace->caches + trace->nr_caches);
	error = check_caches(trace) ?: trace_check_events(trace);
	if (!error &&
	    trace_checksum(header + 1, size - sizeof(*header)) != le32_to_cpu(header->checksum))
		error = "damaged: the checksum does not match";
	return error;
}
