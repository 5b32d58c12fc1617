// SPDX-License-Identifier: GPL-2.0
/* A heap's counts and peaks, which are kept for each CPU. */
#include <linux/prandom.h>
#include <linux/workqueue.h>

#include "common.h"

#define BYTES	100

static void end_account(void *account)
{
	alt_account_exit(account);
}

static struct alt_account *new_account(struct kunit *test)
{
	struct alt_account *account = kunit_kzalloc(test, sizeof(*account), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, account);
	KUNIT_ASSERT_EQ(test, alt_account_init(account), 0);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, end_account, account), 0);
	return account;
}

/* Allocates @count objects one by one, or frees them if it is negative. */
static void change(struct alt_account *account, int count)
{
	for (; count < 0; count++)
		alt_account_sub(account, 1, BYTES);
	for (; count > 0; count--) {
		alt_account_add(account, 1, BYTES);
		alt_account_note_peaks(account);
	}
}

static void expect_exactly(struct kunit *test, struct alt_account *account, long live, long peak)
{
	KUNIT_EXPECT_EQ(test, alt_account_read(account, ALT_GAUGE_OBJECTS).live, live);
	KUNIT_EXPECT_EQ(test, alt_account_read(account, ALT_GAUGE_OBJECTS).peak, peak);
	KUNIT_EXPECT_EQ(test, alt_account_read(account, ALT_GAUGE_BYTES).live, live * BYTES);
	KUNIT_EXPECT_EQ(test, alt_account_read(account, ALT_GAUGE_BYTES).peak, peak * BYTES);
}

static void one_busy_cpu_gives_exact_peaks(struct kunit *test)
{
	struct alt_account *account = new_account(test);

	change(account, 10007);
	change(account, -5000);
	change(account, 5003);
	change(account, -10009);
	expect_exactly(test, account, 1, 10010);
}

static void cpus_that_take_turns_give_exact_peaks(struct kunit *test)
{
	struct alt_account *account = new_account(test);
	struct rnd_state random;
	long live = 0, peak = 0;

	prandom_seed_state(&random, 1);
	for (int turn = 0; turn < 60; turn++) {
		int count = max_t(long, (int)(prandom_u32_state(&random) % 600) - 290, -live);

		run_on(test, prandom_u32_state(&random) % 4);
		/* Credit lasts for a jiffy. */
		schedule_timeout_uninterruptible(2);
		change(account, count);
		live += count;
		peak = max(peak, live);
	}
	expect_exactly(test, account, live, peak);
}

struct churner {
	struct work_struct work;
	struct alt_account *account;
};

#define BURST	300

static void churn(struct work_struct *work)
{
	struct alt_account *account = container_of(work, struct churner, work)->account;

	for (int round = 0; round < 300; round++) {
		change(account, BURST);
		change(account, -BURST);
		cond_resched();
	}
}

static void busy_cpus_keep_the_peak_within_its_bound(struct kunit *test)
{
	struct alt_account *account = new_account(test);
	struct alt_reading objects;
	struct churner churners[4];
	int cpu;

	for (cpu = 0; cpu < ARRAY_SIZE(churners); cpu++) {
		churners[cpu].account = account;
		INIT_WORK_ONSTACK(&churners[cpu].work, churn);
		queue_work_on(cpu, system_highpri_wq, &churners[cpu].work);
	}
	for (cpu = 0; cpu < ARRAY_SIZE(churners); cpu++) {
		flush_work(&churners[cpu].work);
		destroy_work_on_stack(&churners[cpu].work);
	}
	objects = alt_account_read(account, ALT_GAUGE_OBJECTS);
	KUNIT_EXPECT_EQ(test, objects.live, 0);
	KUNIT_EXPECT_GE(test, objects.peak, BURST);
	KUNIT_EXPECT_LE(test, objects.peak, ARRAY_SIZE(churners) * (BURST + 64) + 64);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(one_busy_cpu_gives_exact_peaks),
	KUNIT_CASE(cpus_that_take_turns_give_exact_peaks),
	KUNIT_CASE(busy_cpus_keep_the_peak_within_its_bound),
	{}
};

TEST_SUITE("alt-account", cases);
