/* SPDX-License-Identifier: GPL-2.0 */
/* GFP flags, atomic sections, interrupts and other CPUs. */
#include <linux/interrupt.h>
#include <linux/irq_work.h>

static void every_gfp_context_is_served(struct kunit *test)
{
	static const gfp_t contexts[] = {
		GFP_KERNEL, GFP_ATOMIC, GFP_NOWAIT, GFP_NOFS, GFP_NOIO, GFP_USER, GFP_KERNEL_ACCOUNT,
		QUIET, GFP_KERNEL | __GFP_NOFAIL, GFP_NOFS | __GFP_NOFAIL, GFP_KERNEL | __GFP_NORETRY,
		GFP_KERNEL | __GFP_RETRY_MAYFAIL, GFP_NOWAIT | __GFP_HIGH, GFP_KERNEL | __GFP_COMP,
		GFP_ATOMIC | __GFP_NOMEMALLOC, GFP_NOIO | __GFP_MEMALLOC,
	};
	cache_t *cache = make_cache(test, 3000, 0, 0, NULL);
	int i, n;

	for (i = 0; i < ARRAY_SIZE(contexts); i++) {
		/* The cache is empty, so the flags reach the page allocator. */
		fill(test, cache, contexts[i], 30);
		for (n = 30; n < 60; n++)
			objects[n] = A(kmalloc)(n % 2 ? 3000 : 8000, contexts[i]);
		expect_usable(test, 60, 3000, ARCH_SLAB_MINALIGN);
		kfree_all(60);
		KUNIT_EXPECT_EQ(test, A(kmem_cache_shrink)(cache), 0);
	}
	retire(test, cache);
}

#define VISIT_OBJECTS	150
#define VISIT_SIZE	400

/* Each visit frees what the one before it allocated, in another context or on another CPU. */
static struct {
	cache_t *cache;
	unsigned int count, faults;
	struct completion done;
} visits;

static void visit(void)
{
	unsigned int i;

	for (i = 0; i < VISIT_OBJECTS; i++) {
		if (objects[i] && !holds(objects[i], visits.count + i, VISIT_SIZE))
			visits.faults++;
		if (objects[i] && i % 2)
			A(kmem_cache_free)(visits.cache, objects[i]);
		else
			A(kfree)(objects[i]);
	}
	visits.count++;
	for (i = 0; i < VISIT_OBJECTS; i++) {
		objects[i] = i % 2 ? A(kmem_cache_alloc)(visits.cache, GFP_ATOMIC) :
				     A(kmalloc)(i ? VISIT_SIZE : 10000, GFP_ATOMIC);
		if (objects[i])
			memset(objects[i], visits.count + i, VISIT_SIZE);
		else
			visits.faults++;
	}
}

static void visit_in_softirq(struct tasklet_struct *unused)
{
	visit();
	complete(&visits.done);
}

/* PREEMPT_RT, where a hard interrupt must not allocate, runs this in a thread. */
static void visit_in_hardirq(struct irq_work *unused)
{
	visit();
	complete(&visits.done);
}

static void visit_in_every_context(void)
{
	static DECLARE_TASKLET(tasklet, visit_in_softirq);
	static DEFINE_IRQ_WORK(work, visit_in_hardirq);
	static DEFINE_SPINLOCK(lock);

	visit();

	spin_lock_irq(&lock);
	visit();
	spin_unlock_irq(&lock);

	tasklet_schedule(&tasklet);
	wait_for_completion(&visits.done);
	tasklet_kill(&tasklet);

	irq_work_queue(&work);
	wait_for_completion(&visits.done);
	irq_work_sync(&work);

	local_bh_disable();
	visit();
	local_bh_enable();
}

static void objects_pass_between_contexts_and_cpus(struct kunit *test)
{
	int cpu;

	visits.cache = make_cache(test, VISIT_SIZE, 0, 0, NULL);
	visits.count = 0;
	visits.faults = 0;
	init_completion(&visits.done);
	memset(objects, 0, sizeof(objects));
	for_each_online_cpu(cpu) {
		move_to(test, cpu);
		visit_in_every_context();
	}
	KUNIT_EXPECT_EQ(test, visits.count, 5 * num_online_cpus());
	KUNIT_EXPECT_EQ(test, visits.faults, 0);
	kfree_all(VISIT_OBJECTS);
	retire(test, visits.cache);
}

static void interrupts_stay_off(struct kunit *test)
{
	bool stayed_off = true;
	unsigned long flags;
	cache_t *cache;
	int i;

	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		kunit_skip(test, "PREEMPT_RT forbids allocation with interrupts off");
	cache = make_cache(test, 1000, 0, 0, NULL);
	local_irq_save(flags);
	for (i = 0; i < 500; i++) {
		objects[i] = A(kmem_cache_alloc)(cache, GFP_ATOMIC);
		stayed_off &= objects[i] && irqs_disabled();
	}
	for (i = 0; i < 500; i++) {
		A(kfree)(objects[i]);
		stayed_off &= irqs_disabled();
	}
	local_irq_restore(flags);
	KUNIT_EXPECT_TRUE(test, stayed_off);
	retire(test, cache);
}

static struct kunit_case contexts_cases[] = {
	KUNIT_CASE(every_gfp_context_is_served),
	KUNIT_CASE(objects_pass_between_contexts_and_cpus),
	KUNIT_CASE(interrupts_stay_off),
	{}
};

SUITE(contexts);
