/* SPDX-License-Identifier: GPL-2.0 */
/* Named caches: geometry, flags, constructors, bulk calls and mempools. */
#include <linux/mempool.h>
#include <linux/prandom.h>
#include <linux/uaccess.h>

static void objects_of_any_size_are_separate(struct kunit *test)
{
	unsigned int size;

	for_some_sizes(size)
		exercise(test, make_cache(test, size, 0, 0, NULL), size, 0);
	exercise(test, make_cache(test, SZ_1M, 0, 0, NULL), SZ_1M, 0);
}

static void explicit_alignment_is_kept(struct kunit *test)
{
	unsigned int align;

	for (align = 1; align <= 4 * PAGE_SIZE; align *= 4) {
		exercise(test, make_cache(test, 24, align, 0, NULL), 24, align);
		exercise(test, make_cache(test, align + 8, align, 0, NULL), align + 8, align);
	}
}

/* An object that fits into half a line, or a quarter, is aligned to only that. */
static void hwcache_align_follows_the_size(struct kunit *test)
{
	unsigned int line = cache_line_size(), part;

	for (part = 16; part <= line; part *= 2)
		exercise(test, make_cache(test, part / 2 + 1, 0, SLAB_HWCACHE_ALIGN, NULL),
			 part / 2 + 1, part);
	exercise(test, make_cache(test, 5 * line + 8, 8, SLAB_HWCACHE_ALIGN, NULL), 5 * line + 8,
		 line);
	exercise(test, make_cache(test, 24, 4 * line, SLAB_HWCACHE_ALIGN, NULL), 24, 4 * line);
}

static void struct_macro_takes_size_and_alignment(struct kunit *test)
{
	struct conform_wide { char bytes[300]; } __aligned(256);

	exercise(test, A_MACRO(KMEM_CACHE)(conform_wide, UNMERGED), 512, 256);
	/* The name is free again. */
	exercise(test, A_MACRO(KMEM_CACHE)(conform_wide, UNMERGED | SLAB_PANIC), 512, 256);
}

static void every_public_flag_is_accepted(struct kunit *test)
{
	static const slab_flags_t flags[] = {
		SLAB_PANIC, SLAB_ACCOUNT, SLAB_RECLAIM_ACCOUNT, SLAB_TEMPORARY, SLAB_NOLEAKTRACE,
		SLAB_TYPESAFE_BY_RCU, SLAB_CONSISTENCY_CHECKS, SLAB_RED_ZONE, SLAB_POISON,
		SLAB_STORE_USER, SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER | SLAB_ACCOUNT,
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(flags); i++)
		exercise(test, make_cache(test, 1000, 32, flags[i], NULL), 1000, 32);
}

static void impossible_caches_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, !A(kmem_cache_create)("conform-flag", 64, 0,
						      (__force slab_flags_t)(1U << 31), NULL));
	KUNIT_EXPECT_TRUE(test, !A(kmem_cache_create)("conform-huge", KMALLOC_MAX_SIZE + 1, 0, 0,
						      NULL));
	A(kmem_cache_destroy)(NULL);
}

/* The kernel may merge these two. Either way, one outlives the other. */
static void twin_caches_are_independent(struct kunit *test)
{
	cache_t *first = A(kmem_cache_create)("conform-first", 329, 0, 0, NULL);
	cache_t *second = A(kmem_cache_create)("conform-second", 336, 0, 0, NULL);

	KUNIT_ASSERT_TRUE(test, first && second);
	fill(test, first, GFP_KERNEL, 100);
	scribble(100, 0xff, 329);
	drain(first, 100);
	fill(test, second, ZEROED, 100);
	A(kmem_cache_destroy)(first);
	expect_all_hold(test, 100, 0, 336);
	expect_usable(test, 100, 336, ARCH_SLAB_MINALIGN);
	drain(second, 100);
	A(kmem_cache_destroy)(second);
}

static void shrink_spares_live_objects(struct kunit *test)
{
	cache_t *cache = make_cache(test, 200, 0, 0, NULL);
	void *survivor;

	KUNIT_EXPECT_EQ(test, A(kmem_cache_shrink)(cache), 0);
	fill(test, cache, GFP_KERNEL, 1000);
	scribble(1000, 0x42, 200);
	survivor = objects[500];
	objects[500] = objects[999];
	drain(cache, 999);
	KUNIT_EXPECT_TRUE(test, A(kmem_cache_shrink)(cache));
	fill(test, cache, ZEROED, 1000);
	KUNIT_EXPECT_TRUE(test, holds(survivor, 0x42, 200));
	drain(cache, 1000);
	A(kmem_cache_free)(cache, survivor);
	retire(test, cache);
}

static void kfree_takes_a_caches_object(struct kunit *test)
{
	cache_t *cache = make_cache(test, 72, 0, 0, NULL);

	fill(test, cache, GFP_KERNEL, 500);
	kfree_all(500);
	retire(test, cache);
}

static unsigned int constructed_size;

static void construct(void *object)
{
	memset(object, 0x5c, constructed_size);
}

/* So no byte of a free object may hold a free pointer or poison, or be zeroed. */
static void constructed_state_survives_free(struct kunit *test)
{
	static const slab_flags_t flags[] = { 0, SLAB_POISON, SLAB_HWCACHE_ALIGN };
	unsigned int size, count, turn = 0;
	cache_t *cache;

	for_some_sizes(size) {
		constructed_size = size;
		count = several_slabs_of(size);
		cache = make_cache(test, size, 0, flags[turn++ % ARRAY_SIZE(flags)], construct);
		fill(test, cache, GFP_KERNEL, count);
		expect_all_hold(test, count, 0x5c, size);
		drain(cache, count);
		KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, count, objects));
		expect_all_hold(test, count, 0x5c, size);
		A(kmem_cache_free_bulk)(cache, count, objects);
		fill(test, cache, GFP_KERNEL, count);
		expect_all_hold(test, count, 0x5c, size);
		drain(cache, count);
		retire(test, cache);
	}
}

static void construct_list(void *object)
{
	INIT_LIST_HEAD(object);
}

static void constructor_sees_the_final_address(struct kunit *test)
{
	cache_t *cache = make_cache(test, 200, 64, 0, construct_list);
	int i;

	fill(test, cache, GFP_KERNEL, 1000);
	for (i = 0; i < 1000; i++)
		KUNIT_ASSERT_TRUE(test, aligned_to(objects[i], 64) && list_empty(objects[i]));
	drain(cache, 1000);
	retire(test, cache);
}

/* check_copy_size() is what copy_to_user() asks; a hardened kernel oopses if it objects. */
static void usercopy_region_may_be_copied(struct kunit *test)
{
	struct conform_message { long secret; char text[100]; long more; };
	cache_t *caches[] = {
		A_MACRO(KMEM_CACHE_USERCOPY)(conform_message, 0, text),
		A(kmem_cache_create_usercopy)("conform-user", 108, 0, 0, 8, 100, NULL),
	};
	int i, n;

	for (n = 0; n < ARRAY_SIZE(caches); n++) {
		KUNIT_ASSERT_TRUE(test, caches[n]);
		fill(test, caches[n], ZEROED, 300);
		for (i = 0; i < 300; i++)
			KUNIT_ASSERT_TRUE(test, check_copy_size(objects[i] + 8, variable(100), i & 1));
		drain(caches[n], 300);
		A(kmem_cache_destroy)(caches[n]);
	}
}

static void bulk_gives_the_whole_count(struct kunit *test)
{
	static const unsigned int counts[] = { 1, 2, 16, 63, 64, 65, 513, MAX_OBJECTS, 3 };
	cache_t *cache = make_cache(test, 136, 0, 0, NULL);
	/* The count up to Linux 6.12 at least; a bool in 7.x. */
	typeof(A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, 1, objects)) got;
	int i;

	for (i = 0; i < ARRAY_SIZE(counts); i++) {
		objects[counts[i] % MAX_OBJECTS] = NULL;
		got = A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, counts[i], objects);
		KUNIT_ASSERT_TRUE(test, got == (typeof(got))counts[i]);
		KUNIT_EXPECT_TRUE(test, counts[i] == MAX_OBJECTS || !objects[counts[i]]);
		expect_usable(test, counts[i], 136, ARCH_SLAB_MINALIGN);
		if (i % 2)
			drain(cache, counts[i]);
		else
			A(kmem_cache_free_bulk)(cache, counts[i], objects);
	}
	A(kmem_cache_free_bulk)(cache, 0, objects);
	retire(test, cache);
}

static void bulk_free_takes_any_order_and_mix(struct kunit *test)
{
	cache_t *cache = make_cache(test, 264, 0, 0, NULL);
	struct rnd_state random;
	unsigned int i, other;

	prandom_seed_state(&random, 1);
	fill(test, cache, GFP_KERNEL, 2000);
	for (i = 1; i < 2000; i++) {
		other = prandom_u32_state(&random) % i;
		swap(objects[i], objects[other]);
	}
	A(kmem_cache_free_bulk)(cache, 1000, objects + 1000);
	for (i = 0; i < 1000; i += 3) {
		A(kmem_cache_free)(cache, objects[i]);
		objects[i] = A(kmalloc)(some_sizes[i % ARRAY_SIZE(some_sizes)], GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, objects[i]);
	}
	A(kfree_bulk)(1000, objects);
	retire(test, cache);
}

static void use_mempool(struct kunit *test, mempool_t *pool, size_t size)
{
	int i;

	KUNIT_ASSERT_TRUE(test, pool);
	KUNIT_EXPECT_EQ(test, mempool_resize(pool, 20), 0);
	for (i = 0; i < 50; i++)
		objects[i] = mempool_alloc(pool, i % 2 ? GFP_NOIO : GFP_ATOMIC);
	expect_usable(test, 50, size, ARCH_SLAB_MINALIGN);
	for (i = 0; i < 50; i++)
		mempool_free(objects[i], pool);
	mempool_destroy(pool);
}

static void mempools_can_be_backed(struct kunit *test)
{
	cache_t *cache = make_cache(test, 120, 0, 0, NULL);
	size_t size;

	use_mempool(test, mempool_create(4, A(mempool_alloc_slab), A(mempool_free_slab), cache), 120);
	retire(test, cache);
	for (size = 30; size <= 30000; size *= 10)
		use_mempool(test, mempool_create(4, A(mempool_kmalloc), A(mempool_kfree),
						 (void *)size), size);
}

static struct kunit_case caches_cases[] = {
	KUNIT_CASE(objects_of_any_size_are_separate),
	KUNIT_CASE(explicit_alignment_is_kept),
	KUNIT_CASE(hwcache_align_follows_the_size),
	KUNIT_CASE(struct_macro_takes_size_and_alignment),
	KUNIT_CASE(every_public_flag_is_accepted),
	KUNIT_CASE(impossible_caches_are_refused),
	KUNIT_CASE(twin_caches_are_independent),
	KUNIT_CASE(shrink_spares_live_objects),
	KUNIT_CASE(kfree_takes_a_caches_object),
	KUNIT_CASE(constructed_state_survives_free),
	KUNIT_CASE(constructor_sees_the_final_address),
	KUNIT_CASE(usercopy_region_may_be_copied),
	KUNIT_CASE(bulk_gives_the_whole_count),
	KUNIT_CASE(bulk_free_takes_any_order_and_mix),
	KUNIT_CASE(mempools_can_be_backed),
	{}
};

SUITE(caches);
