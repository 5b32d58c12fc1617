/* SPDX-License-Identifier: GPL-2.0 */
/* From the return address of a call to the heap of the module that made it. */
#ifndef _ALT_HEAPS_CODE_H
#define _ALT_HEAPS_CODE_H

#include "heaps/heaps.h"

struct alt_span {
	unsigned long start;
	unsigned long bytes;
};

/**
 * struct alt_code - what the hooks test first, without a lock
 * @watched: covers @own, and all modules that are adopted or followed
 * @own: the code of slub_alt
 * @kernel: the kernel's heap while it is adopted, and else NULL
 * @following: whether any module is followed
 * @every_call: either of the last two, so that calls from anywhere may be for us
 *
 * A call that races with a change may go either way.
 */
struct alt_code {
	struct alt_span watched;
	struct alt_span own;
	struct alt_heap *kernel;
	bool following;
	bool every_call;
};

extern struct alt_code alt_code;

static __always_inline bool alt_span_has(const struct alt_span *span, unsigned long ip)
{
	/* See struct alt_code. */
	return data_race(ip - span->start < span->bytes);
}

static __always_inline bool alt_code_is_own(unsigned long ip)
{
	return alt_span_has(&alt_code.own, ip);
}

struct alt_heap *__alt_heap_of_code(unsigned long ip);

/* The heap of the adopted or followed module that has @ip, or NULL. Any context but NMI. */
static __always_inline struct alt_heap *alt_heap_of_code(unsigned long ip)
{
	return alt_span_has(&alt_code.watched, ip) ? __alt_heap_of_code(ip) : NULL;
}

void alt_code_publish(void);

#endif /* _ALT_HEAPS_CODE_H */
