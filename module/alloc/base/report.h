/* SPDX-License-Identifier: GPL-2.0 */
/* Reports of misuse and corruption. */
#ifndef _ALT_BASE_REPORT_H
#define _ALT_BASE_REPORT_H

#include "alloc/base/kinds.h"
#include "alloc/base/stacks.h"

struct alt_pool;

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
/* All that are still kept, in the format for programs. */
void alt_reports_show_data(struct seq_file *m);

#endif /* _ALT_BASE_REPORT_H */
