/* SPDX-License-Identifier: GPL-2.0 */
/* The recorder's notes, and their way into a trace file. */
#ifndef _ALT_BENCH_TRACE_RECORD_H
#define _ALT_BENCH_TRACE_RECORD_H

#include "format.h"

/* One hit of a tracepoint. Every free is a TRACE_KFREE, with an address and a CPU only. */
struct note {
	const void *address;
	const void *cache;
	u32 size;
	u32 slot_size;
	u16 kind;
	u16 cpu;
};

struct recording {
	void *file;		/* from vmalloc */
	size_t size;
	u32 events;
	u32 unmatched_frees;	/* left out */
	u32 inferred_frees;	/* added */
};

int trace_encode(struct recording *out, const struct note *notes, u32 count);

#endif /* _ALT_BENCH_TRACE_RECORD_H */
