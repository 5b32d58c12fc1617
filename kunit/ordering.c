// SPDX-License-Identifier: GPL-2.0
/* Steps whose order matters only to another CPU, or to one that goes offline. */
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/sizes.h>

#include "common.h"

/* Most of the 256 KiB that it gets is red zone, which takes a while to clear. */
#define ASKED	(SZ_128K + 64)
#define ROUNDS	400

/* The object of this round, until the rival has written to it. */
static u8 *shared;
static atomic_t rival_rounds;

static int rival_holder(void *unused)
{
	while (!kthread_should_stop()) {
		/* Pairs with the test. */
		u8 *object = smp_load_acquire(&shared);

		if (!object) {
			cond_resched();
			continue;
		}
		atomic_inc(&rival_rounds);
		object[alt_ksize(object) - 1] = 'r';
		/* Pairs with the test. */
		smp_store_release(&shared, NULL);
	}
	return 0;
}

/* Each may use all of the object once its own call has returned, whoever clears the red zone. */
static void two_holders_widen_a_red_zone(struct kunit *test)
{
	alt_kmem_buckets *buckets = alt_kmem_buckets_create("widen", SLAB_RED_ZONE, 0, 0, NULL);
	struct task_struct *rival;
	int round, lost = 0;

	KUNIT_ASSERT_NOT_NULL(test, buckets);
	atomic_set(&rival_rounds, 0);
	rival = kthread_run_on_cpu(rival_holder, NULL, REMOTE_CPU, "alt_rival/%u");
	for (round = 0; !IS_ERR(rival) && round < ROUNDS; round++) {
		u8 *object = alt_kmem_buckets_alloc(buckets, ASKED, GFP_KERNEL);
		size_t size;

		if (!object)
			break;
		/* Pairs with rival_holder(). */
		smp_store_release(&shared, object);
		while (atomic_read(&rival_rounds) == round)
			cond_resched();
		/* So that the second call comes at ever later steps of the first. */
		udelay(round % 100 * 2);
		size = alt_ksize(object);
		object[size - 2] = 't';
		/* Pairs with rival_holder(). */
		while (smp_load_acquire(&shared))
			cond_resched();
		lost += object[size - 2] != 't' || object[size - 1] != 'r';
		alt_kfree(object);
	}
	if (!IS_ERR(rival))
		kthread_stop(rival);
	alt_kmem_buckets_destroy(buckets);
	KUNIT_EXPECT_EQ(test, round, ROUNDS);
	KUNIT_EXPECT_EQ(test, lost, 0);
	expect_no_report(test);
}

#ifdef ALT_TEST

#define DYING_CPU	1

static struct task_struct *victim;
static DECLARE_COMPLETION(unplugged);
static int unplug_error;

static void unplug(struct work_struct *work)
{
	unplug_error = remove_cpu(DYING_CPU);
	complete(&unplugged);
}

static DECLARE_WORK(unplug_work, unplug);

/* At the first pop that finds an object, so that the CPU dies with a list and a slab. */
static void leave_and_unplug(enum alt_race_point point)
{
	if (current != victim || point != ALT_RACE_POP_HEAD || !preemptible())
		return;
	victim = NULL;
	run_on(kunit_get_current_test(), 0);
	schedule_work_on(0, &unplug_work);
	wait_for_completion(&unplugged);
}

static void a_cpu_dies_while_a_reserve_is_filled(struct kunit *test)
{
	/* With this check there is no front, in which the task could not be preempted. */
	struct alt_kmem_cache_args args = { .engine = "slub", .checks = "F", .reserve = 8 };
	struct alt_cpu_usage usage = {};
	struct alt_kmem_cache *cache;

	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU))
		kunit_skip(test, "needs CONFIG_HOTPLUG_CPU");
	run_on(test, DYING_CPU);
	victim = current;
	/* These pair with alt_race(). */
	WRITE_ONCE(alt_race_callback, leave_and_unplug);
	cache = test_cache(test, 64, SLAB_NO_USER_FLAGS, &args);
	WRITE_ONCE(alt_race_callback, NULL);
	KUNIT_ASSERT_NULL(test, victim);
	KUNIT_ASSERT_EQ(test, unplug_error, 0);

	cache->pool->engine->cpu_usage(cache->pool, DYING_CPU, &usage);
	KUNIT_EXPECT_EQ(test, usage.slots + usage.slabs + usage.partial_slabs, 0);
	KUNIT_EXPECT_EQ(test, add_cpu(DYING_CPU), 0);
}

static struct alt_account account;
static long counted_meanwhile;

static void read_the_account(enum alt_race_point point)
{
	if (current == victim && point == ALT_RACE_GIVE)
		counted_meanwhile = alt_account_read(&account, ALT_GAUGE_OBJECTS).live;
}

/* An rmmod that finds the count at 0 destroys the heap's pools, whoever may be freeing. */
static void a_heap_counts_an_object_until_its_free_is_done(struct kunit *test)
{
	static const struct alt_classes heap = { .account = &account };
	struct alt_kmem_cache_args args = { .engine = "slub" };
	struct alt_kmem_cache *cache;
	void *object;

	KUNIT_ASSERT_EQ(test, alt_account_init(&account), 0);
	cache = __alt_cache_create(&heap, "of-a-heap", 64, &args, SLAB_NO_USER_FLAGS);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	engine_part(cache->pool)->cpu_limit = 0;
	alt_pool_drain(cache->pool);
	victim = current;
	/* The first free from a call site takes the long way, and the second the short one. */
	for (int i = 0; i < 2; i++) {
		OPTIMIZER_HIDE_VAR(i);
		object = alt_kmem_cache_alloc(cache, GFP_KERNEL);
		counted_meanwhile = 0;
		/* These pair with alt_race(). */
		WRITE_ONCE(alt_race_callback, read_the_account);
		alt_kfree(object);
		WRITE_ONCE(alt_race_callback, NULL);
		KUNIT_EXPECT_EQ(test, counted_meanwhile, 1);
		KUNIT_EXPECT_EQ(test, alt_account_read(&account, ALT_GAUGE_OBJECTS).live, 0);
	}
	alt_kmem_cache_destroy(cache);
	alt_account_exit(&account);
}

#ifdef CONFIG_KCSAN_WEAK_MEMORY
static enum alt_race_point delay_at;

/* KCSAN keeps one access of each task "in flight", until a barrier would have completed it. */
static void delay_a_store(enum alt_race_point point)
{
	static long word;

	if (current != victim || !in_task() || point != delay_at)
		return;
	victim = NULL;
	current->kcsan_ctx.reorder_access = (struct kcsan_scoped_access){
		.ptr = &word, .size = sizeof(word),
			.type = KCSAN_ACCESS_WRITE | KCSAN_ACCESS_SCOPED,
		.stack_depth = INT_MIN,
	};
}

/* Whether a free has a barrier after @point. Being switched out is one too, hence several frees. */
static bool has_barrier_after(struct kunit *test, struct alt_kmem_cache *cache,
			      enum alt_race_point point)
{
	void **objects = alloc_many(test, cache, 16);
	bool always = true;

	/* The slab is partial, and stays so, which keeps the node's lock out of it. */
	delay_at = point;
	for (int i = 0; i < 8; i++) {
		victim = current;
		kcsan_disable_current();
		/* These pair with alt_race(). */
		WRITE_ONCE(alt_race_callback, delay_a_store);
		alt_kmem_cache_free(cache, objects[i]);
		WRITE_ONCE(alt_race_callback, NULL);
		always &= !current->kcsan_ctx.reorder_access.size;
		current->kcsan_ctx.reorder_access.size = 0;
		kcsan_enable_current();
		KUNIT_EXPECT_NULL(test, victim);
	}
	free_many(cache, objects + 8, 8);
	return always;
}

/* On x86-64 a relaxed cmpxchg is the same instruction, so only a model of the memory can tell. */
static void a_slot_is_linked_before_its_slab_shows_it(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slub" };
	struct alt_kmem_cache *direct = test_cache(test, 64, SLAB_NO_USER_FLAGS, &args);
	struct alt_kmem_cache *local = test_cache(test, 64, SLAB_NO_USER_FLAGS, &args);

	engine_part(direct->pool)->cpu_limit = 0;
	alt_pool_drain(direct->pool);
	engine_part(local->pool)->cpu_front = 0;
	apply_tunables(local);
	KUNIT_EXPECT_TRUE(test, has_barrier_after(test, direct, ALT_RACE_GIVE));
	/* A CPU's own list needs none, which shows that the test can tell. */
	KUNIT_EXPECT_FALSE(test, has_barrier_after(test, local, ALT_RACE_PUSH_LINK));
}
#else
static void a_slot_is_linked_before_its_slab_shows_it(struct kunit *test)
{
	kunit_skip(test, "needs CONFIG_KCSAN_WEAK_MEMORY");
}
#endif /* CONFIG_KCSAN_WEAK_MEMORY */
#endif /* ALT_TEST */

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(two_holders_widen_a_red_zone),
#ifdef ALT_TEST
	KUNIT_CASE_SLOW(a_cpu_dies_while_a_reserve_is_filled),
	KUNIT_CASE(a_heap_counts_an_object_until_its_free_is_done),
	KUNIT_CASE(a_slot_is_linked_before_its_slab_shows_it),
#endif
	{}
};

TEST_SUITE("alt-ordering", cases);
