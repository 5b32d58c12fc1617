// SPDX-License-Identifier: GPL-2.0
/*
 * Reports an allocation that may sleep, in a context that must not.
 *
 * Such a call nearly always finds free memory and returns, so only a kernel with
 * CONFIG_DEBUG_ATOMIC_SLEEP notices it. Spinlocks show only where the kernel counts
 * them: with CONFIG_PREEMPT_COUNT, or on PREEMPT_RT as RCU readers.
 */
#include <linux/preempt.h>
#include <linux/rcupdate.h>

#include "alloc/checks/checks.h"

static const char *atomic_context(void)
{
	if (!in_task())
		return "in an interrupt";
	if (irqs_disabled())
		return "with interrupts off";
	if (softirq_count())
		return "with bottom halves off";
	if (preempt_count())
		return "under a spinlock, or with preemption off";
	return rcu_preempt_depth() ? "in an RCU read-side critical section" : NULL;
}

/* The allocation goes on as it would have. */
void alt_check_may_sleep(struct alt_pool *pool, gfp_t gfp, unsigned long caller)
{
	const char *context = gfpflags_allow_blocking(gfp) ? atomic_context() : NULL;
	struct alt_subject subject = { .pool = pool, .caller = caller };

	/* On its way down the kernel breaks this rule itself. */
	if (likely(!context) || oops_in_progress || system_state != SYSTEM_RUNNING)
		return;
	if (alt_report_is_new(alt_key_of_site(caller)))
		alt_report_on(ALT_KIND_SLEEP_IN_ATOMIC, &subject,
			      "an allocation with %pGg may sleep, but is made %s", &gfp, context);
}
