// SPDX-License-Identifier: GPL-2.0
/* Starts the torture at load. Unloading stops it, accounts for every page and logs a verdict. */
#include <linux/memory_hotplug.h>
#include <linux/module.h>
#include <slub_alt/stats.h>

#include "torture.h"

unsigned long long torture_seed = 1;
module_param_named(seed, torture_seed, ullong, 0400);
MODULE_PARM_DESC(seed, "Seed of every random choice");

bool torture_plain;
module_param_named(plain, torture_plain, bool, 0400);
MODULE_PARM_DESC(plain, "Use only the engine of kmalloc, no checks, and longer rounds and pauses");

atomic_long_t events[NR_EVENTS];

static atomic_t failures;
static u64 by_context[NR_CONTEXTS], by_engine[NR_ENGINES][2];
static unsigned long pages_before, errors_before;

void torture_fail(const char *fmt, ...)
{
	struct va_format text = { .fmt = fmt };
	va_list args;

	if (atomic_inc_return(&failures) > 20)
		return;
	va_start(args, fmt);
	text.va = &args;
	pr_err("failure: %pV\n", &text);
	va_end(args);
}

/* @actor has stopped. */
void torture_tally(enum context context, const struct actor *actor)
{
	for (int engine = 0; engine < NR_ENGINES; engine++) {
		for (int checked = 0; checked < 2; checked++) {
			by_context[context] += actor->operations[engine][checked];
			by_engine[engine][checked] += actor->operations[engine][checked];
		}
	}
}

/* The pages with the allocator's mark, counted without its help. */
static unsigned long census(void)
{
	unsigned long pages = 0, pfn;
	int nid;

	for_each_online_node(nid) {
		for (pfn = node_start_pfn(nid); pfn < node_end_pfn(nid); pfn++) {
			struct page *page = pfn_to_online_page(pfn);

			pages += page && page_to_nid(page) == nid && alt_owns(page_address(page));
			cond_resched();
		}
	}
	return pages;
}

static unsigned long settled_pages(void)
{
	unsigned long pages, found;

	alt_kvfree_rcu_barrier();
	alt_shrink_all();
	rcu_barrier();
	pages = alt_total_pages();
	found = census();
	if (found != pages)
		torture_fail("the allocator counts %lu pages, and %lu have its mark", pages, found);
	return pages;
}

static void print_figures(void)
{
	static const char *const contexts[] = { "threads", "softirqs", "hard interrupts" };
	static const char *const names[] = {
		"caches made", "shrinks and defrags", "migrations", "times out of memory",
		"allocations refused", "objects moved",
	};
	u64 total = 0;
	int i;

	for (i = 0; i < NR_CONTEXTS; i++) {
		pr_info("%llu operations in %s\n", by_context[i], contexts[i]);
		total += by_context[i];
		if (!by_context[i] && !(i == IN_HARDIRQ && IS_ENABLED(CONFIG_PREEMPT_RT)))
			torture_fail("nothing ran in %s", contexts[i]);
	}
	for (i = 0; i < NR_ENGINES; i++)
		pr_info("%llu operations on %s, and %llu with checks\n", by_engine[i][0],
			engine_names[i], by_engine[i][1]);
	for (i = 0; i < NR_EVENTS; i++)
		pr_info("%ld %s\n", atomic_long_read(&events[i]), names[i]);
	pr_info("%llu operations in all\n", total);
}

static int __init torture_init(void)
{
	int err;

	errors_before = alt_error_count();
	subjects_warm_up();
	pages_before = settled_pages();
	err = subjects_start();
	if (err)
		return err;
	err = workers_start();
	if (!err)
		err = hog_start();
	if (err) {
		workers_stop();
		subjects_stop();
	}
	return err;
}
module_init(torture_init);

static void __exit torture_exit(void)
{
	unsigned long pages;

	workers_stop();
	hog_stop();
	subjects_stop();
	pages = settled_pages();
	if (pages != pages_before)
		torture_fail("the allocator had %lu pages, and now has %lu", pages_before, pages);
	if (alt_error_count() != errors_before)
		torture_fail("the allocator made %lu reports", alt_error_count() - errors_before);
	print_figures();
	pr_info("%d failures\n", atomic_read(&failures));
}
module_exit(torture_exit);

MODULE_DESCRIPTION("Torture test of slub_alt");
MODULE_LICENSE("GPL");
