/* SPDX-License-Identifier: GPL-2.0 */
/* Reports of misuse and corruption. */
#ifndef _ALT_BASE_REPORT_H
#define _ALT_BASE_REPORT_H

#include <linux/compiler.h>
#include <linux/types.h>

struct alt_pool;
struct seq_file;

/* @pool and @object may be NULL. Any context but NMI, under any lock. */
__cold __printf(4, 5)
void alt_report(const char *kind, struct alt_pool *pool, const void *object, const char *fmt, ...);
void alt_reports_show(struct seq_file *m);

#endif /* _ALT_BASE_REPORT_H */
