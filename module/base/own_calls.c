// SPDX-License-Identifier: GPL-2.0
/* The list of marks, newest first. It is nearly always empty. */
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "base/own_calls.h"

LIST_HEAD(alt_own_calls);
static DEFINE_RAW_SPINLOCK(own_calls_lock);

void alt_own_call_begin(struct alt_own_call *call, void *client)
{
	unsigned long flags;

	call->task = current;
	call->client = client;
	raw_spin_lock_irqsave(&own_calls_lock, flags);
	list_add(&call->link, &alt_own_calls);
	raw_spin_unlock_irqrestore(&own_calls_lock, flags);
}

void alt_own_call_end(struct alt_own_call *call)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&own_calls_lock, flags);
	list_del(&call->link);
	raw_spin_unlock_irqrestore(&own_calls_lock, flags);
}

struct alt_own_call *__alt_own_call(void)
{
	struct alt_own_call *call, *found = NULL;
	unsigned long flags;

	raw_spin_lock_irqsave(&own_calls_lock, flags);
	list_for_each_entry(call, &alt_own_calls, link) {
		if (call->task == current) {
			found = call;
			break;
		}
	}
	raw_spin_unlock_irqrestore(&own_calls_lock, flags);
	return found;
}
