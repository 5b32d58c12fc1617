/* SPDX-License-Identifier: GPL-2.0 */
/* What Linux 6.12 has and 6.1 lacks. This allocator has it on every kernel. */

static void create_takes_args_or_null(struct kunit *test)
{
	struct A(kmem_cache_args) args = {
		.align = 128, .useroffset = 16, .usersize = 24, .ctor = construct,
	};
	cache_t *cache;

	exercise(test, A(kmem_cache_create)("conform-null", 56, NULL, UNMERGED), 56, 0);

	constructed_size = 40;
	cache = A(kmem_cache_create)("conform-args", 40, &args, 0);
	KUNIT_ASSERT_TRUE(test, cache);
	/* The cache keeps no pointer to its arguments. */
	memset(&args, 0, sizeof(args));
	fill(test, cache, GFP_KERNEL, 500);
	expect_all_hold(test, 500, 0x5c, 40);
	KUNIT_EXPECT_TRUE(test, aligned_to(objects[1], 128) && aligned_to(objects[2], 128));
	drain(cache, 500);
	retire(test, cache);
}

static cache_t *make_with_freeptr(unsigned int offset)
{
	struct A(kmem_cache_args) args = { .use_freeptr_offset = true, .freeptr_offset = offset };

	return A(kmem_cache_create)("conform-freeptr", 256, &args, SLAB_TYPESAFE_BY_RCU);
}

static void freeptr_offset_is_the_only_word_that_changes(struct kunit *test)
{
	try_typesafe(test, make_with_freeptr(0), 256, 0);
	try_typesafe(test, make_with_freeptr(40), 256, 40);
	try_typesafe(test, make_with_freeptr(248), 256, 248);
}

static void bad_freeptr_offsets_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, !make_with_freeptr(256));
	KUNIT_EXPECT_TRUE(test, !make_with_freeptr(12));
}

static cache_t *cache_with_rcu_frees(struct kunit *test)
{
	cache_t *cache = make_cache(test, sizeof(struct rcu_item), 0, 0, NULL);
	struct rcu_item *item;
	int cpu, i;

	for_each_online_cpu(cpu) {
		move_to(test, cpu);
		fill(test, cache, GFP_KERNEL, 700);
		A(kfree_rcu_mightsleep)(objects[0]);
		for (i = 1; i < 700; i++) {
			item = objects[i];
			A(kfree_rcu)(item, rcu);
		}
	}
	return cache;
}

static void barrier_and_destroy_wait_for_kfree_rcu(struct kunit *test)
{
	if (HAS_RCU_FREE_BARRIER) {
		cache_t *cache = cache_with_rcu_frees(test);

		A(kvfree_rcu_barrier)();
		retire(test, cache);
	}
	/* Either allocator would report the objects, if this did not wait. */
	A(kmem_cache_destroy)(cache_with_rcu_frees(test));
}

static void *call_kvrealloc(const void *memory, size_t size, gfp_t gfp)
{
	return A(kvrealloc)(memory, size, gfp);
}

static void kvrealloc_crosses_into_vmalloc_and_back(struct kunit *test)
{
	static const size_t sizes[] = {
		100, 20, 5000, 70000, KMALLOC_MAX_SIZE + 100, KMALLOC_MAX_SIZE + 10,
		KMALLOC_MAX_SIZE + 200, KMALLOC_MAX_SIZE + SZ_64K, 100, 9000, 0
	};

	resize_through(test, call_kvrealloc, sizes, GFP_KERNEL);
	resize_through(test, call_kvrealloc, sizes, ZEROED);
}

static void failed_kvrealloc_leaves_the_original(struct kunit *test)
{
	void *memory = A(kvmemdup)("original", 9, GFP_KERNEL);

	KUNIT_ASSERT_TRUE(test, memory);
	KUNIT_ASSERT_TRUE(test, !call_kvrealloc(memory, variable(SZ_4G), QUIET));
	soil(test, 9);
	expect_text(test, memory, "original");
}

static void newer_array_calls_check_overflow(struct kunit *test)
{
	size_t n = variable(SIZE_MAX / 16 + 2);

	KUNIT_EXPECT_TRUE(test, !A(kvcalloc_node)(n, 16, GFP_KERNEL, NUMA_NO_NODE));
	KUNIT_EXPECT_TRUE(test, !A(kmemdup_array)(objects, n, 16, QUIET));
	expect_text(test, A(kmemdup_array)("three", 3, 2, GFP_KERNEL), "three");
	soil(test, 300);
	expect_zeroed(test, A(kvcalloc_node)(100, 3, GFP_KERNEL, numa_mem_id()), 300, __LINE__);
}

static struct kunit_case recent_cases[] = {
	KUNIT_CASE(create_takes_args_or_null),
	KUNIT_CASE(freeptr_offset_is_the_only_word_that_changes),
	KUNIT_CASE(bad_freeptr_offsets_are_refused),
	KUNIT_CASE(barrier_and_destroy_wait_for_kfree_rcu),
	KUNIT_CASE(kvrealloc_crosses_into_vmalloc_and_back),
	KUNIT_CASE(failed_kvrealloc_leaves_the_original),
	KUNIT_CASE(newer_array_calls_check_overflow),
	{}
};

SUITE(recent);
