// SPDX-License-Identifier: GPL-2.0
/* Frees of objects that are still in use, and allocations in the wrong context. */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/version.h>
#include <linux/workqueue.h>

#include "bugs.h"

struct job {
	long before[3];
	struct timer_list timer;
	struct hrtimer hrtimer;
	struct work_struct work;
	struct delayed_work later;
	struct hlist_node hashed;
	long unused;
	void (*callback)(struct timer_list *timer);
	/* Room for the rest of a timer, which those three fields look like. */
	long after[2];
};

static DEFINE_SPINLOCK(lock);

static void on_timer(struct timer_list *timer)
{
}

static enum hrtimer_restart on_hrtimer(struct hrtimer *timer)
{
	return HRTIMER_NORESTART;
}

static void on_work(struct work_struct *work)
{
}

static void free_self(struct work_struct *work)
{
	kfree(container_of(work, struct job, work));
}

static struct job *new_job(void)
{
	struct job *job = kzalloc(sizeof(*job), GFP_KERNEL | __GFP_NOFAIL);

	timer_setup(&job->timer, on_timer, 0);
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&job->hrtimer, on_hrtimer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
#else
	hrtimer_init(&job->hrtimer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	job->hrtimer.function = on_hrtimer;
#endif
	INIT_WORK(&job->work, on_work);
	INIT_DELAYED_WORK(&job->later, on_work);
	return job;
}

static noinline int free_with_timer(void)
{
	struct job *job = new_job();
	struct job *other = new_job();

	mod_timer(&job->timer, jiffies + HZ);
	/* This one gets between it and the head of the list. */
	mod_timer(&other->timer, job->timer.expires);
	kfree(job);
	timer_delete_sync(&other->timer);
	kfree(other);
	return 0;
}

static noinline int free_with_hrtimer(void)
{
	struct job *job = new_job();

	hrtimer_start(&job->hrtimer, ms_to_ktime(1000), HRTIMER_MODE_REL);
	kfree(job);
	return 0;
}

static noinline int free_with_work(void)
{
	struct job *job = new_job();

	local_irq_disable();
	schedule_work_on(smp_processor_id(), &job->work);
	kfree(job);
	local_irq_enable();
	return 0;
}

static noinline int free_with_delayed_work(void)
{
	struct job *job = new_job();

	schedule_delayed_work(&job->later, HZ);
	kfree(job);
	return 0;
}

static noinline int free_after_cancel(void)
{
	struct job *job = new_job();
	struct job *copy;

	mod_timer(&job->timer, jiffies + HZ);
	hrtimer_start(&job->hrtimer, ms_to_ktime(1000), HRTIMER_MODE_REL);
	schedule_delayed_work(&job->later, HZ);
	/* No queue points at a copy. */
	copy = kmemdup(job, sizeof(*job), GFP_KERNEL);
	kfree(copy);
	timer_delete_sync(&job->timer);
	hrtimer_cancel(&job->hrtimer);
	cancel_delayed_work_sync(&job->later);
	kfree(job);
	return 0;
}

static noinline int free_from_its_work(void)
{
	struct job *job = new_job();

	INIT_WORK(&job->work, free_self);
	schedule_work(&job->work);
	msleep(100);
	return 0;
}

/* A hashed node with a function behind it looks much like a pending timer. */
static noinline int free_while_hashed(void)
{
	struct job *job = new_job();
	static struct hlist_head table;

	INIT_HLIST_HEAD(&table);
	hlist_add_head(&job->hashed, &table);
	job->callback = on_timer;
	kfree(job);
	return 0;
}

static noinline int sleep_under_spinlock(void)
{
	spin_lock(&lock);
	for (int i = 0; i < opaque(3); i++)
		kfree(opaque(kmalloc(SMALL, GFP_KERNEL)));
	spin_unlock(&lock);
	return 0;
}

static noinline int sleep_with_interrupts_off(void)
{
	local_irq_disable();
	kfree(opaque(kmalloc(SMALL, GFP_NOIO)));
	local_irq_enable();
	return 0;
}

static noinline int atomic_under_spinlock(void)
{
	spin_lock(&lock);
	kfree(opaque(kmalloc(SMALL, GFP_ATOMIC)));
	kfree(opaque(kmalloc(SMALL, GFP_NOWAIT)));
	spin_unlock(&lock);
	return 0;
}

static noinline int kfree_of_devm(void)
{
	kfree(opaque(devm_kzalloc(bugs_device, SMALL, GFP_KERNEL)));
	return 0;
}

const struct scene contexts[] = {
	SCENE(free_with_timer, "busy-free"),
	SCENE(free_with_hrtimer, "busy-free"),
	SCENE(free_with_work, "busy-free"),
	SCENE(free_with_delayed_work, "busy-free"),
	LEGAL(free_after_cancel),
	LEGAL(free_from_its_work),
	LEGAL(free_while_hashed),
	/* Other kernels keep no count of the spinlocks that are held. */
	SCENE(sleep_under_spinlock, IS_ENABLED(CONFIG_PREEMPT_COUNT) ? "sleep-in-atomic" : "-"),
	SCENE(sleep_with_interrupts_off, "sleep-in-atomic"),
	LEGAL(atomic_under_spinlock),
	SCENE(kfree_of_devm, "devres-free"),
	{}
};
