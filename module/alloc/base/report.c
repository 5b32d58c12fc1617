// SPDX-License-Identifier: GPL-2.0
/*
 * Counts reports, keeps the latest, and sends them to the kernel log. A report can be printed as
 * text for people, or as data for programs; docs/debugfs.md defines that format.
 */
#include <linux/module.h>
#include <linux/ratelimit.h>
#include <linux/seq_file.h>
#include <slub_alt/stats.h>

#include "alloc/base/own_calls.h"
#include "alloc/base/pool.h"
#include "alloc/base/report.h"

#define KEPT_REPORTS	64
/* It stays the same when a key or a field is added, since readers skip what they do not know. */
#define DATA_VERSION	1

#define KIND_ROW(constant, name, by)	{ name, by },

static const struct {
	const char *name;
	const char *by;
} kinds[] = { ALT_KINDS(KIND_ROW) };

static const char *const track_names[ALT_NR_TRACKS] = { "allocated", "freed" };

struct report {
	unsigned long number;
	const char *kind;
	/* Formatted for each reader, so that kptr_restrict applies to that reader. */
	const void *object;
	struct alt_evidence evidence;
	struct alt_track tracks[ALT_NR_TRACKS];
	unsigned long age_ms[ALT_NR_TRACKS];
	u32 found_by;
	/* How much of @text there is before the words that name the caller. */
	int own_length;
	char cache[ALT_NAME_MAX + 1];
	char text[256];
};

/* Each prints to @m, or to the kernel log if that is NULL. */
typedef void print_fn(struct seq_file *m, const struct report *report);

static bool panic_on_error;
module_param(panic_on_error, bool, 0600);
MODULE_PARM_DESC(panic_on_error, "Panic at the first report, to get a crash dump (default: 0)");

static bool log_data;
module_param(log_data, bool, 0600);
MODULE_PARM_DESC(log_data, "Log reports in the format of the reports file (default: 0)");

static DEFINE_RAW_SPINLOCK(report_lock);
static struct report reports[KEPT_REPORTS];
static unsigned long nr_reports;

static void print_text(struct seq_file *m, const struct report *report)
{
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
		alt_print(m, "  %s %lu ms before, on cpu %u by pid %u:\n", track_names[i],
			  report->age_ms[i], (u16)track->moment, track->pid);
		alt_stack_print(m, track->stack);
	}
	if (report->found_by) {
		alt_print(m, "  found in:\n");
		alt_stack_print(m, report->found_by);
	}
}

/* Each line has the report's number, since the log may mix the lines of two CPUs. */
#define print_line(m, report, fmt, ...) \
	alt_print(m, "%lu " fmt "\n", (report)->number, __VA_ARGS__)

static void print_frames(struct seq_file *m, const struct report *report, const char *name, u32 id)
{
	const char *frame;
	unsigned int i;

	for (i = 0; (frame = alt_stack_frame(id, i)); i++)
		print_line(m, report, "frame %s %s", name, frame);
}

static void print_data(struct seq_file *m, const struct report *report)
{
	static const char *const seen[] = {
		[ALT_SAW_READ] = "read", [ALT_SAW_WRITE] = "write",
		[ALT_SAW_DAMAGE] = "damage", [ALT_SAW_LIVE] = "live",
	};
	const struct alt_evidence *evidence = &report->evidence;
	int i;

	print_line(m, report, "kind %s", report->kind);
	print_line(m, report, "cache %s", report->cache);
	if (m)
		print_line(m, report, "object %pK", report->object);
	print_line(m, report, "text %.*s", report->own_length, report->text);
	if (evidence->type)
		print_line(m, report, "evidence %s offset=%ld bytes=%lu objects=%lu",
			   seen[evidence->type], evidence->offset, evidence->bytes,
			   evidence->objects);
	for (i = 0; i < ALT_NR_TRACKS; i++) {
		const struct alt_track *track = &report->tracks[i];

		if (!track->moment)
			continue;
		print_line(m, report, "track %s age_ms=%lu cpu=%u pid=%u", track_names[i],
			   report->age_ms[i], (u16)track->moment, track->pid);
		print_frames(m, report, track_names[i], track->stack);
	}
	print_frames(m, report, "found", report->found_by);
}

void alt_report_on(enum alt_kind kind, const struct alt_subject *subject, const char *fmt, ...)
{
	static DEFINE_RATELIMIT_STATE(limit, 5 * HZ, 20);
	struct report report = { .kind = kinds[kind].name, .object = subject->object };
	/* A switch; any value will do. */
	print_fn *print = READ_ONCE(log_data) ? print_data : print_text;
	struct alt_own_call call;
	unsigned long flags;
	va_list args;
	int i, length;

	strscpy(report.cache, subject->pool ? subject->pool->name : "-", sizeof(report.cache));
	va_start(args, fmt);
	length = vscnprintf(report.text, sizeof(report.text), fmt, args);
	va_end(args);
	report.own_length = length;
	if (kinds[kind].by && subject->caller)
		scnprintf(report.text + length, sizeof(report.text) - length, "%s %pB",
			  kinds[kind].by, (void *)subject->caller);
	for (i = 0; subject->tracks && i < ALT_NR_TRACKS; i++) {
		/* A buggy user may be freeing the object elsewhere at this moment. */
		report.tracks[i] = data_race(subject->tracks[i]);
		report.age_ms[i] = alt_track_age_ms(&report.tracks[i]);
	}
	if (subject->evidence)
		report.evidence = *subject->evidence;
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

static void show(struct seq_file *m, unsigned long skip, print_fn *print)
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

void alt_reports_show(struct seq_file *m, unsigned long skip)
{
	show(m, skip, print_text);
}
EXPORT_FOR_TESTS(alt_reports_show);

void alt_reports_show_data(struct seq_file *m)
{
	seq_printf(m, "reports %d\n", DATA_VERSION);
	show(m, 0, print_data);
}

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
