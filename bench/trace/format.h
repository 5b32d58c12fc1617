/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The trace file: a header, the caches, the events. All is little-endian, and
 * holds no address and no name. docs/traces.md has the layout as a table.
 *
 * This header and format.c compile in the kernel and in user space.
 */
#ifndef _ALT_BENCH_TRACE_FORMAT_H
#define _ALT_BENCH_TRACE_FORMAT_H

#include <linux/types.h>

#ifdef __KERNEL__
#include <linux/string.h>
#include <linux/vmalloc.h>
#include <asm/byteorder.h>

#define trace_zalloc(bytes)	vzalloc(bytes)
#define trace_free(p)		vfree(p)
#else
#include <endian.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define le16_to_cpu(x)		le16toh(x)
#define le32_to_cpu(x)		le32toh(x)
#define trace_zalloc(bytes)	calloc(1, bytes)
#define trace_free(p)		free(p)
#endif

#define TRACE_MAGIC		"ALTTRACE"
#define TRACE_VERSION		1

#define TRACE_MAX_CACHES	4096
#define TRACE_MAX_EVENTS	(1 << 26)
#define TRACE_MAX_SIZE		(4 << 20)

struct trace_header {
	char magic[8];
	__le32 version;
	__le32 nr_caches;
	__le32 nr_objects;
	__le32 nr_events;
	__le32 checksum;	/* trace_checksum() of all that follows */
};

struct trace_cache {
	__le32 object_size;
	__le32 slot_size;	/* with the padding that the cache asked for */
};

/* An allocation is even, and its free is the next number. */
enum trace_kind {
	TRACE_CACHE_ALLOC,
	TRACE_CACHE_FREE,
	TRACE_KMALLOC,
	TRACE_KFREE,
	TRACE_KMALLOC_RECLAIMABLE,
	TRACE_KFREE_RECLAIMABLE,
	TRACE_KINDS
};

struct trace_event {
	__le16 kind;
	__le16 cpu;
	__le32 object;		/* a number that no other live object has */
	__le32 what;		/* the cache's index, or kmalloc's size; a free repeats it */
};

#define TRACE_MAX_BYTES	(sizeof(struct trace_header) +				\
			 TRACE_MAX_CACHES * sizeof(struct trace_cache) +	\
			 TRACE_MAX_EVENTS * sizeof(struct trace_event))

/* A checked trace. The two pointers lead into the file's bytes. */
struct trace {
	const struct trace_cache *caches;
	const struct trace_event *events;
	__u32 nr_caches;
	__u32 nr_objects;
	__u32 nr_events;
	__u32 nr_cpus;
	__u32 allocations;
	__u64 peak_bytes;
	__u64 final_bytes;
};

static inline bool trace_is_free(const struct trace_event *event)
{
	return le16_to_cpu(event->kind) & 1;
}

static inline bool trace_is_kmalloc(const struct trace_event *event)
{
	return le16_to_cpu(event->kind) >= TRACE_KMALLOC;
}

/* FNV-1a */
static inline __u32 trace_checksum(const void *data, size_t size)
{
	const unsigned char *byte = data;
	__u32 sum = 2166136261U;

	while (size--)
		sum = (__u64)(sum ^ *byte++) * 16777619U;
	return sum;
}

const char *trace_parse(struct trace *trace, const void *data, size_t size);
const char *trace_check_events(struct trace *trace);

#endif /* _ALT_BENCH_TRACE_FORMAT_H */
