// SPDX-License-Identifier: GPL-2.0
/* What the conformance suites cannot ask of the calls for any context, and of sheaves. */
#include "common.h"

static void free_with_interrupts_off(const void *first, const void *second)
{
	local_irq_disable();
	alt_kfree_nolock(first);
	alt_kfree_nolock(second);
	local_irq_enable();
	alt_atomic_frees_wait();
}

static void a_double_free_is_reported_and_refused(struct kunit *test)
{
	/* Through the front, through the list of waiting frees, and by the record. */
	const struct alt_kmem_cache_args kinds[] = {
		{ .engine = "slub" }, { .engine = "slub", .limit = 5 }, { .checks = "FZPU" },
	};

	for (int i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct alt_kmem_cache *cache = test_cache(test, 64, 0, &kinds[i]);
		void **objects = alloc_many(test, cache, 1);

		free_with_interrupts_off(objects[0], objects[0]);
		EXPECT_REPORT("double-free");
		objects = alloc_many(test, cache, 2);
		KUNIT_EXPECT_PTR_NE(test, objects[0], objects[1]);
		free_with_interrupts_off(objects[0], objects[1]);
	}
}

static void a_waiting_free_spares_the_red_zone_of_a_tiny_object(struct kunit *test)
{
	struct alt_kmem_cache *cache = test_cache(test, 4, 0,
						  &(struct alt_kmem_cache_args){ .checks = "FZPU" });

	free_with_interrupts_off(alloc_many(test, cache, 1)[0], NULL);
	expect_no_report(test);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_validate(cache), 0);
}

static void foreign_memory_is_reported_and_not_written(struct kunit *test)
{
	unsigned long *theirs = kunit_kzalloc(test, 64, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, theirs);
	*theirs = 42;
	free_with_interrupts_off(theirs, NULL);
	EXPECT_REPORT("foreign-free");
	KUNIT_EXPECT_EQ(test, *theirs, 42);
}

static void a_sheaf_outlasts_a_limit(struct kunit *test)
{
	struct alt_kmem_cache *cache = test_cache(test, 64, 0,
						  &(struct alt_kmem_cache_args){ .limit = 8 });
	struct alt_slab_sheaf *sheaf = alt_kmem_cache_prefill_sheaf(cache, GFP_KERNEL, 6), *old = sheaf;
	gfp_t quiet = GFP_KERNEL | __GFP_NOWARN;
	void **objects = test_array(test, 8);

	KUNIT_ASSERT_NOT_NULL(test, sheaf);
	KUNIT_EXPECT_NULL(test, alt_kmem_cache_prefill_sheaf(cache, quiet, 3));
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_refill_sheaf(cache, quiet, &sheaf, 9), -ENOMEM);
	KUNIT_EXPECT_PTR_EQ(test, sheaf, old);
	KUNIT_ASSERT_TRUE(test, alt_kmem_cache_alloc_bulk(cache, quiet, 2, objects));
	KUNIT_EXPECT_NULL(test, alt_kmem_cache_alloc(cache, quiet));
	for (int i = 2; i < 8; i++) {
		objects[i] = alt_kmem_cache_alloc_from_sheaf(cache, 0, sheaf);
		KUNIT_ASSERT_NOT_NULL(test, objects[i]);
	}
	alt_kmem_cache_return_sheaf(cache, GFP_KERNEL, sheaf);
	free_many(cache, objects, 8);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_double_free_is_reported_and_refused),
	KUNIT_CASE(a_waiting_free_spares_the_red_zone_of_a_tiny_object),
	KUNIT_CASE(foreign_memory_is_reported_and_not_written),
	KUNIT_CASE(a_sheaf_outlasts_a_limit),
	{}
};

TEST_SUITE("alt-nolock", cases);
