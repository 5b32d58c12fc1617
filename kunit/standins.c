// SPDX-License-Identifier: GPL-2.0
/* A redirected module's stand-ins: each call reaches the allocator that owns its argument. */
#include <linux/vmalloc.h>

#include "common.h"
#include "heaps/calls/calls.h"

#define SIZE	100

#define NR_TWINS	150

static void use_cache(struct kunit *test, struct kmem_cache *cache, bool ours)
{
	void *objects[6] = {
		alt_redirect_cache_alloc(cache, GFP_KERNEL),
		alt_redirect_cache_alloc_node(cache, GFP_KERNEL, 1),
		alt_redirect_cache_alloc_lru(cache, NULL, GFP_KERNEL),
		alt_redirect_mempool_alloc_slab(GFP_KERNEL, cache),
	};

	KUNIT_ASSERT_TRUE(test, alt_redirect_cache_alloc_bulk(cache, GFP_KERNEL, 2, objects + 4));
	for (int i = 0; i < ARRAY_SIZE(objects); i++) {
		KUNIT_ASSERT_NOT_NULL(test, objects[i]);
		KUNIT_EXPECT_EQ(test, alt_redirect_owns(objects[i]), ours);
		KUNIT_EXPECT_EQ(test, alt_redirect_owns_page(virt_to_page(objects[i])), ours);
		KUNIT_EXPECT_EQ(test, alt_redirect_kernel_owns(objects[i]), !ours);
	}
	KUNIT_EXPECT_EQ(test, node_of(objects[1]), 1);
	KUNIT_EXPECT_EQ(test, alt_redirect_cache_size(cache), SIZE);
	KUNIT_EXPECT_TRUE(test, alt_redirect_cache_charge(objects[0], GFP_KERNEL));
	KUNIT_EXPECT_NE(test, alt_redirect_cache_shrink(cache), 0);

	alt_redirect_cache_free(cache, objects[0]);
	alt_redirect_mempool_free_slab(objects[1], cache);
	alt_redirect_cache_free_bulk(cache, 2, objects + 2);
	alt_redirect_cache_free_bulk(NULL, 2, objects + 4);
	KUNIT_EXPECT_EQ(test, alt_redirect_cache_shrink(cache), 0);
	alt_redirect_cache_destroy(cache);
}

static void caches_of_both_allocators(struct kunit *test)
{
	struct alt_redirect_cache wanted = {
		.name = "stand-in", .size = SIZE, .align = 24, .usersize = 8,
	};
	struct kmem_cache *cache = alt_redirect_new_cache(&alt_kmalloc_classes, &wanted);
	unsigned long errors = alt_error_count();

	KUNIT_ASSERT_NOT_NULL(test, cache);
	use_cache(test, cache, true);
	/* This flag prevents merging on Linux 6.1 too, which has no SLAB_NO_MERGE. */
	cache = kmem_cache_create("stand-in", SIZE, 0, SLAB_NOLEAKTRACE, NULL);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	use_cache(test, cache, false);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors);
}

/* With this many, some twins share a place in their table, and the earlier one goes first. */
static void twins_are_found_past_each_other(struct kunit *test)
{
	struct alt_redirect_cache wanted = { .name = "stand-in", .size = SIZE };
	void **caches = test_array(test, NR_TWINS), *object;
	char name[16];
	int i;

	wanted.name = name;
	for (i = 0; i < NR_TWINS; i++) {
		snprintf(name, sizeof(name), "stand-in-%d", i);
		caches[i] = alt_redirect_new_cache(&alt_kmalloc_classes, &wanted);
		KUNIT_ASSERT_NOT_NULL(test, caches[i]);
	}
	for (i = 0; i < NR_TWINS; i++) {
		object = alt_redirect_cache_alloc(caches[i], GFP_KERNEL);
		KUNIT_EXPECT_TRUE(test, alt_redirect_owns(object));
		alt_redirect_cache_free(caches[i], object);
		/* The twin serves a caller that is not redirected. */
		object = kmem_cache_alloc(caches[i], GFP_KERNEL);
		KUNIT_EXPECT_TRUE(test, alt_redirect_kernel_owns(object));
		alt_redirect_cache_free(caches[i], object);
		alt_redirect_cache_destroy(caches[i]);
	}
	expect_no_report(test);
}

/* Frees eight objects, each by another call. */
static void free_each_way(struct kunit *test, void **objects)
{
	char **array = objects[6];

	KUNIT_EXPECT_GE(test, alt_redirect_ksize(objects[0]), SIZE);
	alt_redirect_kfree(objects[0]);
	alt_redirect_kvfree(objects[1]);
	alt_redirect_mempool_kfree(objects[2], NULL);
	alt_redirect_kfree_const(objects[3]);
	alt_redirect_kfree_sensitive(objects[4]);
	alt_redirect_kvfree_sensitive(objects[5], SIZE);
	array[0] = objects[7];
	alt_redirect_kfree_strarray(array, 1);
}

/* A free that goes astray leaves an object live at the end, or is reported. */
static void objects_of_both_allocators(struct kunit *test)
{
	void **ours = alloc_many(test, test_cache(test, SIZE, 0, NULL), 10), *theirs[9];
	unsigned long errors = alt_error_count();

	for (int i = 0; i < ARRAY_SIZE(theirs); i++) {
		theirs[i] = kmalloc(SIZE, GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, theirs[i]);
	}
	free_each_way(test, ours);
	free_each_way(test, theirs);
	alt_redirect_kvfree_rcu(ours[8], ours[8]);
	alt_redirect_kvfree_rcu(NULL, ours[9]);
	alt_redirect_kvfree_rcu(theirs[8], theirs[8]);
	alt_redirect_kvfree(vmalloc(SIZE));
	alt_redirect_kfree(alt_redirect_alloc(&alt_kmalloc_classes, SIZE, GFP_KERNEL, NUMA_NO_NODE));
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(caches_of_both_allocators),
	KUNIT_CASE(twins_are_found_past_each_other),
	KUNIT_CASE(objects_of_both_allocators),
	{}
};

TEST_SUITE("alt-standins", cases);
