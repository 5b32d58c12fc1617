/* SPDX-License-Identifier: GPL-2.0 */
/*
 * kmalloc_nolock() and kfree_nolock() in real NMIs. One CPU sends them to another, which is
 * allocating and freeing in the same size class all the while. Each holder fills its
 * objects with a byte of its own, so an object that has two holders shows.
 */
#ifdef CONFIG_X86_LOCAL_APIC
#include <asm/apic.h>
#include <asm/nmi.h>

#define NMI_ROUNDS	1500
#define NMI_HELD	48
#define NMI_SIZE	256
#define TASK_BYTE	0xa5

static struct {
	/* Set by the sender, and cleared by the handler. The rest is the handler's meanwhile. */
	bool expected;
	unsigned int calls, served, outside_nmi, damaged;
	u8 *held[NMI_HELD];
	/* The interrupted task's. */
	unsigned int task_rounds, task_damaged;
} nmis;

static int replace_one_in_nmi(unsigned int type, struct pt_regs *regs)
{
	unsigned int place;

	/* Pairs with send_nmi(). */
	if (!smp_load_acquire(&nmis.expected))
		return NMI_DONE;
	place = nmis.calls++ % NMI_HELD;
	nmis.outside_nmi += !in_nmi();
	nmis.damaged += nmis.held[place] && !holds(nmis.held[place], place + 1, NMI_SIZE);
	A(kfree_nolock)(nmis.held[place]);
	nmis.held[place] = A(kmalloc_nolock)(NMI_SIZE, __GFP_ZERO, NUMA_NO_NODE);
	if (nmis.held[place]) {
		nmis.served++;
		nmis.damaged += !holds(nmis.held[place], 0, NMI_SIZE);
		memset(nmis.held[place], place + 1, NMI_SIZE);
	}
	/* Pairs with send_nmi(). */
	smp_store_release(&nmis.expected, false);
	return NMI_HANDLED;
}

/* Bursts that are longer than a CPU keeps, so that the slow paths are interrupted too. */
static int churn_until_stopped(void *unused)
{
	for (; !kthread_should_stop(); nmis.task_rounds++) {
		unsigned int count = nmis.task_rounds % 4 ? 20 : 600, i;

		for (i = 0; i < count; i++) {
			objects[i] = A(kmalloc)(NMI_SIZE, GFP_KERNEL | __GFP_NOFAIL);
			memset(objects[i], TASK_BYTE, 16);
		}
		for (i = 0; i < count; i++)
			nmis.task_damaged += !holds(objects[i], TASK_BYTE, 16);
		kfree_all(count);
		cond_resched();
	}
	return 0;
}

static void send_nmi(int cpu)
{
	/* This and the load below pair with the handler. */
	smp_store_release(&nmis.expected, true);
	preempt_disable();
	apic->send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	preempt_enable();
	/* See above. */
	while (smp_load_acquire(&nmis.expected))
		usleep_range(50, 100);
}

static void nmis_allocate_and_free_inside_the_allocator(struct kunit *test)
{
	int cpu = cpumask_next(0, cpu_online_mask), i;
	struct task_struct *task;

	if (cpu >= nr_cpu_ids)
		kunit_skip(test, "needs a second CPU");
	move_to(test, 0);
	memset(&nmis, 0, sizeof(nmis));
	task = kthread_run_on_cpu(churn_until_stopped, NULL, cpu, "churn/%u");
	KUNIT_ASSERT_FALSE(test, IS_ERR(task));
	if (!register_nmi_handler(NMI_LOCAL, replace_one_in_nmi, 0, "conform")) {
		for (i = 0; i < NMI_ROUNDS; i++)
			send_nmi(cpu);
		unregister_nmi_handler(NMI_LOCAL, "conform");
	}
	kthread_stop(task);
	for (i = 0; i < NMI_HELD; i++)
		A(kfree)(nmis.held[i]);

	KUNIT_EXPECT_EQ(test, nmis.calls, NMI_ROUNDS);
	KUNIT_EXPECT_EQ(test, nmis.outside_nmi, 0);
	KUNIT_EXPECT_GT(test, nmis.task_rounds, 0);
	KUNIT_EXPECT_EQ(test, nmis.damaged + nmis.task_damaged, 0);
	/* On PREEMPT_RT, the kernel's allocator refuses every call from an NMI. */
	if (!IS_ENABLED(CONFIG_PREEMPT_RT) || strcmp(ALLOCATOR, "kernel"))
		KUNIT_EXPECT_GT(test, nmis.served, NMI_ROUNDS / 2);
}
#else
static void nmis_allocate_and_free_inside_the_allocator(struct kunit *test)
{
	kunit_skip(test, "needs x86's local APIC to send NMIs");
}
#endif
