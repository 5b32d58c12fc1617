// SPDX-License-Identifier: GPL-2.0
/* The checks of single accesses, byte by byte, and that of pending timers. */
#include <linux/timer.h>

#include "alloc/checks/access.h"
#include "common.h"

static const char *const engines[] = { "slub", "slab", "slob" };

static struct alt_kmem_cache *checked(struct kunit *test, unsigned int size, const char *engine)
{
	struct alt_kmem_cache_args args = { .checks = "FZPUQ", .engine = engine };

	return test_cache(test, size, SLAB_NO_USER_FLAGS, &args);
}

/* Of all the bytes of a slab, the quick test passes exactly those of its live objects. */
static void only_live_bytes_are_plainly_good(struct kunit *test)
{
	static const unsigned int sizes[] = { 1, 24, 61, 700 };

	for (int i = 0; i < ARRAY_SIZE(sizes) * ARRAY_SIZE(engines); i++) {
		unsigned int size = sizes[i % ARRAY_SIZE(sizes)], good = 0;
		struct alt_kmem_cache *cache = checked(test, size, engines[i / ARRAY_SIZE(sizes)]);
		void **objects = alloc_many(test, cache, 2), *live = objects[0];
		struct alt_slab *slab = alt_slab_of(live);

		alt_kmem_cache_free(cache, objects[1]);
		for (size_t offset = 0; offset < alt_slab_bytes(slab); offset++)
			good += alt_access_is_plainly_good(alt_slab_base(slab) + offset, 1);
		KUNIT_EXPECT_EQ(test, good, size);
		KUNIT_EXPECT_TRUE(test, alt_access_is_plainly_good(live, size));
		KUNIT_EXPECT_FALSE(test, alt_access_is_plainly_good(live, size + 1));
		KUNIT_EXPECT_FALSE(test, alt_access_is_plainly_good(live + 1, SIZE_MAX));
		KUNIT_EXPECT_EQ(test, alt_check_access(live, size, ALT_WRITE, _THIS_IP_), size);
		alt_kmem_cache_free(cache, live);
	}
}

/* The neighbours are live too, and the first and the last slot have only one. */
static void a_near_miss_is_put_down_to_its_object(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, 1000, NULL);
	unsigned int count = cache->pool->slots;
	void **objects = alloc_many(test, cache, count);

	for (unsigned long i = 0; i < count; i++) {
		/* Each access needs a call site of its own, or only the first would be reported. */
		unsigned long site = _THIS_IP_ + 2 * i;

		KUNIT_EXPECT_EQ(test, alt_check_access(objects[i] + 996, 8, ALT_READ, site), 4);
		EXPECT_REPORT("overread in cache", "read of 8 bytes at offset 996 of an object of 1000");
		KUNIT_EXPECT_EQ(test, alt_check_access(objects[i] - 4, 8, ALT_READ, site + 1), 0);
		EXPECT_REPORT("underread in cache", "at offset -4 of");
	}
	free_many(cache, objects, count);
}

static void a_bad_write_is_reported_once(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, 64, NULL);
	u8 *object = *alloc_many(test, cache, 1);

	alt_kmem_cache_free(cache, object);
	KUNIT_EXPECT_EQ(test, alt_check_access(object, 1, ALT_WRITE, _THIS_IP_), 0);
	*object = 1;
	EXPECT_REPORT("write-after-free in cache", "of a freed object", "allocated ", "freed ");
	KUNIT_EXPECT_EQ(test, alt_check_access(object + 1, 1, ALT_READ, _THIS_IP_ + 1), 0);
	alt_kmem_cache_shrink(cache);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_validate(cache), 0);
}

static void must_not_run(struct timer_list *timer)
{
	WARN_ON(1);
}

static void a_pending_timer_is_found_at_any_offset(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, sizeof(struct timer_list) + 32, NULL);

	for (int offset = 0; offset <= 32; offset += sizeof(long)) {
		void *object = *alloc_many(test, cache, 1);
		struct timer_list *timer = object + offset;

		timer_setup(timer, must_not_run, offset % 16 ? TIMER_DEFERRABLE : 0);
		mod_timer(timer, jiffies + (HZ << offset / 2));
		alt_kmem_cache_free(cache, object);
		EXPECT_REPORT("busy-free in cache", "pending timer for must_not_run");
		KUNIT_EXPECT_FALSE(test, timer_pending(timer));
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(only_live_bytes_are_plainly_good),
	KUNIT_CASE(a_near_miss_is_put_down_to_its_object),
	KUNIT_CASE(a_bad_write_is_reported_once),
	KUNIT_CASE(a_pending_timer_is_found_at_any_offset),
	{}
};

static struct kunit_suite suite = {
	.name = "alt-accesses", .init = test_init, .exit = expect_no_report, .test_cases = cases,
};

kunit_test_suite(suite);
