/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the rest of the kernel, lockdep and the compiler know of an allocation.
 * tests/safety/ has the cases that need a process, or that end in an oops.
 */
#include <linux/debug_locks.h>
#include <linux/net.h>
#include <linux/pagemap.h>
#include <linux/stop_machine.h>

static void slabs_are_kept_from_zero_copy_sends(struct kunit *test)
{
	size_t size;

	for_some_sizes(size) {
		if (size > 2 * PAGE_SIZE)
			break;
		objects[0] = A(kmalloc)(size, GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, objects[0]);
		KUNIT_EXPECT_TRUE_MSG(test, !sendpage_ok(page_of(objects[0])) &&
				      !sendpage_ok(page_of(objects[0] + size - 1)), "size %zu", size);
		kfree_all(1);
	}
}

static void pages_have_no_mapping(struct kunit *test)
{
	struct folio *folio;
	size_t size;

	for_some_sizes(size) {
		objects[0] = A(kmalloc)(size, GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, objects[0]);
		folio = virt_to_folio(objects[0]);
		KUNIT_EXPECT_TRUE_MSG(test, !folio_mapping(folio) && !folio_mapped(folio),
				      "size %zu", size);
		/* A large allocation may be mapped, and then the futex code reads this field itself. */
		if (size > 2 * PAGE_SIZE)
			KUNIT_EXPECT_TRUE(test, !folio->mapping);
		kfree_all(1);
	}
}

/* With pages of 64 KiB, a size just above 8 KiB must not take a page. */
static void no_size_is_more_than_doubled(struct kunit *test)
{
	size_t size;

	for (size = SZ_256; size < SZ_1M; size += size / 8)
		KUNIT_EXPECT_TRUE_MSG(test, A(kmalloc_size_roundup)(size) < 2 * size, "size %zu", size);
}

#if __has_builtin(__builtin_dynamic_object_size)
#define KNOWS_VARIABLE_SIZES	true
#define size_to_compiler(p)	__builtin_dynamic_object_size(p, 0)
#else
#define KNOWS_VARIABLE_SIZES	false
#define size_to_compiler(p)	__builtin_object_size(p, 0)
#endif

#define EXPECT_KNOWN_SIZE(call, size) do {			\
	void *__memory = call;					\
								\
	KUNIT_ASSERT_TRUE(test, __memory);			\
	KUNIT_EXPECT_EQ(test, size_to_compiler(__memory), size);\
	A(kvfree)(__memory);					\
} while (0)

/* This is the size that FORTIFY_SOURCE checks against. */
static void the_compiler_knows_the_size(struct kunit *test)
{
	size_t size = variable(50);

	if (!IS_ENABLED(CONFIG_CC_IS_GCC) || !HAS_6_12_INTERFACE)
		kunit_skip(test, "needs GCC, and the attributes of Linux 6.12");
	EXPECT_KNOWN_SIZE(A(kmalloc)(50, GFP_KERNEL), 50);
	EXPECT_KNOWN_SIZE(A(kzalloc)(40000, GFP_KERNEL), 40000);
	EXPECT_KNOWN_SIZE(A(kcalloc)(5, 10, GFP_KERNEL), 50);
	EXPECT_KNOWN_SIZE(A(kmalloc_node)(50, GFP_KERNEL, numa_node_id()), 50);
	EXPECT_KNOWN_SIZE(A(kvmalloc)(50, GFP_KERNEL), 50);
	EXPECT_KNOWN_SIZE(A(krealloc)(NULL, 50, GFP_KERNEL), 50);
	EXPECT_KNOWN_SIZE(A(kmemdup)(objects, 50, GFP_KERNEL), 50);
	if (KNOWS_VARIABLE_SIZES)
		EXPECT_KNOWN_SIZE(A(kmalloc)(size, GFP_KERNEL), 50);
}

#ifdef CONFIG_LOCKDEP
enum way_to_free { BY_KFREE, BY_KVFREE, BY_CACHE, IN_BULK, NEIGHBOUR_ONLY, NR_WAYS };

struct locked_item {
	u8 before[100];
	struct lockdep_map lock;
};

struct locked_free {
	cache_t *cache;
	enum way_to_free way;
};

/*
 * Frees objects[0] while its lock is held, and returns whether lockdep noticed.
 * That switches lockdep off. It can go on again since nothing else runs meanwhile.
 */
static int free_under_lock(void *arg)
{
	static struct lock_class_key key;
	struct locked_item *item = objects[0];
	struct locked_free *how = arg;
	bool noticed;

	lockdep_init_map(&item->lock, "freed while held", &key, 0);
	lock_map_acquire(&item->lock);
	debug_locks_silent = 1;
	if (how->way == BY_KFREE)
		A(kfree)(item);
	else if (how->way == BY_KVFREE)
		A(kvfree)(item);
	else if (how->way == IN_BULK)
		A(kmem_cache_free_bulk)(how->cache, 1, objects);
	else
		A(kmem_cache_free)(how->cache, objects[how->way == NEIGHBOUR_ONLY]);
	noticed = !debug_locks;
	debug_locks = 1;
	debug_locks_silent = 0;
	lock_map_release(&item->lock);
	return noticed;
}

static void lockdep_sees_a_held_lock_freed(struct kunit *test)
{
	struct locked_free how;

	/* KASAN would see lockdep release the freed lock, and PREEMPT_RT cannot free here. */
	if (!debug_locks || IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_PREEMPT_RT))
		kunit_skip(test, "needs a running lockdep, without KASAN or PREEMPT_RT");
	how.cache = make_cache(test, sizeof(struct locked_item), 0, 0, NULL);
	for (how.way = 0; how.way < NR_WAYS; how.way++) {
		bool held = how.way != NEIGHBOUR_ONLY;

		fill(test, how.cache, GFP_KERNEL, 2);
		KUNIT_EXPECT_TRUE_MSG(test, stop_machine(free_under_lock, &how, NULL) == held,
				      "way %d", how.way);
		A(kmem_cache_free)(how.cache, objects[held]);
	}
	retire(test, how.cache);
}
#endif

static struct kunit_case safety_cases[] = {
	KUNIT_CASE(slabs_are_kept_from_zero_copy_sends),
	KUNIT_CASE(pages_have_no_mapping),
	KUNIT_CASE(no_size_is_more_than_doubled),
	KUNIT_CASE(the_compiler_knows_the_size),
#ifdef CONFIG_LOCKDEP
	KUNIT_CASE(lockdep_sees_a_held_lock_freed),
#endif
	{}
};

SUITE(safety);
