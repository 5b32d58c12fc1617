// SPDX-License-Identifier: GPL-2.0
/* The SLAB engine: its arrays, its descriptors, and reaping. */
#include "engines.h"
#include "alloc/engines/slab/slab.h"

static struct alt_kmem_cache *slab_cache(struct kunit *test, unsigned int size, slab_flags_t flags)
{
	struct alt_kmem_cache_args args = { .engine = "slab" };

	return test_cache(test, size, flags, &args);
}

/* Out of the periodic reaper's reach, so that the arrays hold just what the test put there. */
static struct alt_kmem_cache *
tuned(struct kunit *test, unsigned int limit, unsigned int batchcount, unsigned int shared)
{
	struct alt_kmem_cache *cache = slab_cache(test, 64, ALT_SLAB_NO_REAP);

	KUNIT_ASSERT_EQ(test, alt_arrays_tune(cache->pool, limit, batchcount, shared), 0);
	return cache;
}

static void cpu_array_is_lifo_and_moves_batches(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 200, 100, 0);
	void **objects = alloc_many(test, cache, 1000);
	unsigned long hits;
	int i;

	alt_pool_drain(cache->pool);
	free_many(cache, objects, 200);
	EXPECT_COUNT(cache, FREE_FASTPATH, 200);
	KUNIT_EXPECT_EQ(test, usage_of(cache).cpus.slots, 200);
	free_many(cache, objects + 200, 1);
	EXPECT_COUNT(cache, FREE_SLOWPATH, 1);
	KUNIT_EXPECT_EQ(test, usage_of(cache).cpus.slots, 101);

	hits = counted(cache, ALT_ALLOC_FASTPATH);
	for (i = 200; i >= 100; i--)
		KUNIT_ASSERT_PTR_EQ(test, alt_kmem_cache_alloc(cache, GFP_KERNEL), objects[i]);
	EXPECT_COUNT(cache, ALLOC_FASTPATH, hits + 101);
	objects[99] = *alloc_many(test, cache, 1);
	KUNIT_EXPECT_EQ(test, usage_of(cache).cpus.slots, 99);
	free_many(cache, objects + 99, 901);
}

static void shared_array_feeds_the_nodes_other_cpu(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 8, 4, 2);
	void **objects = alloc_many(test, cache, 100);

	alt_pool_drain(cache->pool);
	free_many(cache, objects, 9);
	KUNIT_EXPECT_EQ(test, usage_of(cache).nodes.shared, 4);
	run_on(test, 1);
	KUNIT_EXPECT_PTR_EQ(test, *alloc_many(test, cache, 1), objects[3]);
	EXPECT_COUNT(cache, ALLOC_SHARED, 1);
	alt_kfree(objects[3]);
	free_many(cache, objects + 9, 91);
	KUNIT_EXPECT_EQ(test, usage_of(cache).nodes.shared, 8);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void remote_frees_wait_in_an_alien_array(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 100, 50, 1);
	void **objects = alloc_many(test, cache, ALT_ALIEN_LIMIT + 1), *local;

	alt_pool_drain(cache->pool);
	run_on(test, REMOTE_CPU);
	free_many(cache, objects, ALT_ALIEN_LIMIT);
	KUNIT_EXPECT_EQ(test, usage_of(cache).nodes.alien, ALT_ALIEN_LIMIT);
	KUNIT_EXPECT_EQ(test, usage_of(cache).live, 1);
	local = *alloc_many(test, cache, 1);
	KUNIT_EXPECT_EQ(test, node_of(local), 1);
	alt_kfree(local);
	alt_kfree(objects[ALT_ALIEN_LIMIT]);
	KUNIT_EXPECT_EQ(test, usage_of(cache).nodes.alien, 0);
	KUNIT_EXPECT_EQ(test, usage_of(cache).nodes.shared, ALT_ALIEN_LIMIT + 1);
}

static void slabs_move_between_three_lists(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 0, 1, 0);
	unsigned long *count = cache->pool->node[0]->count, slots;
	void **objects = alloc_many(test, cache, 1), **rest;

	slots = usage_of(cache).slots;
	KUNIT_EXPECT_EQ(test, count[ALT_LIST_PARTIAL], 1);
	rest = alloc_many(test, cache, slots - 1);
	KUNIT_EXPECT_TRUE(test, count[ALT_LIST_BUSY] == 1 && !count[ALT_LIST_PARTIAL]);
	free_many(cache, rest, slots - 1);
	KUNIT_EXPECT_TRUE(test, count[ALT_LIST_PARTIAL] == 1 && !count[ALT_LIST_BUSY]);
	free_many(cache, objects, 1);
	KUNIT_EXPECT_TRUE(test, count[ALT_LIST_EMPTY] == 1 && !count[ALT_LIST_PARTIAL]);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&engine_part(cache->pool)->slab.high_mark), slots);
}

static void free_objects_are_not_written_to(struct kunit *test)
{
	struct alt_kmem_cache *cache = slab_cache(test, 40, ALT_SLAB_NO_REAP);
	void **objects = alloc_many(test, cache, 2000);
	int i;

	if (want_init_on_free()) {
		free_many(cache, objects, 2000);
		kunit_skip(test, "init_on_free wipes them");
	}
	engine_part(cache->pool)->min_partial = 1000;
	for (i = 0; i < 2000; i++)
		memset(objects[i], 0x3c, 40);
	free_many(cache, objects, 2000);
	alt_pool_drain(cache->pool);
	for (i = 0; i < 2000; i++)
		KUNIT_ASSERT_NULL(test, memchr_inv(objects[i], 0x3c, 40));
}

static void descriptor_is_on_small_slabs_and_off_large_ones(struct kunit *test)
{
	unsigned int size;

	for (size = 8; size <= SZ_64K; size *= 2) {
		struct alt_kmem_cache *cache = slab_cache(test, size, 0);
		struct alt_pool *pool = cache->pool;
		void *object = *alloc_many(test, cache, 1);
		struct alt_slab *slab = alt_slab_of(object);

		KUNIT_EXPECT_EQ_MSG(test, alt_slab_of((void *)slab->state) == slab,
				    size < PAGE_SIZE / 8, "size %u", size);
		if (size >= PAGE_SIZE / 8)
			KUNIT_EXPECT_EQ(test, pool->slots * size, PAGE_SIZE << pool->order);
		alt_kfree(object);
	}
}

static void slabs_are_coloured(struct kunit *test)
{
	struct alt_kmem_cache *cache = slab_cache(test, 3000, 0);
	void **objects = alloc_many(test, cache, 400);
	unsigned long colours = 0;
	int i;

	for (i = 0; i < 400; i++)
		colours |= BIT((objects[i] - alt_slab_base(alt_slab_of(objects[i]))) % 3000 / 64);
	KUNIT_EXPECT_GT(test, hweight_long(colours), 1);
	free_many(cache, objects, 400);
}

static int constructed;

static void construct(void *object)
{
	constructed++;
}

static void destruct(void *object)
{
	constructed--;
}

static void constructors_and_destructors_pair_up(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slab", .ctor = construct, .dtor = destruct };
	struct alt_kmem_cache *cache = test_cache(test, 700, ALT_SLAB_NO_REAP, &args);
	void **objects = alloc_many(test, cache, 500);

	KUNIT_EXPECT_EQ(test, constructed, usage_of(cache).slots);
	free_many(cache, objects, 500);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
	KUNIT_EXPECT_EQ(test, constructed, 0);
}

/* One round of the reaper, on a cache that the real one leaves alone. */
static void reap(struct alt_kmem_cache *cache)
{
	mutex_lock(&engine_part(cache->pool)->shrink_lock);
	cache->pool->engine->reap(cache->pool);
	mutex_unlock(&engine_part(cache->pool)->shrink_lock);
}

static void reaping_spares_what_grew_or_is_in_use(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 20, 10, 2);
	unsigned long slabs;
	int round;

	engine_part(cache->pool)->min_partial = 1000;
	for (round = 1; round <= 4; round++) {
		free_many(cache, alloc_many(test, cache, 1000 * round), 1000 * round);
		reap(cache);
	}
	slabs = slabs_of(cache);
	for (round = 0; round < 4; round++) {
		free_many(cache, alloc_many(test, cache, 100), 100);
		reap(cache);
	}
	KUNIT_EXPECT_EQ(test, slabs_of(cache), slabs);

	/* A slab that is new protects even arrays that were not used since. */
	alt_kfree(alt_kmem_cache_alloc_node(cache, GFP_KERNEL, 1));
	reap(cache);
	EXPECT_COUNT(cache, REAPED, 0);
	reap(cache);
	reap(cache);
	KUNIT_EXPECT_TRUE(test, slabs_of(cache) < slabs && slabs_of(cache) > slabs / 2);
	for (round = 0; round < 30; round++)
		reap(cache);
	KUNIT_EXPECT_EQ(test, slabs_of(cache), 0);
	EXPECT_COUNT(cache, REAPED, slabs + 1);
}

static void damaged_index_is_set_aside(struct kunit *test)
{
	int how;

	for (how = 0; how < 3; how++) {
		struct alt_kmem_cache *cache = tuned(test, 0, 1, 0);
		void *object = *alloc_many(test, cache, 1);
		struct alt_index *index = (void *)alt_slab_of(object)->state;

		index->stack[index->free - 1] = how == 2 ? index->stack[0] : 0xffff;
		if (how)
			alt_kmem_cache_validate(cache);
		free_many(cache, alloc_many(test, cache, 200), 200);
		EXPECT_REPORT("bad-counter", "index");
		alt_kfree(object);
	}
}

static void double_free_in_a_row_is_refused(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 20, 10, 2);
	void **objects = alloc_many(test, cache, 2);
	int i;

	for (i = 0; i < 2; i++) {
		run_on(test, i * REMOTE_CPU);
		alt_kfree(objects[i]);
		alt_kfree(objects[i]);
		EXPECT_REPORT("double-free");
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(cpu_array_is_lifo_and_moves_batches),
	KUNIT_CASE(shared_array_feeds_the_nodes_other_cpu),
	KUNIT_CASE(remote_frees_wait_in_an_alien_array),
	KUNIT_CASE(slabs_move_between_three_lists),
	KUNIT_CASE(free_objects_are_not_written_to),
	KUNIT_CASE(descriptor_is_on_small_slabs_and_off_large_ones),
	KUNIT_CASE(slabs_are_coloured),
	KUNIT_CASE(constructors_and_destructors_pair_up),
	KUNIT_CASE(reaping_spares_what_grew_or_is_in_use),
	KUNIT_CASE(damaged_index_is_set_aside),
	KUNIT_CASE(double_free_in_a_row_is_refused),
	{}
};

ENGINE_SUITE("slab", cases);
