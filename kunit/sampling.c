// SPDX-License-Identifier: GPL-2.0
/*
 * Sampled heaps: which allocations get a record, and what the records add up to.
 *
 * An estimate may be off by six of its standard errors, which chance alone does to one
 * in 500 million.
 */
#include <linux/math.h>

#include "alloc/pools/sample.h"
#include "common.h"

static struct alt_account account;
static const struct alt_classes heap = { .account = &account };

static void end_heap(void *unused)
{
	alt_account_exit(&account);
}

static void start_heap(struct kunit *test, unsigned long interval)
{
	memset(&account, 0, sizeof(account));
	KUNIT_ASSERT_EQ(test, alt_account_init(&account), 0);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, end_heap, NULL), 0);
	account.keeps_unsampled = true;
	alt_sample_set(&account, interval);
}

static struct alt_kmem_cache *heap_cache(struct kunit *test, unsigned int size, const char *checks)
{
	struct alt_kmem_cache_args args = { .checks = checks };
	struct alt_kmem_cache *cache = __alt_cache_create(&heap, "sampled", size, &args, 0);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	return cache;
}

static long estimate(enum alt_gauge gauge)
{
	return alt_account_read(&account, gauge).live;
}

static void expect_close(struct kunit *test, long estimated, long bytes, unsigned long interval)
{
	KUNIT_EXPECT_LE_MSG(test, abs(estimated - bytes), 6 * int_sqrt(bytes * interval),
			    "%ld for %ld bytes, with an interval of %lu", estimated, bytes, interval);
}

/* What the weights make of @size bytes that are allocated, if the sampling picks them. */
static long weigh(size_t size)
{
	if (!alt_sample_picks(&account, size))
		return 0;
	return alt_amount_of(size, alt_sample_weight(&account, size)).bytes;
}

/* The rounding of weights matters most where an object is about as large as the interval. */
static void each_size_is_estimated_without_bias(struct kunit *test)
{
	static const unsigned int sizes[] = { 1, 24, 100, 128, 500, 1000, 1024, 1500, 3000, 9000 };

	start_heap(test, 1024);
	for (int i = 0; i < ARRAY_SIZE(sizes); i++) {
		long count = max(SZ_2M / sizes[i], 30000U), sum = 0;

		for (long n = 0; n < count; n++)
			sum += weigh(sizes[i]);
		expect_close(test, sum, count * sizes[i], 1024);
		cond_resched();
	}
	for (int n = 0; n < 1000; n++)
		KUNIT_ASSERT_EQ(test, weigh(SZ_32K), SZ_32K);
}

/* A sampler with fixed gaps would meet the same one of the eight places each time. */
static void a_period_as_long_as_the_interval_favours_no_place(struct kunit *test)
{
	static const unsigned int sizes[8] = { 8, 504, 512, 512, 1024, 24, 1000, 512 };
	long sums[8] = {}, rounds = 40000;

	start_heap(test, 4096);
	for (long n = 0; n < 8 * rounds; n++)
		sums[n % 8] += weigh(sizes[n % 8]);
	for (int place = 0; place < 8; place++)
		expect_close(test, sums[place], rounds * sizes[place], 4096);
}

static void the_largest_interval_fits_in_a_weight(struct kunit *test)
{
	start_heap(test, SZ_1G);
	for (size_t size = 1; size <= SZ_4M; size *= 4) {
		unsigned long weight = alt_weight_of(alt_sample_weight(&account, size));

		KUNIT_EXPECT_TRUE_MSG(test, weight >= SZ_1G / size && weight <= SZ_1G / size * 9 / 8,
				      "%lu for %zu bytes", weight, size);
	}
}

static void single_and_bulk_calls_are_sampled_alike(struct kunit *test)
{
	const unsigned int count = 32000, size = 120;
	void **objects = test_array(test, count);
	struct alt_kmem_cache *cache;

	start_heap(test, 2048);
	cache = heap_cache(test, size, NULL);
	for (unsigned int batch = 1; batch <= 1000; batch *= 10) {
		for (unsigned int i = 0; i < count; i += batch)
			KUNIT_ASSERT_TRUE(test, alt_kmem_cache_alloc_bulk(cache, GFP_KERNEL, batch,
									  objects + i));
		expect_close(test, estimate(ALT_GAUGE_BYTES), count * size, 2048);
		KUNIT_EXPECT_EQ(test, estimate(ALT_GAUGE_OBJECTS) * size, estimate(ALT_GAUGE_BYTES));
		KUNIT_EXPECT_EQ(test, alt_account_count_objects(&account), count);
		alt_kmem_cache_free_bulk(cache, count, objects);
		KUNIT_EXPECT_EQ(test, estimate(ALT_GAUGE_BYTES), 0);
	}
	alt_kmem_cache_destroy(cache);
	expect_no_report(test);
}

static void the_interval_may_change_while_objects_are_live(struct kunit *test)
{
	static const unsigned long intervals[] = { 0, SZ_1G, 512, 0, 4096 };
	const unsigned int count = 10000, size = 200;
	void **objects[ARRAY_SIZE(intervals)];
	struct alt_kmem_cache *cache;
	int i;

	start_heap(test, 0);
	cache = heap_cache(test, size, NULL);
	for (i = 0; i < ARRAY_SIZE(intervals); i++) {
		long before = estimate(ALT_GAUGE_BYTES);

		alt_sample_set(&account, intervals[i]);
		objects[i] = alloc_many(test, cache, count);
		/* Two megabytes are too few to say anything of the largest. */
		if (intervals[i] != SZ_1G)
			expect_close(test, estimate(ALT_GAUGE_BYTES) - before, count * size,
				     intervals[i]);
	}
	while (i--) {
		KUNIT_EXPECT_FALSE(test, alt_account_seems_empty(&account));
		free_many(cache, objects[(i + 1) % ARRAY_SIZE(intervals)], count);
		/* What is freed last has next to no records. */
		if (i == 1)
			KUNIT_EXPECT_EQ(test, alt_account_count_objects(&account), count);
	}
	KUNIT_EXPECT_TRUE(test, alt_account_is_empty(&account));
	alt_kmem_cache_destroy(cache);
	expect_no_report(test);
}

static void checks_apply_to_the_sampled_objects(struct kunit *test)
{
	struct alt_kmem_cache *cache;
	unsigned int recorded = 0;
	void **objects;

	start_heap(test, 1024);
	cache = heap_cache(test, 100, "FZPU");
	KUNIT_EXPECT_EQ(test, cache->unsampled->pool->checks, 0);
	objects = alloc_many(test, cache, 1000);
	for (int i = 0; i < 1000; i++) {
		if (alt_slab_of(objects[i])->owner->pool == cache->pool && !recorded++)
			((u8 *)objects[i])[100] = 1;
	}
	KUNIT_EXPECT_TRUE_MSG(test, recorded > 30 && recorded < 160, "%u", recorded);
	free_many(cache, objects, 1000);
	EXPECT_REPORT("overflow");
	alt_kmem_cache_destroy(cache);
}

static void a_cache_with_its_own_limit_is_not_sampled(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .limit = 10 };
	struct alt_kmem_cache *cache;
	void **objects;

	start_heap(test, SZ_1M);
	cache = __alt_cache_create(&heap, "limited", 64, &args, 0);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	objects = alloc_many(test, cache, 10);
	KUNIT_EXPECT_NULL(test, alt_kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOWARN));
	KUNIT_EXPECT_EQ(test, estimate(ALT_GAUGE_BYTES), 640);
	free_many(cache, objects, 10);
	alt_kmem_cache_destroy(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_size_is_estimated_without_bias),
	KUNIT_CASE(a_period_as_long_as_the_interval_favours_no_place),
	KUNIT_CASE(the_largest_interval_fits_in_a_weight),
	KUNIT_CASE(single_and_bulk_calls_are_sampled_alike),
	KUNIT_CASE(the_interval_may_change_while_objects_are_live),
	KUNIT_CASE(checks_apply_to_the_sampled_objects),
	KUNIT_CASE(a_cache_with_its_own_limit_is_not_sampled),
	{}
};

TEST_SUITE("alt-sampling", cases);
