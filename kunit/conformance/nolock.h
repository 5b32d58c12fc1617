/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation and free from any context, and kvfree_atomic(), as Linux 7.3 has them. */
#if HAS_NOLOCK_CALLS
#include <linux/delay.h>
#include <linux/kthread.h>

static DEFINE_RAW_SPINLOCK(raw_lock);

/* The call may fail for a moment, and its callers are expected to try again later. */
static void *nolock_under_raw_lock(size_t size, gfp_t gfp)
{
	void *object = NULL;

	for (int tries = 0; !object && tries < 100; tries++) {
		if (tries)
			msleep(20);
		raw_spin_lock_irq(&raw_lock);
		object = A(kmalloc_nolock)(size, gfp, NUMA_NO_NODE);
		raw_spin_unlock_irq(&raw_lock);
	}
	return object;
}

static void free_under_raw_lock(const void *object, bool interrupts_off)
{
	if (interrupts_off)
		local_irq_disable();
	raw_spin_lock(&raw_lock);
	A(kfree_nolock)(object);
	raw_spin_unlock(&raw_lock);
	if (interrupts_off)
		local_irq_enable();
}

static void nolock_serves_each_size_up_to_two_pages(struct kunit *test)
{
	unsigned int size, i;

	for_some_sizes(size) {
		if (size > KMALLOC_MAX_CACHE_SIZE) {
			KUNIT_EXPECT_TRUE(test, !A(kmalloc_nolock)(size, 0, NUMA_NO_NODE));
			continue;
		}
		for (i = 0; i < 40; i++)
			objects[i] = i % 2 ? nolock_under_raw_lock(size, i % 4 == 1 ? __GFP_ACCOUNT : 0) :
					     A(kmalloc_nolock)(size, 0, numa_mem_id());
		expect_usable(test, 40, size, max_t(size_t, 1 << __ffs(size), ARCH_KMALLOC_MINALIGN));
		for (i = 0; i < 40; i++) {
			if (i % 3 == 0)
				free_under_raw_lock(objects[i], i % 2);
			else if (i % 3 == 1)
				A(kfree_nolock)(objects[i]);
			else
				A(kfree)(objects[i]);
		}
	}
	KUNIT_EXPECT_TRUE(test, A(kmalloc_nolock)(variable(0), 0, NUMA_NO_NODE) == ZERO_SIZE_PTR);
	A(kfree_nolock)(ZERO_SIZE_PTR);
	A(kfree_nolock)(NULL);
}

static void nolock_zeroes_on_request(struct kunit *test)
{
	for (int round = 0; round < 3; round++) {
		for (int i = 0; i < 200; i++) {
			objects[i] = nolock_under_raw_lock(300, __GFP_ZERO);
			KUNIT_ASSERT_TRUE(test, objects[i]);
		}
		expect_all_hold(test, 200, 0, 300);
		scribble(200, 0xee, 300);
		kfree_all(200);
	}
}

static void kvfree_atomic_takes_either_kind_under_a_spinlock(struct kunit *test)
{
	static DEFINE_SPINLOCK(lock);
	void *small = A(kvmalloc)(100, GFP_KERNEL);
	void *area = A(kvmalloc)(KMALLOC_MAX_SIZE + 1, GFP_KERNEL);
	int waits;

	KUNIT_ASSERT_TRUE(test, small && is_vmalloc_addr(area));
	spin_lock(&lock);
	A(kvfree_atomic)(small);
	A(kvfree_atomic)(area);
	A(kvfree_atomic)(NULL);
	spin_unlock(&lock);
	for (waits = 0; waits < 500 && vmalloc_to_page(area); waits++)
		msleep(20);
	KUNIT_EXPECT_TRUE(test, !vmalloc_to_page(area));
}

#include "nmi.h"

static struct kunit_case nolock_cases[] = {
	KUNIT_CASE(nolock_serves_each_size_up_to_two_pages),
	KUNIT_CASE(nolock_zeroes_on_request),
	KUNIT_CASE(kvfree_atomic_takes_either_kind_under_a_spinlock),
	KUNIT_CASE(nmis_allocate_and_free_inside_the_allocator),
	{}
};

SUITE(nolock);
#else
ABSENT_SUITE(nolock, "needs Linux 7.3");
#endif
