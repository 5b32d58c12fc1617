// SPDX-License-Identifier: GPL-2.0
/* Uses up the machine's memory now and then, and holds it for a moment. */
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/oom.h>
#include <linux/sizes.h>

#include "torture.h"

#define HOLD_MS		300
#define FIRST_PAUSE_MS	2000
#define PAUSE_MS	(torture_plain ? 100000 : 10000)

/* A hint for the rounds; pairs with their READ_ONCE(). */
bool memory_is_out;

static struct task_struct *task;

/* Another task that needs memory meanwhile tries again, in place of a kill. */
static int promise_memory(struct notifier_block *block, unsigned long unused, void *freed)
{
	++*(unsigned long *)freed;
	return NOTIFY_OK;
}

static struct notifier_block no_kills = { .notifier_call = promise_memory };

/* Each object points to the one before it. */
static void *hoard(void *last, size_t size, gfp_t gfp)
{
	void **object;

	while (!kthread_should_stop() && (object = alt_kmalloc(size, gfp | __GFP_NOWARN))) {
		*object = last;
		last = object;
		cond_resched();
	}
	return last;
}

static void exhaust(void)
{
	void *last = hoard(NULL, SZ_256K, GFP_NOWAIT), *next;

	last = hoard(last, SZ_16K, GFP_NOWAIT);
	last = hoard(last, SZ_4K, GFP_KERNEL | __GFP_NORETRY);
	last = hoard(last, SZ_4K, GFP_ATOMIC);
	if (!kthread_should_stop())
		atomic_long_inc(&events[EXHAUSTIONS]);
	WRITE_ONCE(memory_is_out, true);
	msleep(HOLD_MS);
	WRITE_ONCE(memory_is_out, false);
	for (; last; last = next) {
		next = *(void **)last;
		alt_kfree(last);
		cond_resched();
	}
}

static int hog(void *unused)
{
	set_user_nice(current, -10);
	schedule_timeout_interruptible(msecs_to_jiffies(FIRST_PAUSE_MS));
	while (!kthread_should_stop()) {
		unsigned long began = jiffies;

		exhaust();
		/* Under a sanitizer this takes long, and must not become the whole test. */
		if (!kthread_should_stop())
			schedule_timeout_interruptible(msecs_to_jiffies(PAUSE_MS) + 4 * (jiffies - began));
	}
	return 0;
}

int hog_start(void)
{
	register_oom_notifier(&no_kills);
	task = kthread_run(hog, NULL, "alt_hog");
	if (IS_ERR(task))
		unregister_oom_notifier(&no_kills);
	return PTR_ERR_OR_ZERO(task);
}

void hog_stop(void)
{
	kthread_stop(task);
	unregister_oom_notifier(&no_kills);
}
