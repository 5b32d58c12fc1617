// SPDX-License-Identifier: GPL-2.0
/* The SLUB engine: each path behind the front, proved by its counter. */
#include "common.h"

#define SLOTS(cache)	((cache)->pool->slots)

/* A cache whose front is off, so that each call reaches the CPU's freelist. */
static struct alt_kmem_cache *frontless(struct kunit *test, unsigned int size)
{
	struct alt_kmem_cache *cache = test_cache(test, size, 0, NULL);

	engine_part(cache->pool)->cpu_front = 0;
	apply_tunables(cache);
	return cache;
}

/* Such a cache, whose CPU lists take @limit objects each. */
static struct alt_kmem_cache *tuned(struct kunit *test, unsigned int limit, unsigned int partial)
{
	struct alt_kmem_cache *cache = frontless(test, 256);

	engine_part(cache->pool)->cpu_limit = limit;
	engine_part(cache->pool)->cpu_partial = partial;
	apply_tunables(cache);
	return cache;
}

/* A free from the other node goes straight to the slab, while that CPU does few. */
static void free_remotely(struct kunit *test, struct alt_kmem_cache *cache, void **objects, int n)
{
	run_on(test, REMOTE_CPU);
	free_many(cache, objects, n);
	run_on(test, 0);
}

static void lockless_path_is_one_transaction(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void *object = *alloc_many(test, cache, 1);
	unsigned long tid = this_cpu_read(engine_part(cache->pool)->cpu_lists->tid);
	struct alt_sync_counts before, after;
	int i;

	alt_sync_counts(&before);
	for (i = 0; i < 100; i++) {
		alt_kmem_cache_free(cache, object);
		KUNIT_ASSERT_PTR_EQ(test, alt_kmem_cache_alloc(cache, GFP_KERNEL), object);
	}
	alt_sync_counts(&after);
	KUNIT_EXPECT_EQ(test, this_cpu_read(engine_part(cache->pool)->cpu_lists->tid),
			tid + 200 * ALT_TID_STEP);
	KUNIT_EXPECT_EQ(test, after.locked_ops, before.locked_ops);
	EXPECT_COUNT(cache, ALLOC_SLOWPATH, 1);
	EXPECT_COUNT(cache, FREE_SLOWPATH, 0);
	EXPECT_COUNT(cache, ALLOC_FASTPATH, 0);

	alt_counting_set(true);
	alt_kfree(object);
	alt_kmem_cache_free(cache, alt_kmem_cache_alloc(cache, GFP_KERNEL));
	alt_counting_set(false);
	EXPECT_COUNT(cache, ALLOC_FASTPATH, 1);
	EXPECT_COUNT(cache, FREE_FASTPATH, 2);
}

/* The head is the same again but its successor is not: only the tid can tell. */
static void stale_transaction_fails(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	struct alt_cpu_list __percpu *list = engine_part(cache->pool)->cpu_lists;
	void **objects = alloc_many(test, cache, 3);
	unsigned long tid;

	free_many(cache, objects, 2);
	tid = this_cpu_read(list->tid);
	alloc_many(test, cache, 2);
	alt_kmem_cache_free(cache, objects[2]);
	alt_kmem_cache_free(cache, objects[1]);
	KUNIT_ASSERT_PTR_EQ(test, this_cpu_read(list->head), objects[1]);
	KUNIT_EXPECT_FALSE(test, alt_cpu_list_swap(list, objects[1], tid, objects[0], tid));
	alt_kmem_cache_free(cache, objects[0]);
	KUNIT_EXPECT_NE(test, per_cpu_ptr(list, 1)->tid, per_cpu_ptr(list, 2)->tid);
}

static void full_list_becomes_spare_then_flushes(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 4, 0);
	void **objects = alloc_many(test, cache, 9);

	alt_kmem_cache_shrink(cache);
	free_many(cache, objects, 5);
	EXPECT_COUNT(cache, FREE_SPARE, 1);
	EXPECT_COUNT(cache, FREE_FLUSH, 0);
	free_many(cache, objects + 5, 4);
	EXPECT_COUNT(cache, FREE_FLUSH, 1);
	EXPECT_COUNT(cache, FREE_SLOWPATH, 2);
	free_many(cache, alloc_many(test, cache, 5), 5);
	EXPECT_COUNT(cache, ALLOC_SPARE, 1);
}

static void frozen_slab_takes_remote_frees(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void **objects;

	need_small_pages(test);
	objects = alloc_many(test, cache, SLOTS(cache));
	free_remotely(test, cache, objects, 1);
	EXPECT_COUNT(cache, FREE_DIRECT, 1);
	EXPECT_COUNT(cache, FREE_FROZEN, 1);
	KUNIT_EXPECT_PTR_EQ(test, alt_kmem_cache_alloc(cache, GFP_KERNEL), objects[0]);
	EXPECT_COUNT(cache, ALLOC_REFILL, 1);
	EXPECT_COUNT(cache, ALLOC_SLAB, 1);
	free_many(cache, objects, SLOTS(cache));
}

static void flush_freezes_a_cpu_partial_slab(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 2, 1);
	void **objects = alloc_many(test, cache, SLOTS(cache));

	/* CPU 1 shares the node, and has no slab of its own. */
	alt_kmem_cache_shrink(cache);
	run_on(test, 1);
	free_many(cache, objects, 5);
	EXPECT_COUNT(cache, CPU_PARTIAL_FREE, 1);
	EXPECT_COUNT(cache, FREE_ADD_PARTIAL, 0);
	free_many(cache, alloc_many(test, cache, 5), 5);
	EXPECT_COUNT(cache, CPU_PARTIAL_ALLOC, 1);
	EXPECT_COUNT(cache, ALLOC_SLAB, 1);
	free_many(cache, objects + 5, SLOTS(cache) - 5);
}

static void node_partial_list_serves_any_cpu(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void **objects = alloc_many(test, cache, SLOTS(cache) + 1);

	free_remotely(test, cache, objects, 1);
	EXPECT_COUNT(cache, FREE_ADD_PARTIAL, 1);
	run_on(test, 1);
	KUNIT_EXPECT_PTR_EQ(test, alt_kmem_cache_alloc(cache, GFP_KERNEL), objects[0]);
	EXPECT_COUNT(cache, ALLOC_FROM_PARTIAL, 1);
	free_many(cache, objects, SLOTS(cache) + 1);
}

static void empty_slabs_go_back_above_min_partial(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void **objects;

	need_small_pages(test);
	objects = alloc_many(test, cache, 10 * SLOTS(cache) + 1);
	engine_part(cache->pool)->min_partial = 3;
	for (int i = 0; i < 10; i++) {
		state_of(cache, REMOTE_CPU)->traffic = 0;
		free_remotely(test, cache, objects + i * SLOTS(cache), SLOTS(cache));
	}
	EXPECT_COUNT(cache, FREE_REMOVE_PARTIAL, 10);
	EXPECT_COUNT(cache, FREE_SLAB, 7);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 1);
	EXPECT_COUNT(cache, CPUSLAB_FLUSH, 1);
	KUNIT_EXPECT_EQ(test, slabs_of(cache), 1);
	alt_kmem_cache_free(cache, objects[10 * SLOTS(cache)]);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void one_refill_takes_the_empty_slabs_that_fit(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 8192);
	unsigned int limit = engine_part(cache->pool)->cpu_limit;
	void **objects = alloc_many(test, cache, 3 * limit);
	struct alt_node *node = cache->pool->node[0];

	free_many(cache, objects, 3 * limit);
	alt_pool_drain(cache->pool);
	KUNIT_EXPECT_EQ(test, node->count[ALT_LIST_EMPTY] * SLOTS(cache), 2 * limit);

	make_hot(cache, 0);
	objects = alloc_many(test, cache, 1);
	KUNIT_EXPECT_EQ(test, held_by(cache, 0).slots, limit - 1);
	KUNIT_EXPECT_EQ(test, node->count[ALT_LIST_EMPTY] * SLOTS(cache), limit);
	free_many(cache, objects, 1);
}

static void quiet_cpus_share_a_slab(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 2048);
	void **first, **second;

	need_small_pages(test);
	first = alloc_many(test, cache, 2);
	run_on(test, 1);
	second = alloc_many(test, cache, 2);
	EXPECT_COUNT(cache, ALLOC_SLAB, 1);
	KUNIT_EXPECT_EQ(test, held_by(cache, 0).slabs + held_by(cache, 1).slabs, 0);
	KUNIT_EXPECT_LE(test, held_by(cache, 0).slots * 2048, PAGE_SIZE);
	free_many(cache, first, 2);
	free_many(cache, second, 2);
}

static void allowance_follows_the_traffic(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 32, 0);
	struct alt_slub_cpu *c = state_of(cache, 0);
	int i;

	need_small_pages(test);
	KUNIT_EXPECT_EQ(test, c->capacity * 256, PAGE_SIZE);
	c->next_halving = jiffies + 3600 * HZ;
	for (i = 0; i < 10; i++)
		free_many(cache, alloc_many(test, cache, 300), 300);
	KUNIT_EXPECT_EQ(test, c->capacity, 32);
	KUNIT_EXPECT_LE(test, held_by(cache, 0).slots, 2 * 32);

	c->next_halving = jiffies - 10 * HZ;
	free_many(cache, alloc_many(test, cache, 100), 100);
	KUNIT_EXPECT_EQ(test, c->capacity * 256, PAGE_SIZE);

	make_hot(cache, 0);
	alt_kmem_cache_shrink(cache);
	KUNIT_EXPECT_EQ(test, c->traffic, 0);
}

static void hot_cpu_makes_several_slabs_at_once(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 128, 0);
	void **objects;

	need_small_pages(test);
	make_hot(cache, 0);
	objects = alloc_many(test, cache, 4 * SLOTS(cache));
	EXPECT_COUNT(cache, ALLOC_SLOWPATH, 1);
	EXPECT_COUNT(cache, ALLOC_SLAB, 4);
	free_many(cache, objects, 4 * SLOTS(cache));
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void second_free_straight_to_a_slab_is_refused(struct kunit *test)
{
	unsigned long errors = alt_error_count();

	for (int remote = 0; remote < 2; remote++) {
		struct alt_kmem_cache *cache = tuned(test, remote ? 16 : 0, 0);
		void **objects = alloc_many(test, cache, 2);

		run_on(test, remote ? REMOTE_CPU : 0);
		alt_kmem_cache_free(cache, objects[0]);
		alt_kmem_cache_free(cache, objects[0]);
		KUNIT_EXPECT_EQ(test, alt_error_count(), ++errors);
		alt_kmem_cache_free(cache, objects[1]);
		KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
	}
}

static void whole_slab_goes_back_without_a_cmpxchg(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void **objects = alloc_many(test, cache, SLOTS(cache));
	struct alt_sync_counts before, after;

	/* Unfreezes the slab, which is full. */
	alt_kmem_cache_shrink(cache);
	engine_part(cache->pool)->min_partial = 0;
	state_of(cache, REMOTE_CPU)->remote_limit = SLOTS(cache);
	alt_sync_counts(&before);
	free_remotely(test, cache, objects, SLOTS(cache));
	alt_sync_counts(&after);
	KUNIT_EXPECT_EQ(test, slabs_of(cache), 0);
	/* The node's lock, and the page's spare references. */
	KUNIT_EXPECT_EQ(test, after.locked_ops - before.locked_ops, 2);
}

static void hot_cpu_gathers_remote_frees(struct kunit *test)
{
	struct alt_kmem_cache *cache = tuned(test, 8, 0);
	void **objects = alloc_many(test, cache, 12), *local;
	unsigned long errors = alt_error_count();

	make_hot(cache, REMOTE_CPU);
	free_remotely(test, cache, objects, 12);
	EXPECT_COUNT(cache, FREE_DIRECT, 2);
	KUNIT_EXPECT_EQ(test, held_by(cache, REMOTE_CPU).slots, 3);
	/* Or reclaim on node 0 would pass this CPU by. */
	KUNIT_EXPECT_EQ(test, held_by(cache, REMOTE_CPU).nid, NUMA_NO_NODE);

	run_on(test, REMOTE_CPU);
	alt_kmem_cache_free(cache, objects[11]);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors + 1);
	local = alt_kmem_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, node_of(local), 1);
	alt_kmem_cache_free(cache, local);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void objects_are_local_unless_a_node_is_named(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void *objects[3];

	objects[0] = alt_kmem_cache_alloc_node(cache, GFP_KERNEL | __GFP_THISNODE, 1);
	EXPECT_COUNT(cache, ALLOC_NODE_MISMATCH, 1);
	objects[1] = alt_kmem_cache_alloc(cache, GFP_KERNEL);
	run_on(test, REMOTE_CPU);
	objects[2] = alt_kmem_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, node_of(objects[0]), 1);
	KUNIT_EXPECT_EQ(test, node_of(objects[1]), 0);
	KUNIT_EXPECT_EQ(test, node_of(objects[2]), 1);
	EXPECT_COUNT(cache, ALLOC_SLAB, 2);
	free_many(cache, objects, 3);
}

static void defrag_ratio_borrows_from_other_nodes(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void *objects[2] = { alt_kmem_cache_alloc_node(cache, GFP_KERNEL, 1) };

	engine_part(cache->pool)->min_partial = 0;
	engine_part(cache->pool)->remote_node_defrag_ratio = 100;
	objects[1] = alt_kmem_cache_alloc(cache, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, node_of(objects[1]), 1);
	EXPECT_COUNT(cache, ALLOC_OTHER_NODE, 1);
	free_many(cache, objects, 2);
}

static void free_pointers_are_hardened(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 64);
	void **objects = alloc_many(test, cache, SLOTS(cache));
	unsigned int i, in_order = 0;

	for (i = 1; i < SLOTS(cache); i++)
		in_order += objects[i] == objects[i - 1] + 64;
	KUNIT_EXPECT_EQ(test, in_order < SLOTS(cache) / 2, IS_ENABLED(CONFIG_SLAB_FREELIST_RANDOM));

	memset(objects[1], 0, 64);
	free_many(cache, objects, SLOTS(cache));
	KUNIT_EXPECT_NULL(test, memchr_inv(objects[1], 0, 32));
	KUNIT_EXPECT_NULL(test, memchr_inv(objects[1] + 40, 0, 24));
	KUNIT_EXPECT_PTR_EQ(test, alt_link_get(cache->pool, objects[1]), objects[0]);
	KUNIT_EXPECT_EQ(test, *(void **)(objects[1] + 32) != objects[0],
			IS_ENABLED(CONFIG_SLAB_FREELIST_HARDENED));
}

static void damaged_list_is_set_aside(struct kunit *test)
{
	struct alt_kmem_cache *cache = frontless(test, 256);
	void *object = *alloc_many(test, cache, 1);
	unsigned long errors = alt_error_count();

	alt_kmem_cache_free(cache, object);
	memset(object, 0x41, 256);
	alt_kmem_cache_shrink(cache);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors + 1);
	free_many(cache, alloc_many(test, cache, 100), 100);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors + 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(lockless_path_is_one_transaction),
	KUNIT_CASE(stale_transaction_fails),
	KUNIT_CASE(full_list_becomes_spare_then_flushes),
	KUNIT_CASE(frozen_slab_takes_remote_frees),
	KUNIT_CASE(flush_freezes_a_cpu_partial_slab),
	KUNIT_CASE(node_partial_list_serves_any_cpu),
	KUNIT_CASE(empty_slabs_go_back_above_min_partial),
	KUNIT_CASE(one_refill_takes_the_empty_slabs_that_fit),
	KUNIT_CASE(quiet_cpus_share_a_slab),
	KUNIT_CASE(allowance_follows_the_traffic),
	KUNIT_CASE(hot_cpu_makes_several_slabs_at_once),
	KUNIT_CASE(second_free_straight_to_a_slab_is_refused),
	KUNIT_CASE(whole_slab_goes_back_without_a_cmpxchg),
	KUNIT_CASE(hot_cpu_gathers_remote_frees),
	KUNIT_CASE(objects_are_local_unless_a_node_is_named),
	KUNIT_CASE(defrag_ratio_borrows_from_other_nodes),
	KUNIT_CASE(free_pointers_are_hardened),
	KUNIT_CASE(damaged_list_is_set_aside),
	{}
};

TEST_SUITE("alt-slub", cases);
