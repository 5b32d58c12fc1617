/* SPDX-License-Identifier: GPL-2.0 */
/* Reports of misuse and corruption. */
#ifndef _ALT_BASE_REPORT_H
#define _ALT_BASE_REPORT_H

#include "base/stacks.h"

struct alt_pool;

/**
 * struct alt_subject - what a report is about; each field may be NULL or 0
 * @pool: the pool
 * @object: the address
 * @tracks: its latest allocation and free
 * @caller: return address of the call that met the error
 */
struct alt_subject {
	struct alt_pool *pool;
	const void *object;
	const struct alt_track *tracks;
	unsigned long caller;
};

/* Any context but NMI, under any lock. */
__cold __printf(3, 4)
void alt_report_on(const char *kind, const struct alt_subject *subject, const char *fmt, ...);

#define alt_report(kind, pool, object, ...) \
	alt_report_on(kind, &(struct alt_subject){ pool, object }, __VA_ARGS__)

bool alt_report_is_new(u64 key);

/* The reports that are still kept, after the first @skip since load. */
void alt_reports_show(struct seq_file *m, unsigned long skip);

#endif /* _ALT_BASE_REPORT_H */
