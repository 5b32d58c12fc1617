// SPDX-License-Identifier: GPL-2.0
/* Counts reports, keeps the latest, and sends them to the kernel log. */
#include <linux/module.h>
#include <linux/ratelimit.h>
#include <linux/seq_file.h>
#include <slub_alt/stats.h>

#include "alloc/base/own_calls.h"
#include "alloc/base/pool.h"
#include "alloc/base/report.h"

#define KEPT_REPORTS	64

/* With @by, a report's text ends with those words and the caller, if that is known. */
static const struct {
	const char *name;
	const char *by;
} kinds[ALT_NR_KINDS] = {
	[ALT_KIND_DOUBLE_FREE] = { "double-free", " by" },
	[ALT_KIND_INTERIOR_FREE] = { "interior-free", "; freed by" },
	[ALT_KIND_FOREIGN_FREE] = { "foreign-free", "; freed by" },
	[ALT_KIND_WRONG_CACHE_FREE] = { "wrong-cache-free", " by" },
	[ALT_KIND_DEVRES_FREE] = { "devres-free", "; freed by" },
	[ALT_KIND_BUSY_FREE] = { "busy-free", "; freed by" },
	[ALT_KIND_KERNEL_KFREE] = { "kernel-kfree" },
	[ALT_KIND_BAD_REALLOC] = { "bad-realloc" },
	[ALT_KIND_OVERREAD] = { "overread" },
	[ALT_KIND_UNDERREAD] = { "underread" },
	[ALT_KIND_READ_AFTER_FREE] = { "read-after-free" },
	[ALT_KIND_OVERFLOW] = { "overflow" },
	[ALT_KIND_UNDERFLOW] = { "underflow" },
	[ALT_KIND_WRITE_AFTER_FREE] = { "write-after-free" },
	[ALT_KIND_PADDING] = { "padding" },
	[ALT_KIND_USERCOPY] = { "usercopy" },
	[ALT_KIND_CONSTRUCTOR_STATE] = { "constructor-state" },
	[ALT_KIND_LEAK] = { "leak" },
	[ALT_KIND_LIVE_AT_DESTROY] = { "live-at-destroy" },
	[ALT_KIND_CACHE_LEAK] = { "cache-leak" },
	[ALT_KIND_SLEEP_IN_ATOMIC] = { "sleep-in-atomic", " by" },
	[ALT_KIND_CORRUPT_FREE_POINTER] = { "corrupt-free-pointer" },
	[ALT_KIND_CORRUPT_FREELIST] = { "corrupt-freelist" },
	[ALT_KIND_BAD_COUNTER] = { "bad-counter" },
	[ALT_KIND_STRESS_MISMATCH] = { "stress-mismatch" },
};

struct report {
	unsigned long number;
	const char *kind;
	/* Formatted for each reader, so that kptr_restrict applies to that reader. */
	const void *object;
	struct alt_track tracks[ALT_NR_TRACKS];
	unsigned long age_ms[ALT_NR_TRACKS];
	u32 found_by;
	char cache[ALT_NAME_MAX + 1];
	char text[256];
};

static bool panic_on_error;
module_param(panic_on_error, bool, 0600);
MODULE_PARM_DESC(panic_on_error, "Panic at the first report, to get a crash dump (default: 0)");

static DEFINE_RAW_SPINLOCK(report_lock);
static struct report reports[KEPT_REPORTS];
static unsigned long nr_reports;

static void print(struct seq_file *m, const struct report *report)
{
	static const char *const verbs[ALT_NR_TRACKS] = { "allocated", "freed" };
	int i;

	/* Anybody may read the log, and %pK would judge the task that made the mistake. */
	if (m)
		seq_printf(m, "#%lu %s in cache %s, object %pK: %s\n", report->number,
			   report->kind, report->cache, report->object, report->text);
	else
		pr_err("%s in cache %s, object %p: %s\n", report->kind, report->cache,
		       report->object, report->text);

	for (i = 0; i < ALT_NR_TRACKS; i++) {
		const struct alt_track *track = &report->tracks[i];

		if (!track->moment)
			continue;
		alt_print(m, "  %s %lu ms before, on cpu %u by pid %u:\n", verbs[i],
			  report->age_ms[i], (u16)track->moment, track->pid);
		alt_stack_print(m, track->stack);
	}
	if (report->found_by) {
		alt_print(m, "  found in:\n");
		alt_stack_print(m, report->found_by);
	}
}

void alt_report_on(enum alt_kind kind, const struct alt_subject *subject, const char *fmt, ...)
{
	static DEFINE_RATELIMIT_STATE(limit, 5 * HZ, 20);
	struct report report = { .kind = kinds[kind].name, .object = subject->object };
	struct alt_own_call call;
	unsigned long flags;
	va_list args;
	int i, length;

	strscpy(report.cache, subject->pool ? subject->pool->name : "-", sizeof(report.cache));
	va_start(args, fmt);
	length = vscnprintf(report.text, sizeof(report.text), fmt, args);
	va_end(args);
	if (kinds[kind].by && subject->caller)
		scnprintf(report.text + length, sizeof(report.text) - length, "%s %pB",
			  kinds[kind].by, (void *)subject->caller);
	for (i = 0; subject->tracks && i < ALT_NR_TRACKS; i++) {
		/* A buggy user may be freeing the object elsewhere at this moment. */
		report.tracks[i] = data_race(subject->tracks[i]);
		report.age_ms[i] = alt_track_age_ms(&report.tracks[i]);
	}
	if (subject->caller)
		report.found_by = alt_stack_unwind(subject->caller);

	raw_spin_lock_irqsave(&report_lock, flags);
	report.number = nr_reports + 1;
	reports[nr_reports % KEPT_REPORTS] = report;
	/* Pairs with alt_error_count(). */
	WRITE_ONCE(nr_reports, report.number);
	raw_spin_unlock_irqrestore(&report_lock, flags);

	/* A switch; any value will do. */
	if (READ_ONCE(panic_on_error)) {
		print(NULL, &report);
		panic("slub_alt: %s in cache %s, and panic_on_error is set\n", report.kind,
		      report.cache);
	}
	/* A console driver may allocate, and our caller may hold a lock of the same cache. */
	alt_own_call_begin(&call, NULL);
	if (__ratelimit(&limit))
		print(NULL, &report);
	alt_own_call_end(&call);
}

/*
 * For a mistake that can repeat without end, such as a bad access in a loop. Returns
 * whether @key, a number that stands for it, is not among the latest ones.
 */
bool alt_report_is_new(u64 key)
{
	static u64 keys[4 * KEPT_REPORTS];
	static unsigned int next;
	unsigned long flags;
	int i;

	raw_spin_lock_irqsave(&report_lock, flags);
	for (i = 0; i < ARRAY_SIZE(keys) && keys[i] != key; i++)
		;
	if (i == ARRAY_SIZE(keys))
		keys[next++ % ARRAY_SIZE(keys)] = key;
	raw_spin_unlock_irqrestore(&report_lock, flags);
	return i == ARRAY_SIZE(keys);
}

void alt_reports_show(struct seq_file *m, unsigned long skip)
{
	unsigned long end = alt_error_count(), i;
	struct report report;

	for (i = max(skip, end > KEPT_REPORTS ? end - KEPT_REPORTS : 0); i < end; i++) {
		raw_spin_lock_irq(&report_lock);
		report = reports[i % KEPT_REPORTS];
		raw_spin_unlock_irq(&report_lock);
		if (report.number == i + 1)
			print(m, &report);
	}
}
EXPORT_FOR_TESTS(alt_reports_show);

/**
 * alt_error_count - count the misuses and corruptions found since load
 *
 * Return: the number in the error_count file.
 */
unsigned long alt_error_count(void)
{
	/* Pairs with alt_report_on(). */
	return READ_ONCE(nr_reports);
}
EXPORT_SYMBOL_GPL(alt_error_count);
