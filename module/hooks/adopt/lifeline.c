// SPDX-License-Identifier: GPL-2.0
/*
 * Ends a fault rule or a limit that has made the adopted kernel unusable.
 *
 * The control file can always be opened and written, since what that allocates stays with
 * the kernel. But the user's terminal, network connection or next process may need kmalloc()
 * too. So if the kernel's heap has refused a large share of the calls for a while, its rules
 * and its limit are taken away. The calls of the first process are never refused at all,
 * because the kernel panics if that exits.
 */
#include <linux/workqueue.h>

#include "hooks/adopt/adopt.h"

#define PERIOD_SECONDS	5
/* That many periods in a row must each have had one call in SHARE refused, or no call at all. */
#define BAD_PERIODS	2
#define SHARE		4
/* And that many calls in all. Fewer are taken for an experiment on a quiet machine. */
#define MIN_REFUSED	16

/* alt_heaps_lock protects them. */
static unsigned long calls_before, refused_in_all;
static unsigned int bad_periods;

static void lift_rules(struct alt_heap *heap)
{
	static const struct alt_fault_rule none;
	struct alt_pool *pool;

	down_write(&alt_registry_lock);
	/* Allocations read it without a lock. */
	WRITE_ONCE(heap->account.limit_bytes, 0);
	/* Where there has been a rule, this allocates nothing and so cannot fail. */
	if (alt_fault_is_armed(&heap->account.watch))
		alt_fault_set(&heap->account.watch, &none);
	alt_for_each_pool(pool)
		if (cache_part(pool)->account == &heap->account &&
		    alt_fault_is_armed(&checks_part(pool)->watch))
			alt_fault_set(&checks_part(pool)->watch, &none);
	alt_account_regate(&heap->account);
	up_write(&alt_registry_lock);
	pr_warn("@%s has refused %lu allocations, so its fault rules and its limit are now off\n",
		heap->name, refused_in_all);
}

static void judge_period(struct work_struct *work);
static DECLARE_DELAYED_WORK(period, judge_period);

static void judge_period(struct work_struct *work)
{
	unsigned long calls, refused;

	mutex_lock(&alt_heaps_lock);
	calls = alt_ftrace_entries(&alt_kmalloc_hook) - calls_before;
	refused = atomic_long_xchg(&alt_kernel_refusals, 0);
	calls_before += calls;
	refused_in_all += refused;
	bad_periods++;
	if (!alt_code.kernel || !refused_in_all || refused * SHARE < calls) {
		refused_in_all = 0;
		bad_periods = 0;
	} else if (bad_periods >= BAD_PERIODS && refused_in_all >= MIN_REFUSED) {
		lift_rules(alt_code.kernel);
		refused_in_all = 0;
		bad_periods = 0;
	}
	alt_lifeline_update();
	mutex_unlock(&alt_heaps_lock);
}

/* Keeps watch for as long as the kernel is adopted. */
void alt_lifeline_update(void)
{
	lockdep_assert_held(&alt_heaps_lock);
	/* A new worker thread could not be made, but this queue's pools always have one idle. */
	if (alt_code.kernel)
		queue_delayed_work(system_highpri_wq, &period, PERIOD_SECONDS * HZ);
}

void alt_lifeline_exit(void)
{
	cancel_delayed_work_sync(&period);
}
