// SPDX-License-Identifier: GPL-2.0
/* The front: the array of free objects ahead of each CPU's freelist. */
#include <linux/slab.h>

#include "common.h"

#define FRONT	8
#define BATCH	6

/* A cache whose fronts take FRONT objects from the start. */
static struct alt_kmem_cache *with_front(struct kunit *test, unsigned int size)
{
	struct alt_kmem_cache *cache = test_cache(test, size, 0, NULL);

	if (!engine_part(cache->pool)->front_size)
		kunit_skip(test, "the module's parameters leave this cache without fronts");
	engine_part(cache->pool)->cpu_front = FRONT;
	engine_part(cache->pool)->least_traffic = ULONG_MAX;
	apply_tunables(cache);
	return cache;
}

static struct alt_front *front_of(struct alt_kmem_cache *cache)
{
	return per_cpu_ptr(engine_part(cache->pool)->fronts, 0);
}

static void hits_touch_neither_the_freelist_nor_the_object(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 256);
	void *object = *alloc_many(test, cache, 1);
	unsigned long tid = this_cpu_read(engine_part(cache->pool)->cpu_lists->tid);

	for (int i = 0; i < 100; i++) {
		memset(object, i, 256);
		if (i % 2)
			alt_kmem_cache_free(cache, object);
		else
			alt_kfree(object);
		KUNIT_ASSERT_NULL(test, memchr_inv(object, i, 256));
		KUNIT_ASSERT_PTR_EQ(test, alt_kmem_cache_alloc(cache, GFP_KERNEL), object);
	}
	KUNIT_EXPECT_EQ(test, this_cpu_read(engine_part(cache->pool)->cpu_lists->tid), tid);
	KUNIT_EXPECT_EQ(test, preempt_count(), 0);

	alt_counting_set(true);
	alt_kfree(object);
	alt_kmem_cache_free(cache, alt_kmem_cache_alloc(cache, GFP_KERNEL));
	alt_counting_set(false);
	EXPECT_COUNT(cache, ALLOC_FRONT, 1);
	EXPECT_COUNT(cache, ALLOC_FASTPATH, 1);
	EXPECT_COUNT(cache, FREE_FRONT, 2);
	EXPECT_COUNT(cache, FREE_FASTPATH, 2);
}

static void batches_pass_through_the_freelist(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 64);
	void **objects = alloc_many(test, cache, 1 + 2 * BATCH);
	unsigned long tid = this_cpu_read(engine_part(cache->pool)->cpu_lists->tid);

	/* The first object came straight from a new slab. */
	EXPECT_COUNT(cache, FRONT_REFILL, 2);
	KUNIT_EXPECT_EQ(test, front_of(cache)->count, 0);

	free_many(cache, objects, FRONT + 1);
	EXPECT_COUNT(cache, FRONT_FLUSH, 1);
	KUNIT_EXPECT_EQ(test, front_of(cache)->count, FRONT - BATCH + 1);
	KUNIT_EXPECT_PTR_EQ(test, this_cpu_read(engine_part(cache->pool)->cpu_lists->head),
			    objects[BATCH - 1]);
	KUNIT_EXPECT_EQ(test, this_cpu_read(engine_part(cache->pool)->cpu_lists->tid),
			tid + ALT_TID_STEP - BATCH);
	free_many(cache, objects + FRONT + 1, 2 * BATCH - FRONT);
}

static void front_is_bounded_counted_and_drained(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 256);
	void **objects = alloc_many(test, cache, 1000);
	struct alt_usage usage;

	alt_kmem_cache_free_bulk(cache, 500, objects);
	for (int i = 500; i < 999; i++) {
		alt_kmem_cache_free(cache, objects[i]);
		KUNIT_ASSERT_LE(test, front_of(cache)->count, FRONT);
	}
	KUNIT_EXPECT_GT(test, front_of(cache)->count, 0);
	alt_pool_usage(cache->pool, &usage);
	KUNIT_EXPECT_EQ(test, usage.live, 1);

	run_on(test, 1);
	alt_kfree(objects[999]);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
	KUNIT_EXPECT_EQ(test, front_of(cache)->count, 0);
}

static void front_grows_with_use(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 2048);

	engine_part(cache->pool)->least_traffic = ALT_TRAFFIC_PER_SLOT * 2;
	apply_tunables(cache);
	KUNIT_EXPECT_EQ(test, front_of(cache)->limit, 2);
	state_of(cache, 0)->next_halving = jiffies + 3600 * HZ;
	for (int i = 0; i < 200; i++)
		free_many(cache, alloc_many(test, cache, FRONT), FRONT);
	KUNIT_EXPECT_EQ(test, front_of(cache)->limit, FRONT);
}

/* With the flag set, the test stands for an interrupt of the code that set it. */
static void freelist_serves_while_the_front_is_claimed(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 256);
	void **objects = alloc_many(test, cache, 2), *load, *again;
	const struct alt_engine *engine = cache->pool->engine;
	struct alt_front *front = front_of(cache);
	unsigned long count = front->count;
	enum alt_strip result;
	void *head;

	load = kunit_kzalloc(test, engine->load_size, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, load);
	local_irq_disable();
	front->claimed = true;
	alt_kmem_cache_free(cache, objects[0]);
	head = this_cpu_read(engine_part(cache->pool)->cpu_lists->head);
	again = alt_kmem_cache_alloc(cache, GFP_ATOMIC);
	result = engine->strip_cpu(cache->pool, 0, load);
	front->claimed = false;
	local_irq_enable();

	KUNIT_EXPECT_PTR_EQ(test, head, objects[0]);
	KUNIT_EXPECT_PTR_EQ(test, again, objects[0]);
	KUNIT_EXPECT_EQ(test, result, ALT_STRIP_CLAIMED);
	KUNIT_EXPECT_EQ(test, front->count, count);
	free_many(cache, objects, 2);
}

static void second_free_is_refused_at_any_fill(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 256);
	void **objects = alloc_many(test, cache, 2 * FRONT);

	for (int i = 0; i < 2 * FRONT; i++) {
		alt_kmem_cache_free(cache, objects[i]);
		if (i % 3 == 0)
			alt_kmem_cache_free(cache, objects[i]);
		else if (i % 3 == 1)
			alt_kfree(objects[i]);
		else
			alt_kmem_cache_free_bulk(cache, 1, objects + i);
		EXPECT_REPORT("double-free");
	}
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void only_its_own_objects_get_in(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, 256), *other = with_front(test, 256);
	void *foreign[] = { kunit_kmalloc(test, 256, GFP_KERNEL), &cache, (void *)"text",
			   (void *)64UL };
	void *stranger = *alloc_many(test, other, 1);
	void *remote = alt_kmem_cache_alloc_node(cache, GFP_KERNEL | __GFP_THISNODE, 1);

	KUNIT_ASSERT_NOT_NULL(test, remote);
	alt_kmem_cache_free(cache, remote);
	alt_kmem_cache_free(cache, stranger);
	EXPECT_REPORT("wrong-cache-free");
	alt_kmem_cache_free_bulk(cache, 1, &stranger);
	EXPECT_REPORT("wrong-cache-free");
	for (int i = 0; i < ARRAY_SIZE(foreign); i++) {
		alt_kmem_cache_free(cache, foreign[i]);
		EXPECT_REPORT("foreign-free");
	}
	KUNIT_EXPECT_EQ(test, front_of(cache)->count, 0);
	alt_kfree(stranger);
}

/*
 * A slab of the fallback order may lie where a full-sized one would start. The
 * page behind it is not ours, and must not pass for a part of it.
 */
static void small_slab_does_not_vouch_for_its_neighbour(struct kunit *test)
{
	struct alt_kmem_cache *cache = with_front(test, PAGE_SIZE / 2);
	struct alt_pool *pool = cache->pool;
	struct alt_slab *slabs[64];
	unsigned int aligned = 0, n;

	KUNIT_ASSERT_GT(test, pool->order, 0);
	for (n = 0; n < ARRAY_SIZE(slabs) && aligned < 2; n++) {
		slabs[n] = alt_pages_get(pool, GFP_KERNEL | __GFP_THISNODE, 0, 0);
		KUNIT_ASSERT_NOT_NULL(test, slabs[n]);
		if (page_to_pfn(alt_slab_page(slabs[n])) % BIT(pool->order))
			continue;
		aligned++;
		KUNIT_EXPECT_EQ(test, (unsigned long)alt_slab_home(slabs[n]),
				front_of(cache)->home);
		KUNIT_EXPECT_FALSE(test, alt_slab_is_of(alt_slab_base(slabs[n]) + PAGE_SIZE,
							front_of(cache)->slab_mask,
							front_of(cache)->home));
	}
	while (n--)
		alt_pages_put(slabs[n]);
	if (!aligned)
		kunit_skip(test, "the page allocator gave no aligned page");
}

/* A cache with FRONT objects in each front and each list, on which CPUs 0 and 1 are hot. */
static struct alt_kmem_cache *streaming(struct kunit *test, unsigned int size)
{
	struct alt_kmem_cache *cache = with_front(test, size);

	engine_part(cache->pool)->cpu_limit = FRONT;
	engine_part(cache->pool)->min_partial = 0;
	apply_tunables(cache);
	make_hot(cache, 0);
	make_hot(cache, 1);
	return cache;
}

static void hot_cpus_pass_objects_through_the_node(struct kunit *test)
{
	struct alt_kmem_cache *cache = streaming(test, 256);
	void **objects = alloc_many(test, cache, 256);
	struct alt_usage usage;
	unsigned long slabs;

	run_on(test, 1);
	free_many(cache, objects, 256);
	EXPECT_COUNT(cache, FREE_FLUSH, 0);
	alt_pool_usage(cache->pool, &usage);
	KUNIT_EXPECT_EQ(test, usage.live, 0);
	KUNIT_EXPECT_GE(test, usage.nodes.shared, 256 - 2 * FRONT);

	run_on(test, 0);
	slabs = counted(cache, ALT_ALLOC_SLAB);
	objects = alloc_many(test, cache, 200);
	EXPECT_COUNT(cache, ALLOC_SLAB, slabs);
	KUNIT_EXPECT_GT(test, counted(cache, ALT_ALLOC_SHARED), 0);
	alt_pool_usage(cache->pool, &usage);
	KUNIT_EXPECT_EQ(test, usage.live, 200);

	/* A CPU of another node finds them too. */
	free_many(cache, objects, 200);
	alt_pool_usage(cache->pool, &usage);
	run_on(test, REMOTE_CPU);
	objects[0] = alt_kmem_cache_alloc_node(cache, GFP_KERNEL, 0);
	KUNIT_EXPECT_EQ(test, alt_shared_count(cache->pool->node[0]), usage.nodes.shared - 1);
	alt_kfree(objects[0]);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
	KUNIT_EXPECT_NULL(test, cache->pool->node[0]->shared);
}

static void a_stream_of_whole_slabs_needs_no_freelist(struct kunit *test)
{
	struct alt_kmem_cache *cache = streaming(test, 8192);
	unsigned int i, in_order = 0;
	struct alt_usage usage;
	void **objects;

	need_small_pages(test);
	objects = alloc_many(test, cache, 400);
	if (counted(cache, ALT_ORDER_FALLBACK)) {
		free_many(cache, objects, 400);
		kunit_skip(test, "the page allocator had no pages of the preferred order");
	}
	EXPECT_COUNT(cache, FRONT_REFILL, 0);
	for (i = 1; i < 400; i++)
		in_order += objects[i] == objects[i - 1] - 8192;
	KUNIT_EXPECT_EQ(test, in_order < 200, IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM));

	free_many(cache, objects, 400);
	EXPECT_COUNT(cache, FREE_ADD_PARTIAL, 0);
	alt_pool_usage(cache->pool, &usage);
	KUNIT_EXPECT_LE(test, usage.nodes.shared * 8192, SZ_256K);
	KUNIT_EXPECT_EQ(test, usage.slots, usage.nodes.shared + usage.cpus.slots);
}

/* Each way out of a heap's front: an allocation, a flush, a drain and a spill. */
static void write_after_free_in_a_heap_is_reported(struct kunit *test)
{
	static struct alt_account account;
	static const struct alt_classes heap = { .account = &account };
	struct alt_kmem_cache_args args = { .engine = "slub", .checks = "-" };

	KUNIT_ASSERT_EQ(test, alt_account_init(&account), 0);
	for (int way = 0; way < 4; way++) {
		struct alt_kmem_cache *cache = __alt_cache_create(&heap, "marked", 64, &args, 0);
		void **objects;

		KUNIT_ASSERT_NOT_NULL(test, cache);
		objects = alloc_many(test, cache, 200);
		alt_kmem_cache_shrink(cache);
		if (way == 3) {
			engine_part(cache->pool)->cpu_limit = FRONT;
			apply_tunables(cache);
			make_hot(cache, 0);
			free_many(cache, objects + 100, 100);
		}
		alt_kmem_cache_free(cache, objects[0]);
		/* As a driver that clears one flag would. */
		((u8 *)alt_link_of(&cache->pool->links, objects[0]))[4 * way] = 0;
		if (way == 0) {
			void *object = alt_kmem_cache_alloc(cache, GFP_KERNEL);

			KUNIT_EXPECT_PTR_NE(test, object, objects[0]);
			alt_kfree(object);
		} else if (way == 2) {
			alt_kmem_cache_shrink(cache);
		}
		free_many(cache, objects + 1, way == 3 ? 99 : 199);
		if (way == 3)
			alt_kmem_cache_shrink(cache);
		EXPECT_REPORT("corrupt-free-pointer");
		KUNIT_EXPECT_EQ(test, alt_account_read(&account, ALT_GAUGE_OBJECTS).live, 0);
		alt_kmem_cache_destroy(cache);
		expect_no_report(test);
	}
	alt_account_exit(&account);
}

static void zeroing_covers_each_size_and_no_more(struct kunit *test)
{
	for (unsigned int size = 1; size <= 80; size += size < 8 ? 7 : 5) {
		struct alt_kmem_cache *cache = with_front(test, size);
		void **objects = alloc_many(test, cache, cache->pool->slots);
		unsigned int i, slots = cache->pool->slots;

		for (i = 0; i < slots; i++)
			memset(objects[i], 0xff, size);
		alt_kfree(objects[3]);
		KUNIT_EXPECT_PTR_EQ(test, alt_kmem_cache_zalloc(cache, GFP_KERNEL), objects[3]);
		for (i = 0; i < slots; i++)
			KUNIT_ASSERT_NULL(test, memchr_inv(objects[i], i == 3 ? 0 : 0xff, size));
		free_many(cache, objects, slots);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(hits_touch_neither_the_freelist_nor_the_object),
	KUNIT_CASE(batches_pass_through_the_freelist),
	KUNIT_CASE(front_is_bounded_counted_and_drained),
	KUNIT_CASE(front_grows_with_use),
	KUNIT_CASE(freelist_serves_while_the_front_is_claimed),
	KUNIT_CASE(second_free_is_refused_at_any_fill),
	KUNIT_CASE(only_its_own_objects_get_in),
	KUNIT_CASE(small_slab_does_not_vouch_for_its_neighbour),
	KUNIT_CASE(hot_cpus_pass_objects_through_the_node),
	KUNIT_CASE(a_stream_of_whole_slabs_needs_no_freelist),
	KUNIT_CASE(write_after_free_in_a_heap_is_reported),
	KUNIT_CASE(zeroing_covers_each_size_and_no_more),
	{}
};

TEST_SUITE("alt-front", cases);
