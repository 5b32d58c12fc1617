/* SPDX-License-Identifier: GPL-2.0 */
/* Prefilled sheaves, as Linux 7.3 describes them. */
#if HAS_SHEAVES

#define sheaf_t	struct A(slab_sheaf)

static sheaf_t *prefill(struct kunit *test, cache_t *cache, unsigned int size)
{
	sheaf_t *sheaf = A(kmem_cache_prefill_sheaf)(cache, GFP_KERNEL, size);

	KUNIT_ASSERT_TRUE(test, sheaf && A(kmem_cache_sheaf_size)(sheaf) >= size);
	return sheaf;
}

/* Empties the sheaf into objects[], under a lock that allows no allocation on any kernel. */
static unsigned int empty_sheaf(cache_t *cache, gfp_t gfp, sheaf_t *sheaf)
{
	static DEFINE_RAW_SPINLOCK(lock);
	unsigned int count = 0;

	raw_spin_lock_irq(&lock);
	while ((objects[count] = A(kmem_cache_alloc_from_sheaf)(cache, gfp, sheaf)))
		count++;
	raw_spin_unlock_irq(&lock);
	return count;
}

static void a_sheaf_gives_what_was_promised_and_then_nothing(struct kunit *test)
{
	static const unsigned int counts[] = { 1, 7, 64, 2000 };
	cache_t *cache = make_cache(test, 200, 64, 0, NULL);

	KUNIT_EXPECT_TRUE(test, !A(kmem_cache_prefill_sheaf)(cache, GFP_KERNEL, 0));
	for (int i = 0; i < ARRAY_SIZE(counts); i++) {
		sheaf_t *sheaf = prefill(test, cache, counts[i]);
		unsigned int size = A(kmem_cache_sheaf_size)(sheaf);

		KUNIT_ASSERT_EQ(test, empty_sheaf(cache, 0, sheaf), size);
		KUNIT_EXPECT_EQ(test, A(kmem_cache_sheaf_size)(sheaf), 0);
		A(kmem_cache_return_sheaf)(cache, GFP_KERNEL, sheaf);
		expect_usable(test, size, 200, 64);
		drain(cache, size);
	}
	retire(test, cache);
}

static void a_returned_sheaf_frees_what_is_left(struct kunit *test)
{
	cache_t *cache = make_cache(test, 700, 0, 0, NULL);
	sheaf_t *sheaf = prefill(test, cache, 300);

	A(kfree)(A(kmem_cache_alloc_from_sheaf)(cache, 0, sheaf));
	A(kmem_cache_return_sheaf)(cache, GFP_NOWAIT, sheaf);
	retire(test, cache);
}

static void a_refill_may_replace_the_sheaf(struct kunit *test)
{
	struct A(kmem_cache_args) args = { .sheaf_capacity = 32 };
	cache_t *cache = A(kmem_cache_create)("conform-sheaves", 96, &args, UNMERGED);
	sheaf_t *sheaf, *first, *none = NULL;
	unsigned int count;

	KUNIT_ASSERT_TRUE(test, cache);
	KUNIT_EXPECT_EQ(test, A(kmem_cache_refill_sheaf)(cache, GFP_KERNEL, &none, 1), -EINVAL);
	first = prefill(test, cache, 5);
	sheaf = first;
	KUNIT_EXPECT_EQ(test, A(kmem_cache_refill_sheaf)(cache, GFP_KERNEL, &sheaf, 2), 0);
	KUNIT_EXPECT_EQ(test, A(kmem_cache_refill_sheaf)(cache, GFP_KERNEL, &sheaf, 32), 0);
	KUNIT_EXPECT_TRUE(test, sheaf == first && A(kmem_cache_sheaf_size)(sheaf) >= 32);
	KUNIT_EXPECT_EQ(test, A(kmem_cache_refill_sheaf)(cache, GFP_KERNEL, &sheaf, 500), 0);
	count = empty_sheaf(cache, 0, sheaf);
	KUNIT_EXPECT_GE(test, count, 500);
	expect_usable(test, count, 96, ARCH_SLAB_MINALIGN);
	drain(cache, count);
	A(kmem_cache_return_sheaf)(cache, GFP_KERNEL, sheaf);
	retire(test, cache);
}

static void objects_are_zeroed_as_they_leave_the_sheaf(struct kunit *test)
{
	cache_t *cache = make_cache(test, 100, 0, 0, NULL);
	unsigned int count;
	sheaf_t *sheaf;

	fill(test, cache, GFP_KERNEL, 50);
	scribble(50, 0xee, 100);
	drain(cache, 50);
	sheaf = prefill(test, cache, 50);
	count = empty_sheaf(cache, __GFP_ZERO, sheaf);
	expect_all_hold(test, count, 0, 100);
	drain(cache, count);
	A(kmem_cache_return_sheaf)(cache, GFP_KERNEL, sheaf);
	retire(test, cache);
}

static struct kunit_case sheaves_cases[] = {
	KUNIT_CASE(a_sheaf_gives_what_was_promised_and_then_nothing),
	KUNIT_CASE(a_returned_sheaf_frees_what_is_left),
	KUNIT_CASE(a_refill_may_replace_the_sheaf),
	KUNIT_CASE(objects_are_zeroed_as_they_leave_the_sheaf),
	{}
};

SUITE(sheaves);
#else
ABSENT_SUITE(sheaves, "the kernel does not export its sheaves to modules");
#endif
