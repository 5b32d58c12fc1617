/* SPDX-License-Identifier: GPL-2.0 */
/* The documented behaviour of the slab interface. A() picks the allocator. */
#include <linux/mempool.h>
#include <linux/vmalloc.h>

#include "common.h"

#define MANY	200
#define QUIET	(GFP_KERNEL | __GFP_NOWARN)

#define CACHE	A(kmem_cache)

static struct CACHE *make(struct kunit *test, unsigned int size, unsigned int align,
			  slab_flags_t flags, void (*ctor)(void *))
{
	struct CACHE *cache = A(kmem_cache_create)(test->name, size, align, flags | SLAB_NO_MERGE,
						   ctor);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	return cache;
}

/* Fills MANY objects, each with a byte of its own, and finds them all intact. */
static void exercise(struct kunit *test, struct CACHE *cache, unsigned int size, unsigned int align)
{
	void **objects = test_array(test, MANY);
	int i;

	for (i = 0; i < MANY; i++) {
		objects[i] = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, objects[i]);
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)objects[i], align));
		memset(objects[i], i, size);
	}
	for (i = 0; i < MANY; i++) {
		KUNIT_ASSERT_NULL(test, memchr_inv(objects[i], i, size));
		A(kmem_cache_free)(cache, objects[i]);
	}
	KUNIT_EXPECT_EQ(test, A(kmem_cache_size)(cache), size);
	A(kmem_cache_shrink)(cache);
	A(kmem_cache_destroy)(cache);
}

static void caches_align_and_separate(struct kunit *test)
{
	struct conform_line { char bytes[70]; } __aligned(128);
	unsigned int size;

	for (size = 8; size < 40000; size = size * 3 + 1) {
		exercise(test, make(test, size, 0, 0, NULL), size, 8);
		exercise(test, make(test, size, 512, 0, NULL), size, 512);
	}
	exercise(test, make(test, 100, 0, SLAB_HWCACHE_ALIGN, NULL), 100, cache_line_size());
	exercise(test, A_CACHE(conform_line, SLAB_NO_MERGE), 128, 128);
	exercise(test, A(kmem_cache_create_usercopy)("conform-user", 96, 0, 0, 8, 16, NULL), 96, 8);
	A(kmem_cache_destroy)(NULL);
}

static void construct(void *object)
{
	memset(object, 0x5c, 40);
}

static void constructed_state_survives_free(struct kunit *test)
{
	struct CACHE *cache = make(test, 40, 0, 0, construct);
	void **objects = test_array(test, MANY);
	int round, i;

	for (round = 0; round < 3; round++) {
		KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, MANY, objects));
		for (i = 0; i < MANY; i++)
			KUNIT_ASSERT_NULL(test, memchr_inv(objects[i], 0x5c, 40));
		A(kmem_cache_free_bulk)(cache, MANY, objects);
	}
	A(kmem_cache_destroy)(cache);
}

static void zeroing_covers_used_objects(struct kunit *test)
{
	struct CACHE *cache = make(test, 100, 0, 0, NULL);
	void **objects = test_array(test, MANY);
	int round, i;

	for (round = 0; round < 3; round++) {
		objects[0] = A(kmem_cache_zalloc)(cache, GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL | __GFP_ZERO,
								 MANY - 1, objects + 1));
		for (i = 0; i < MANY; i++) {
			KUNIT_ASSERT_NULL(test, memchr_inv(objects[i], 0, 100));
			memset(objects[i], 0xff, 100);
		}
		A(kfree_bulk)(MANY, objects);
	}
	A(kmem_cache_destroy)(cache);
}

/* scripts/test boots once with each option; without either, the contents stay. */
static void boot_options_decide_on_zeroing(struct kunit *test)
{
	struct CACHE *cache = make(test, 128, 0, 0, NULL);
	void *object = A(kmem_cache_alloc)(cache, GFP_KERNEL), *again;

	KUNIT_ASSERT_NOT_NULL(test, object);
	memset(object, 0xff, 128);
	A(kmem_cache_free)(cache, object);
	KUNIT_EXPECT_EQ(test, !memchr_inv(object, 0, 64), want_init_on_free());
	again = A(kmem_cache_alloc)(cache, GFP_KERNEL);
	KUNIT_EXPECT_PTR_EQ(test, again, object);
	KUNIT_EXPECT_EQ(test, !memchr_inv(again, 0, 128),
			want_init_on_free() || want_init_on_alloc(GFP_KERNEL));
	A(kmem_cache_free)(cache, again);
	A(kmem_cache_destroy)(cache);
}

static void rcu_objects_keep_their_type(struct kunit *test)
{
	struct A(kmem_cache_args) args = { .use_freeptr_offset = true, .freeptr_offset = 56 };
	struct CACHE *cache = A(kmem_cache_create)("conform-rcu", 64, &args, SLAB_TYPESAFE_BY_RCU);
	void **objects = test_array(test, 5000);
	int i, changed = 0;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, 5000, objects));
	for (i = 0; i < 5000; i++)
		memset(objects[i], 0x77, 64);
	rcu_read_lock();
	A(kmem_cache_free_bulk)(cache, 5000, objects);
	for (i = 0; i < 5000; i++)
		changed += memchr_inv(objects[i], 0x77, 56) ||
			   !(PageSlab(virt_to_head_page(objects[i])) || alt_owns(objects[i]));
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, changed, 0);
	A(kmem_cache_destroy)(cache);
}

static void kmalloc_keeps_size_and_alignment(struct kunit *test)
{
	size_t size;

	for (size = 1; size <= SZ_256K; size += size < 8200 ? (size < 300 ? 1 : 4) : size / 4) {
		void *a = A(kmalloc)(size, GFP_KERNEL), *b = A(kzalloc)(size, GFP_KERNEL);
		size_t align = max_t(size_t, 1UL << __ffs(size), ARCH_KMALLOC_MINALIGN);

		KUNIT_ASSERT_TRUE(test, a && b);
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)a | (unsigned long)b, align));
		KUNIT_ASSERT_GE(test, A(ksize)(a), size);
		KUNIT_ASSERT_EQ(test, A(ksize)(a), A(kmalloc_size_roundup)(size));
		memset(a, 0xff, size);
		KUNIT_ASSERT_NULL(test, memchr_inv(b, 0, size));
		A(kfree)(a);
		A(kfree_sensitive)(b);
	}
}

static void constant_sizes_pick_the_same_class(struct kunit *test)
{
	void *objects[] = {
		A(kmalloc)(8, GFP_KERNEL), A(kmalloc)(96, GFP_KERNEL), A(kmalloc)(192, GFP_KERNEL),
		A(kmalloc)(1000, GFP_KERNEL), A(kmalloc)(8192, GFP_KERNEL),
		A(kmalloc)(8193, GFP_KERNEL),
	};
	static const size_t sizes[] = { 8, 96, 192, 1024, 8192, 16384 };
	int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++)
		KUNIT_EXPECT_EQ(test, A(ksize)(objects[i]), sizes[i]);
	KUNIT_EXPECT_TRUE(test, PageCompound(virt_to_page(objects[5])));
	A(kfree_bulk)(ARRAY_SIZE(objects), objects);
}

static void empty_and_absurd_sizes(struct kunit *test)
{
	size_t huge = SIZE_MAX / 4, over = KMALLOC_MAX_SIZE + 1;

	OPTIMIZER_HIDE_VAR(huge);
	OPTIMIZER_HIDE_VAR(over);
	KUNIT_EXPECT_PTR_EQ(test, A(kmalloc)(0, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_EQ(test, A(ksize)(ZERO_SIZE_PTR), 0);
	A(kfree)(ZERO_SIZE_PTR);
	A(kfree)(NULL);
	KUNIT_EXPECT_NULL(test, A(kmalloc)(over, QUIET));
	KUNIT_EXPECT_NULL(test, A(kcalloc)(huge, 8, QUIET));
	KUNIT_EXPECT_NULL(test, A(kmalloc_array_node)(8, huge, QUIET, 0));
	KUNIT_EXPECT_NULL(test, A(kvmalloc)(huge, QUIET));
}

static void krealloc_keeps_and_zeroes(struct kunit *test)
{
	gfp_t gfp = GFP_KERNEL | __GFP_ZERO;
	static const size_t sizes[] = { 20, 120, 3000, 50000 };
	void *object = A(krealloc)(NULL, 128, gfp);
	int i;

	KUNIT_ASSERT_NOT_NULL(test, object);
	memset(object, 0x11, 128);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		object = A(krealloc)(object, sizes[i], gfp);
		KUNIT_ASSERT_NOT_NULL(test, object);
		KUNIT_EXPECT_NULL(test, memchr_inv(object, 0x11, 20));
		KUNIT_EXPECT_NULL(test, memchr_inv(object + 20, 0, sizes[i] - 20));
	}
	KUNIT_EXPECT_PTR_EQ(test, A(krealloc)(object, 0, gfp), ZERO_SIZE_PTR);
}

static void kvmalloc_goes_past_kmalloc(struct kunit *test)
{
	size_t size = KMALLOC_MAX_SIZE + PAGE_SIZE;
	void *object = A(kvzalloc)(100, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_FALSE(test, is_vmalloc_addr(object));
	memset(object, 0x22, 100);
	object = A(kvrealloc)(object, size, GFP_KERNEL);
	KUNIT_ASSERT_TRUE(test, is_vmalloc_addr(object));
	memset(object + 100, 0x22, size - 100);
	object = A(kvrealloc)(object, 2 * size, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_NULL(test, memchr_inv(object, 0x22, size));
	A(kvfree)(object);
}

static void strings_are_copied(struct kunit *test)
{
	void *texts[] = {
		A(kstrdup)("slab-7", GFP_NOFS), A(kstrndup)("slab-78", 6, GFP_NOIO),
		A(kmemdup)("slab-7", 7, GFP_ATOMIC), A(kasprintf)(GFP_NOWAIT, "%s-%d", "slab", 7),
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(texts); i++) {
		KUNIT_EXPECT_STREQ(test, (char *)texts[i], "slab-7");
		A(kfree)(texts[i]);
	}
	KUNIT_EXPECT_NULL(test, A(kstrdup)(NULL, GFP_KERNEL));
}

static void zones_and_nodes_are_honoured(struct kunit *test)
{
	struct CACHE *cache = make(test, 64, 0, SLAB_CACHE_DMA32, NULL);
	void *objects[] = {
		A(kmalloc)(64, GFP_KERNEL | GFP_DMA), A(kmalloc)(20000, GFP_KERNEL | GFP_DMA),
		A(kmem_cache_alloc)(cache, GFP_KERNEL),
		A(kmalloc_node)(64, GFP_KERNEL | __GFP_THISNODE, 1),
		A(kzalloc_node)(20000, GFP_KERNEL | __GFP_THISNODE, 1),
	};

	KUNIT_EXPECT_EQ(test, page_zonenum(virt_to_page(objects[0])), ZONE_DMA);
	KUNIT_EXPECT_EQ(test, page_zonenum(virt_to_page(objects[1])), ZONE_DMA);
	KUNIT_EXPECT_LE(test, page_zonenum(virt_to_page(objects[2])), ZONE_DMA32);
	KUNIT_EXPECT_EQ(test, node_of(objects[3]), 1);
	KUNIT_EXPECT_EQ(test, node_of(objects[4]), 1);
	A(kfree_bulk)(ARRAY_SIZE(objects), objects);
	A(kmem_cache_destroy)(cache);
}

static void kfree_rcu_waits_for_readers(struct kunit *test)
{
	struct item { u8 bytes[112]; struct rcu_head rcu; } *item;
	struct CACHE *cache = make(test, sizeof(*item), 0, 0, NULL);
	unsigned long errors = alt_error_count(), end = jiffies + HZ / 5;
	bool intact;

	item = A(kmem_cache_alloc)(cache, GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, item);
	memset(item, 0x33, sizeof(*item));
	rcu_read_lock();
	A(kfree_rcu)(item, rcu);
	while (time_before(jiffies, end))
		cpu_relax();
	intact = !memchr_inv(item->bytes, 0x33, sizeof(item->bytes));
	rcu_read_unlock();
	KUNIT_EXPECT_TRUE(test, intact);
	A(kmem_cache_destroy)(cache);
	KUNIT_EXPECT_EQ(test, alt_error_count(), errors);
}

static void mempool_can_be_backed(struct kunit *test)
{
	struct CACHE *cache = make(test, 64, 0, 0, NULL);
	mempool_t *pools[] = {
		mempool_create(4, A(mempool_alloc_slab), A(mempool_free_slab), cache),
		mempool_create(4, A(mempool_kmalloc), A(mempool_kfree), (void *)64),
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(pools); i++) {
		void *object = mempool_alloc(pools[i], GFP_KERNEL);

		KUNIT_EXPECT_EQ(test, A(ksize)(object), 64);
		mempool_free(object, pools[i]);
		mempool_destroy(pools[i]);
	}
	A(kmem_cache_destroy)(cache);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(caches_align_and_separate),
	KUNIT_CASE(constructed_state_survives_free),
	KUNIT_CASE(zeroing_covers_used_objects),
	KUNIT_CASE(boot_options_decide_on_zeroing),
	KUNIT_CASE(rcu_objects_keep_their_type),
	KUNIT_CASE(kmalloc_keeps_size_and_alignment),
	KUNIT_CASE(constant_sizes_pick_the_same_class),
	KUNIT_CASE(empty_and_absurd_sizes),
	KUNIT_CASE(krealloc_keeps_and_zeroes),
	KUNIT_CASE(kvmalloc_goes_past_kmalloc),
	KUNIT_CASE(strings_are_copied),
	KUNIT_CASE(zones_and_nodes_are_honoured),
	KUNIT_CASE(kfree_rcu_waits_for_readers),
	KUNIT_CASE(mempool_can_be_backed),
	{}
};
