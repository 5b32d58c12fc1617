// SPDX-License-Identifier: GPL-2.0
/* The SLOB engine: first fit on shared pages, and on pages of a cache's own. */
#include "engines.h"

/* The hosts of this zone have no other tenants, whatever the default engine is. */
#define APART	(SLAB_CACHE_DMA32 | SLAB_NO_USER_FLAGS)

static struct alt_kmem_cache *tenant(struct kunit *test, unsigned int size, unsigned int align)
{
	struct alt_kmem_cache_args args = { .engine = "slob", .align = align };

	return test_cache(test, size, APART, &args);
}

static void *take(struct kunit *test, struct alt_kmem_cache *cache)
{
	void *object = alt_kmem_cache_alloc(cache, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, object);
	return object;
}

static void first_fit_splits_and_coalesces(struct kunit *test)
{
	struct alt_kmem_cache *small = tenant(test, 40, 0), *large = tenant(test, 120, 0);
	void **objects = alloc_many(test, small, 8), *base = objects[0], *wide;
	int i;

	for (i = 0; i < 8; i++)
		KUNIT_ASSERT_PTR_EQ(test, objects[i], base + 40 * i);
	/* Gaps of 40 and 80 bytes are passed over. */
	alt_kfree(objects[1]);
	alt_kfree(objects[3]);
	alt_kfree(objects[4]);
	wide = take(test, large);
	KUNIT_EXPECT_PTR_EQ(test, wide, base + 320);
	alt_kfree(wide);
	/* The block between them joins both, and the gap of 160 is split. */
	alt_kfree(objects[2]);
	KUNIT_EXPECT_PTR_EQ(test, take(test, large), objects[1]);
	KUNIT_EXPECT_PTR_EQ(test, take(test, small), objects[4]);
	KUNIT_EXPECT_EQ(test, alt_ksize(objects[1]), 120);
	KUNIT_EXPECT_EQ(test, alt_ksize(objects[4]), 40);
	alt_kmem_cache_free(large, objects[1]);
	free_many(small, objects + 4, 4);
	alt_kfree(base);
	KUNIT_EXPECT_EQ(test, pages_under(small), 0);
}

static void a_gap_left_by_alignment_is_used(struct kunit *test)
{
	struct alt_kmem_cache *plain = tenant(test, 24, 0), *aligned = tenant(test, 128, 128);
	void *objects[] = { take(test, plain), take(test, aligned), take(test, plain) };

	KUNIT_EXPECT_PTR_EQ(test, objects[1], objects[0] + 128);
	KUNIT_EXPECT_PTR_EQ(test, objects[2], objects[0] + 24);
	alt_kfree_bulk(3, objects);
}

static void three_lists_part_at_256_and_1024(struct kunit *test)
{
	static const unsigned int sizes[] = { 8, 248, 256, 1016, 1024, 3000 };
	void *objects[ARRAY_SIZE(sizes)];
	int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		objects[i] = take(test, tenant(test, sizes[i], 0));
	for (i = 1; i < ARRAY_SIZE(sizes); i++)
		KUNIT_EXPECT_EQ(test, alt_slab_of(objects[i]) == alt_slab_of(objects[i - 1]), i % 2);
	alt_kfree_bulk(ARRAY_SIZE(sizes), objects);
}

static void random_blocks_never_overlap(struct kunit *test)
{
	enum { KINDS = 24, PLACES = 3000 };
	struct alt_kmem_cache *caches[KINDS];
	u8 **objects = (u8 **)test_array(test, PLACES);
	struct rnd_state random;
	unsigned int i, place;

	prandom_seed_state(&random, 7);
	for (i = 0; i < KINDS; i++)
		caches[i] = tenant(test, 1 + prandom_u32_state(&random) % (16 << i % 9),
				   8 << prandom_u32_state(&random) % 5);
	for (i = 0; i < 30000 + PLACES; i++) {
		struct alt_kmem_cache *cache = caches[prandom_u32_state(&random) % KINDS];

		place = i < 30000 ? prandom_u32_state(&random) % PLACES : i - 30000;
		KUNIT_ASSERT_NULL(test, memchr_inv(objects[place], place, alt_ksize(objects[place])));
		alt_kfree(objects[place]);
		if (i % 5000 == 0)
			KUNIT_ASSERT_EQ(test, alt_kmem_cache_validate(cache), 0);
		if (i >= 30000)
			continue;
		objects[place] = take(test, cache);
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)objects[place], cache->pool->align));
		memset(objects[place], place, alt_kmem_cache_size(cache));
	}
	for (i = 0; i < KINDS; i++)
		KUNIT_EXPECT_EQ(test, pages_under(caches[i]), 0);
}

/* Many more pages than one search looks at. */
static void no_page_is_added_while_others_have_room(struct kunit *test)
{
	struct alt_kmem_cache *cache = tenant(test, 240, 0);
	void **objects = alloc_many(test, cache, 16000);
	unsigned long pages = pages_under(cache);
	int i;

	KUNIT_EXPECT_EQ(test, pages, DIV_ROUND_UP(16000, cache->pool->slots));
	for (i = 0; i < 16000; i += 2)
		alt_kfree(objects[i]);
	for (i = 0; i < 16000; i += 2)
		objects[i] = take(test, cache);
	KUNIT_EXPECT_EQ(test, pages_under(cache), pages);
	free_many(cache, objects, 16000);
}

static void bad_frees_are_refused_without_checks(struct kunit *test)
{
	struct alt_kmem_cache *cache = tenant(test, 64, 0), *other = tenant(test, 64, 0);
	void **objects = alloc_many(test, cache, 3);

	alt_kmem_cache_free(other, objects[0]);
	EXPECT_REPORT("wrong-cache-free", cache->name, other->name);
	alt_kfree(objects[0] + 8);
	EXPECT_REPORT("no live object starts here");
	free_many(cache, objects + 1, 2);
	alt_kfree(objects[1]);
	EXPECT_REPORT("double-free");
	KUNIT_EXPECT_EQ(test, alt_ksize(objects[1]), 0);
	KUNIT_EXPECT_EQ(test, usage_of(cache).live, 1);
	alt_kfree(objects[0]);
}

static void live_objects_outlast_their_cache(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slob" };
	struct alt_kmem_cache *cache = alt_kmem_cache_create("left", 48, &args, APART), *next;
	void *object, *neighbour;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	object = take(test, cache);
	alt_kmem_cache_destroy(cache);
	EXPECT_REPORT("live-at-destroy", "1 objects");
	next = tenant(test, 16, 0);
	neighbour = take(test, next);
	KUNIT_EXPECT_PTR_EQ(test, neighbour, object + 48);
	KUNIT_EXPECT_EQ(test, alt_ksize(object), 48);
	alt_kfree(object);
	alt_kfree(neighbour);
}

static void damaged_directory_is_set_aside(struct kunit *test)
{
	struct alt_kmem_cache *cache = tenant(test, 64, 0);
	void *object = take(test, cache), *next;
	u32 *entry = object + PAGE_SIZE - sizeof(*entry), sound = *entry;

	*entry = 0x41414141;
	alt_kmem_cache_validate(cache);
	alt_kmem_cache_validate(cache);
	EXPECT_REPORT("bad-counter", "directory");
	next = take(test, cache);
	KUNIT_EXPECT_PTR_NE(test, alt_slab_of(next), alt_slab_of(object));
	*entry = sound;
	alt_kfree(next);
	alt_kfree(object);
}

static void construct(void *object)
{
}

static void own_pages_give_the_lowest_free_block(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slob", .ctor = construct };
	unsigned int size, slots;

	/* With the bitmap in the header, and beside the page. */
	for (size = 8; size <= 512; size *= 64) {
		struct alt_kmem_cache *cache = test_cache(test, size, APART, &args);
		void **objects;

		slots = cache->pool->slots;
		objects = alloc_many(test, cache, slots);
		KUNIT_EXPECT_EQ(test, usage_of(cache).pages, 1);
		alt_kfree(objects[2]);
		alt_kfree(objects[slots - 1]);
		alt_kfree(objects[2]);
		EXPECT_REPORT("double-free");
		alt_kfree(objects[3] + 4);
		EXPECT_REPORT("interior-free");
		KUNIT_EXPECT_PTR_EQ(test, take(test, cache), objects[2]);
		free_many(cache, objects, slots - 1);
		KUNIT_EXPECT_EQ(test, usage_of(cache).empty_slabs, 1);
	}
}

static enum alt_move_result refuse(void *from, void *to, void *arg)
{
	return ALT_MOVE_REFUSED;
}

/* Neither engine has a free pointer to forge, but both guard its place. */
static void a_write_over_the_guard_is_reported(struct kunit *test)
{
	int how;

	for (how = 0; how < 6; how++) {
		struct alt_kmem_cache_args args = {
			.engine = how % 2 ? "slab" : "slob", .checks = "H", .move = refuse,
		};
		struct alt_kmem_cache *cache = test_cache(test, 64, 0, &args);
		void **objects = alloc_many(test, cache, 2), **more;
		int i;

		alt_kfree(objects[1]);
		memset(objects[1], 'A', 64);
		if (how / 2 == 1)
			KUNIT_EXPECT_EQ(test, alt_kmem_cache_validate(cache), 1);
		if (how / 2 == 2)
			alt_kmem_cache_defrag(cache);
		more = alloc_many(test, cache, 500);
		for (i = 0; i < 500; i++)
			KUNIT_ASSERT_PTR_NE(test, more[i], objects[1]);
		EXPECT_REPORT("corrupt-free-pointer");
		free_many(cache, more, 500);
		alt_kfree(objects[0]);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(first_fit_splits_and_coalesces),
	KUNIT_CASE(a_gap_left_by_alignment_is_used),
	KUNIT_CASE(three_lists_part_at_256_and_1024),
	KUNIT_CASE(random_blocks_never_overlap),
	KUNIT_CASE(no_page_is_added_while_others_have_room),
	KUNIT_CASE(bad_frees_are_refused_without_checks),
	KUNIT_CASE(live_objects_outlast_their_cache),
	KUNIT_CASE(damaged_directory_is_set_aside),
	KUNIT_CASE(own_pages_give_the_lowest_free_block),
	KUNIT_CASE(a_write_over_the_guard_is_reported),
	{}
};

ENGINE_SUITE("slob", cases);
