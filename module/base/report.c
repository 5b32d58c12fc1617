// SPDX-License-Identifier: GPL-2.0
/* Counts reports, keeps the latest, and sends them to the kernel log. */
#include <linux/module.h>
#include <linux/ratelimit.h>
#include <linux/seq_file.h>
#include <slub_alt/stats.h>

#include "base/pool.h"
#include "base/report.h"

#define KEPT_REPORTS	16

struct report {
	const char *kind;
	/* Formatted for each reader, so that kptr_restrict applies to that reader. */
	const void *object;
	char cache[ALT_NAME_MAX + 1];
	char text[256];
};

static DEFINE_RAW_SPINLOCK(report_lock);
static struct report reports[KEPT_REPORTS];
static unsigned long nr_reports;

void alt_report(const char *kind, struct alt_pool *pool, const void *object, const char *fmt, ...)
{
	struct report *report;
	unsigned long flags;
	va_list args;

	raw_spin_lock_irqsave(&report_lock, flags);
	report = &reports[nr_reports % KEPT_REPORTS];
	report->kind = kind;
	report->object = object;
	strscpy(report->cache, pool ? pool->name : "-", sizeof(report->cache));
	va_start(args, fmt);
	vscnprintf(report->text, sizeof(report->text), fmt, args);
	va_end(args);
	WRITE_ONCE(nr_reports, nr_reports + 1);
	pr_err_ratelimited("%s in cache %s, object %p: %s\n",
			   kind, report->cache, object, report->text);
	raw_spin_unlock_irqrestore(&report_lock, flags);
}

void alt_reports_show(struct seq_file *m)
{
	unsigned long i;

	raw_spin_lock_irq(&report_lock);
	for (i = nr_reports > KEPT_REPORTS ? nr_reports - KEPT_REPORTS : 0; i < nr_reports; i++) {
		const struct report *report = &reports[i % KEPT_REPORTS];

		seq_printf(m, "#%lu %s in cache %s, object %pK: %s\n", i + 1,
			   report->kind, report->cache, report->object, report->text);
	}
	raw_spin_unlock_irq(&report_lock);
}

/**
 * alt_error_count - count the misuses and corruptions found since load
 *
 * Return: the number in the error_count file.
 */
unsigned long alt_error_count(void)
{
	/* Pairs with the WRITE_ONCE() in alt_report(). */
	return READ_ONCE(nr_reports);
}
EXPORT_SYMBOL_GPL(alt_error_count);
