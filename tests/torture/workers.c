// SPDX-License-Identifier: GPL-2.0
/* Threads that wander over the CPUs, each with two timers that interrupt it. */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/vmalloc.h>

#include "torture.h"

#define WORKERS_PER_CPU	2
#define MAX_DELAY_NS	(2 * NSEC_PER_MSEC)

struct interrupter {
	struct hrtimer timer;
	struct actor actor;
};

static struct worker {
	struct task_struct *task;
	struct actor actor;
	struct interrupter soft, hard;
} *workers;
static unsigned int nr_workers;

/* Races need company, so at any time nearly everybody is on the same subject. */
static void run_rounds(struct actor *actor, unsigned int rounds)
{
	unsigned long began = jiffies;
	u32 which = roll(&actor->random, 8) ? began / (HZ / 25) : roll(&actor->random, U32_MAX);
	int cookie = srcu_read_lock(&subjects_srcu);
	struct subject *subject = srcu_dereference(subjects[which % NR_SUBJECTS], &subjects_srcu);

	/* A slow subject gets no more time than a fast one. */
	do
		torture_round(actor, subject);
	while (--rounds && !time_after(jiffies, began));
	srcu_read_unlock(&subjects_srcu, cookie);
}

static enum hrtimer_restart interrupt(struct hrtimer *timer)
{
	run_rounds(&container_of(timer, struct interrupter, timer)->actor, 1);
	return HRTIMER_NORESTART;
}

/* Only the thread starts its timers, so a slow machine cannot drown in them. */
static void arm(struct worker *worker, struct interrupter *it, enum hrtimer_mode mode)
{
	if (!hrtimer_active(&it->timer))
		hrtimer_start(&it->timer, roll(&worker->actor.random, MAX_DELAY_NS), mode);
}

static int work(void *arg)
{
	static const gfp_t flags[] = {
		GFP_KERNEL | __GFP_NORETRY, GFP_NOFS | __GFP_NORETRY, GFP_NOWAIT, GFP_ATOMIC,
	};
	struct worker *worker = arg;
	struct rnd_state *random = &worker->actor.random;

	/* Or hotplug and the readers would hardly get a turn. */
	set_user_nice(current, MAX_NICE);
	while (!kthread_should_stop()) {
		arm(worker, &worker->soft, HRTIMER_MODE_REL_SOFT);
		/* PREEMPT_RT forbids allocation in hard interrupts. */
		if (!IS_ENABLED(CONFIG_PREEMPT_RT))
			arm(worker, &worker->hard, HRTIMER_MODE_REL_HARD);
		worker->actor.gfp = flags[roll(random, ARRAY_SIZE(flags))] | __GFP_NOWARN;
		run_rounds(&worker->actor, 16);

		/* Another thread is stopped wherever it happens to be, and goes on elsewhere. */
		if (!roll(random, 256)) {
			struct task_struct *other = READ_ONCE(workers[roll(random, nr_workers)].task);

			if (other && !set_cpus_allowed_ptr(other, cpumask_of(roll(random, nr_cpu_ids))))
				atomic_long_inc(&events[MIGRATIONS]);
		}
		cond_resched();
	}
	hrtimer_cancel(&worker->soft.timer);
	hrtimer_cancel(&worker->hard.timer);
	return 0;
}

#ifdef ALT_TEST
/* Now and then, holds a step of a lockless path open for others to get in. */
static void dawdle(enum alt_race_point point)
{
	static DEFINE_PER_CPU(unsigned int, steps);

	if (this_cpu_inc_return(steps) % (point < ALT_RACE_INSTALL ? 8191 : 251))
		return;
	if (preemptible() && !rcu_preempt_depth())
		schedule_timeout_uninterruptible(1);
	else
		udelay(20);
}

static void set_dawdling(bool on)
{
	/* Pairs with alt_race(). Only a shrink can still be in the callback; main.c waits. */
	WRITE_ONCE(alt_race_callback, on ? dawdle : NULL);
}
#else
static void set_dawdling(bool on)
{
}
#endif

static void interrupter_init(struct interrupter *it, enum hrtimer_mode mode, u64 seed)
{
	prandom_seed_state(&it->actor.random, seed);
	it->actor.gfp = GFP_ATOMIC | __GFP_NOWARN;
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&it->timer, interrupt, CLOCK_MONOTONIC, mode);
#else
	hrtimer_init(&it->timer, CLOCK_MONOTONIC, mode);
	it->timer.function = interrupt;
#endif
}

/* Whether it fails or not, workers_stop() must follow. */
int workers_start(void)
{
	unsigned int count = WORKERS_PER_CPU * num_online_cpus();

	workers = vzalloc(array_size(count, sizeof(*workers)));
	if (!workers)
		return -ENOMEM;
	nr_workers = count;
	set_dawdling(true);
	for (unsigned int i = 0; i < count; i++) {
		struct worker *worker = &workers[i];
		u64 seed = (torture_seed << 16) + 3 * i + 1;
		struct task_struct *task;

		prandom_seed_state(&worker->actor.random, seed);
		interrupter_init(&worker->soft, HRTIMER_MODE_REL_SOFT, seed + 1);
		interrupter_init(&worker->hard, HRTIMER_MODE_REL_HARD, seed + 2);
		task = kthread_run(work, worker, "alt_torture/%u", i);
		if (IS_ERR(task))
			return PTR_ERR(task);
		/* Pairs with work(). The reference lets others move it after it has ended. */
		WRITE_ONCE(worker->task, get_task_struct(task));
	}
	return 0;
}

void workers_stop(void)
{
	unsigned int i;

	for (i = 0; i < nr_workers && workers[i].task; i++)
		kthread_stop(workers[i].task);
	while (i--) {
		put_task_struct(workers[i].task);
		torture_tally(IN_TASK, &workers[i].actor);
		torture_tally(IN_SOFTIRQ, &workers[i].soft.actor);
		torture_tally(IN_HARDIRQ, &workers[i].hard.actor);
	}
	set_dawdling(false);
	vfree(workers);
}
