// SPDX-License-Identifier: GPL-2.0
/* The list of own calls, newest first. It is nearly always empty. */
#include <linux/hash.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "alloc/base/own_calls.h"

LIST_HEAD(alt_own_calls);
static DEFINE_RAW_SPINLOCK(own_calls_lock);

/* The number of own calls, by a hash of their tasks. It spares nearly all other tasks the lock. */
static unsigned int *count_of(const struct task_struct *task)
{
	static unsigned int counts[256];

	return &counts[hash_ptr(task, 8)];
}

void alt_own_call_begin(struct alt_own_call *call, void *client)
{
	unsigned long flags;

	call->task = current;
	call->client = client;
	raw_spin_lock_irqsave(&own_calls_lock, flags);
	list_add(&call->link, &alt_own_calls);
	++*count_of(current);
	raw_spin_unlock_irqrestore(&own_calls_lock, flags);
}

void alt_own_call_end(struct alt_own_call *call)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&own_calls_lock, flags);
	list_del(&call->link);
	--*count_of(current);
	raw_spin_unlock_irqrestore(&own_calls_lock, flags);
}

struct alt_own_call *__alt_own_call(void)
{
	struct alt_own_call *call, *found = NULL;
	unsigned long flags;

	/* Other tasks change it too, but never to 0 while this one is in an own call. */
	if (!data_race(*count_of(current)))
		return NULL;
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
