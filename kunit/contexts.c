// SPDX-License-Identifier: GPL-2.0
/* Tasks, softirqs and hard interrupts of all CPUs on one cache at once. */
#include <linux/kthread.h>
#include <linux/smp.h>

#include "common.h"

#define PLACES	1024
#define CPUS	4

enum { TASK, SOFTIRQ, HARDIRQ, NR_CONTEXTS };

static struct alt_kmem_cache *cache;
static unsigned long *table[PLACES];
static atomic_t rounds[NR_CONTEXTS], damaged;

/* Replaces a run of the table's objects, or empties it, and checks each one's stamps. */
static void trade(unsigned int first, unsigned int count, bool fill)
{
	while (count--) {
		unsigned long place = first++ % PLACES;
		unsigned long *object = fill ? alt_kmem_cache_alloc(cache, GFP_ATOMIC) : NULL;

		if (object)
			memset64((u64 *)object, place, 8);
		object = xchg(&table[place], object);
		if (object && (object[0] != place || object[4] != place))
			atomic_inc(&damaged);
		else if (object)
			alt_kfree(object);
	}
}

static void round_here(void *unused)
{
	u32 dice = get_random_u32();

	trade(dice >> 16, dice % 64, dice & BIT(8));
	atomic_inc(&rounds[in_hardirq() ? HARDIRQ : in_serving_softirq() ? SOFTIRQ : TASK]);
}

static void softirq_round(struct rcu_head *head)
{
	round_here(NULL);
	kfree(head);
}

static int worker(void *unused)
{
	unsigned int i;

	for (i = 0; !kthread_should_stop(); i++) {
		struct rcu_head *head = i % 16 ? NULL : kmalloc(sizeof(*head), GFP_KERNEL);

		round_here(NULL);
		if (head) {
			call_rcu(head, softirq_round);
			smp_call_function_single(i / 16 % CPUS, round_here, NULL, true);
		}
		cond_resched();
	}
	return 0;
}

static void all_contexts_share_a_cache(struct kunit *test)
{
	unsigned long errors = alt_error_count();
	struct task_struct *tasks[2 * CPUS];
	int i;

	cache = test_cache(test, 64, 0, NULL);
	/* Short lists, so that the slow paths race too. */
	engine_part(cache->pool)->cpu_limit = 24;
	for (i = 0; i < ARRAY_SIZE(tasks); i++) {
		tasks[i] = kthread_run(worker, NULL, "alt_test/%d", i);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, tasks[i]);
	}
	for (i = 0; i < 40; i++) {
		schedule_timeout_uninterruptible(HZ / 20);
		alt_kmem_cache_shrink(cache);
	}
	for (i = 0; i < ARRAY_SIZE(tasks); i++)
		kthread_stop(tasks[i]);
	rcu_barrier();
	trade(0, PLACES, false);

	for (i = 0; i < NR_CONTEXTS; i++)
		KUNIT_EXPECT_GT(test, atomic_read(&rounds[i]), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&damaged), 0);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void interrupt_round(void *unused)
{
	/* Leaves the same head with another successor: the ABA case. */
	void *a = alt_kmem_cache_alloc(cache, GFP_ATOMIC);
	unsigned long *b = alt_kmem_cache_alloc(cache, GFP_ATOMIC);

	if (table[0])
		alt_kfree(table[0]);
	table[0] = b;
	alt_kfree(a);
	atomic_inc(&rounds[HARDIRQ]);
}

static int interrupter(void *unused)
{
	while (!kthread_should_stop()) {
		smp_call_function_single(0, interrupt_round, NULL, true);
		cond_resched();
	}
	return 0;
}

static void interrupts_land_inside_the_fast_path(struct kunit *test)
{
	struct task_struct *task;
	unsigned long twice = 0;

	cache = test_cache(test, 64, 0, NULL);
	atomic_set(&rounds[HARDIRQ], 0);
	task = kthread_run_on_cpu(interrupter, NULL, 1, "alt_test/%u");
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, task);
	for (unsigned long end = jiffies + 2 * HZ; time_before(jiffies, end) && !twice;) {
		void *a = alt_kmem_cache_alloc(cache, __GFP_HIGH);
		void *b = alt_kmem_cache_alloc(cache, __GFP_HIGH);

		/* Pairs with interrupt_round(), on this CPU. */
		twice += a == b || a == READ_ONCE(table[0]) || b == READ_ONCE(table[0]);
		alt_kmem_cache_free(cache, b);
		alt_kmem_cache_free(cache, a);
	}
	kthread_stop(task);
	alt_kfree(xchg(&table[0], NULL));
	KUNIT_EXPECT_GT(test, atomic_read(&rounds[HARDIRQ]), 0);
	KUNIT_EXPECT_EQ(test, twice, 0);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

/* Each round's object is still in alt_kfree_rcu() when its cache is destroyed. */
static int destroyer(void *name)
{
	while (!kthread_should_stop()) {
		struct alt_kmem_cache *own = alt_kmem_cache_create(name, 64, 0, 0, NULL);
		struct { struct rcu_head rcu; } *object;

		if (!own)
			return -ENOMEM;
		object = alt_kmem_cache_alloc(own, GFP_KERNEL);
		alt_kfree_rcu(object, rcu);
		alt_kmem_cache_destroy(own);
		atomic_inc(&rounds[TASK]);
	}
	return 0;
}

static void concurrent_destroys_wait_for_rcu_frees(struct kunit *test)
{
	static char names[CPUS][8] = { "racer-0", "racer-1", "racer-2", "racer-3" };
	unsigned long errors = alt_error_count();
	struct task_struct *tasks[CPUS];
	int i;

	atomic_set(&rounds[TASK], 0);
	for (i = 0; i < CPUS; i++) {
		tasks[i] = kthread_run(destroyer, names[i], "alt_test/%d", i);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, tasks[i]);
		get_task_struct(tasks[i]);
	}
	schedule_timeout_uninterruptible(2 * HZ);
	for (i = 0; i < CPUS; i++) {
		KUNIT_EXPECT_EQ(test, kthread_stop(tasks[i]), 0);
		put_task_struct(tasks[i]);
	}
	KUNIT_EXPECT_GT(test, atomic_read(&rounds[TASK]), 0);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors);
}

static int keep_shrinking(void *cache)
{
	while (!kthread_should_stop()) {
		alt_kmem_cache_shrink(cache);
		cond_resched();
	}
	return 0;
}

/* Reclaim may have a CPU's objects in hand, on their way back, when the owner shrinks. */
static void shrink_waits_for_another_shrink(struct kunit *test)
{
	struct alt_kmem_cache *cache = test_cache(test, 64, 0, NULL);
	void **objects = test_array(test, 500);
	struct task_struct *rival;
	int round, unfinished = 0;

	rival = kthread_run_on_cpu(keep_shrinking, cache, REMOTE_CPU, "alt_rival/%u");
	KUNIT_ASSERT_FALSE(test, IS_ERR(rival));
	for (round = 0; round < 2000; round++) {
		if (alt_kmem_cache_alloc_bulk(cache, GFP_KERNEL, 500, objects))
			alt_kmem_cache_free_bulk(cache, 500, objects);
		unfinished += alt_kmem_cache_shrink(cache);
	}
	kthread_stop(rival);
	KUNIT_EXPECT_EQ(test, unfinished, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(all_contexts_share_a_cache),
	KUNIT_CASE_SLOW(interrupts_land_inside_the_fast_path),
	KUNIT_CASE_SLOW(concurrent_destroys_wait_for_rcu_frees),
	KUNIT_CASE(shrink_waits_for_another_shrink),
	{}
};

TEST_SUITE("alt-contexts", cases);
