/* SPDX-License-Identifier: GPL-2.0 */
/* Reports of misuse and corruption. */
#ifndef _ALT_BASE_REPORT_H
#define _ALT_BASE_REPORT_H

#include "alloc/base/stacks.h"

struct alt_pool;

/* A new kind also needs a row in report.c, and one in tools/slub_alt/check/kinds.py. */
enum alt_kind {
	ALT_KIND_DOUBLE_FREE,
	ALT_KIND_INTERIOR_FREE,
	ALT_KIND_FOREIGN_FREE,
	ALT_KIND_WRONG_CACHE_FREE,
	ALT_KIND_DEVRES_FREE,
	ALT_KIND_BUSY_FREE,
	ALT_KIND_KERNEL_KFREE,
	ALT_KIND_BAD_REALLOC,
	ALT_KIND_OVERREAD,
	ALT_KIND_UNDERREAD,
	ALT_KIND_READ_AFTER_FREE,
	ALT_KIND_OVERFLOW,
	ALT_KIND_UNDERFLOW,
	ALT_KIND_WRITE_AFTER_FREE,
	ALT_KIND_PADDING,
	ALT_KIND_USERCOPY,
	ALT_KIND_CONSTRUCTOR_STATE,
	ALT_KIND_LEAK,
	ALT_KIND_LIVE_AT_DESTROY,
	ALT_KIND_CACHE_LEAK,
	ALT_KIND_SLEEP_IN_ATOMIC,
	ALT_KIND_CORRUPT_FREE_POINTER,
	ALT_KIND_CORRUPT_FREELIST,
	ALT_KIND_BAD_COUNTER,
	ALT_KIND_STRESS_MISMATCH,
	ALT_NR_KINDS
};

/**
 * struct alt_evidence - what was seen, for the programs that decide which line is at fault
 * @type: an access as it was made, bytes that were found changed later, or live objects
 * @offset: of the first byte that was accessed or changed, from the start of the object
 * @bytes: how many were accessed, were changed or are live
 * @objects: how many are live
 */
struct alt_evidence {
	enum { ALT_SAW_READ = 1, ALT_SAW_WRITE, ALT_SAW_DAMAGE, ALT_SAW_LIVE } type;
	long offset;
	unsigned long bytes;
	unsigned long objects;
};

/**
 * struct alt_subject - what a report is about; each field may be NULL or 0
 * @pool: the pool
 * @object: the address
 * @tracks: its latest allocation and free
 * @caller: return address of the call that met the error
 * @evidence: what was seen, unless the call itself is the error
 */
struct alt_subject {
	struct alt_pool *pool;
	const void *object;
	const struct alt_track *tracks;
	unsigned long caller;
	const struct alt_evidence *evidence;
};

/* Any context but NMI, under any lock. */
__cold __printf(3, 4)
void alt_report_on(enum alt_kind kind, const struct alt_subject *subject, const char *fmt, ...);

#define alt_report(kind, pool, object, ...) \
	alt_report_on(kind, &(struct alt_subject){ pool, object }, __VA_ARGS__)

bool alt_report_is_new(u64 key);

/* The reports that are still kept, after the first @skip since load. */
void alt_reports_show(struct seq_file *m, unsigned long skip);

#endif /* _ALT_BASE_REPORT_H */
