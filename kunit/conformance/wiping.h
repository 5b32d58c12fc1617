/* SPDX-License-Identifier: GPL-2.0 */
/* Zeroing: on request, by kfree_sensitive(), and by the init_on_alloc and init_on_free options. */
#include <linux/uaccess.h>

#define SECRET	0xd7

static void caches_zero_used_objects(struct kunit *test)
{
	static const slab_flags_t flags[] = { 0, SLAB_TYPESAFE_BY_RCU, SLAB_POISON };
	unsigned int size, count, i, turn = 0;
	cache_t *cache;

	for_some_sizes(size) {
		cache = make_cache(test, size, 0, flags[turn++ % ARRAY_SIZE(flags)], NULL);
		count = several_slabs_of(size);
		fill(test, cache, GFP_KERNEL, count);
		scribble(count, SECRET, size);
		drain(cache, count);

		for (i = 0; i < count; i++) {
			objects[i] = i % 2 ? A(kmem_cache_zalloc)(cache, GFP_KERNEL) :
				     A(kmem_cache_alloc_node)(cache, ZEROED, numa_mem_id());
			KUNIT_ASSERT_TRUE(test, objects[i]);
		}
		expect_all_hold(test, count, 0, size);
		scribble(count, SECRET, size);
		drain(cache, count);

		KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, ZEROED, count, objects));
		expect_all_hold(test, count, 0, size);
		drain(cache, count);
		retire(test, cache);
	}
}

/* Frees @memory, used, for the next call to find. */
static void expect_zeroed(struct kunit *test, void *memory, size_t size, int line)
{
	KUNIT_ASSERT_TRUE_MSG(test, memory && holds(memory, 0, size), "line %d, size %zu", line, size);
	memset(memory, SECRET, size);
	A(kvfree)(memory);
}

static void zeroing_calls_zero_used_memory(struct kunit *test)
{
	int nid = numa_mem_id();
	size_t size;

	for_some_sizes(size) {
		soil(test, size);
		expect_zeroed(test, A(kzalloc)(size, GFP_KERNEL), size, __LINE__);
		expect_zeroed(test, A(kmalloc)(size, GFP_ATOMIC | __GFP_ZERO), size, __LINE__);
		expect_zeroed(test, A(kzalloc_node)(size, GFP_KERNEL, nid), size, __LINE__);
		expect_zeroed(test, A(kcalloc)(size, 1, GFP_KERNEL), size, __LINE__);
		expect_zeroed(test, A(kcalloc_node)(1, size, GFP_KERNEL, nid), size, __LINE__);
		expect_zeroed(test, A(kvzalloc)(size, GFP_KERNEL), size, __LINE__);
		expect_zeroed(test, A(kvzalloc_node)(size, GFP_KERNEL, nid), size, __LINE__);
		expect_zeroed(test, A(kvcalloc)(size, 1, GFP_KERNEL), size, __LINE__);
	}
	size = KMALLOC_MAX_SIZE + 1;
	soil(test, size);
	expect_zeroed(test, A(kvzalloc)(size, GFP_KERNEL), size, __LINE__);
	expect_zeroed(test, A(kvzalloc_node)(size, GFP_KERNEL, nid), size, __LINE__);
}

/* Whether a word of the secret is there. The memory may be free, and even unmapped. */
static bool shows_secret(const void *memory, size_t size)
{
	unsigned long word;
	size_t at;

	for (at = 0; at + sizeof(word) <= size; at += sizeof(word))
		if (!copy_from_kernel_nofault(&word, memory + at, sizeof(word)) &&
		    word == REPEAT_BYTE(SECRET))
			return true;
	return false;
}

static void expect_wiped_by(struct kunit *test, void (*release)(void *memory, size_t size))
{
	size_t size;

	if (IS_ENABLED(CONFIG_KASAN))
		kunit_skip(test, "KASAN forbids a look at freed memory");
	for_some_sizes(size) {
		objects[0] = A(kmalloc)(size, GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, objects[0]);
		scribble(1, SECRET, size);
		KUNIT_EXPECT_EQ(test, shows_secret(objects[0], size), size >= sizeof(long));
		release(objects[0], size);
		KUNIT_EXPECT_TRUE_MSG(test, !shows_secret(objects[0], size), "size %zu", size);
	}
}

static void call_kfree_sensitive(void *memory, size_t size)
{
	A(kfree_sensitive)(memory);
}

static void call_kvfree_sensitive(void *memory, size_t size)
{
	A(kvfree_sensitive)(memory, size);
}

static void sensitive_frees_leave_no_secret(struct kunit *test)
{
	expect_wiped_by(test, call_kfree_sensitive);
	expect_wiped_by(test, call_kvfree_sensitive);
}

static void call_kfree(void *memory, size_t size)
{
	A(kfree)(memory);
}

static void call_kfree_bulk(void *memory, size_t size)
{
	A(kfree_bulk)(1, &memory);
}

static void init_on_free_leaves_no_secret(struct kunit *test)
{
	if (!want_init_on_free())
		kunit_skip(test, "needs init_on_free=1");
	expect_wiped_by(test, call_kfree);
	expect_wiped_by(test, call_kfree_bulk);
}

/* Poison takes precedence over both options, so it is the one alternative to zeroes. */
static void expect_blank(struct kunit *test, unsigned int count, size_t size)
{
	while (count--)
		KUNIT_ASSERT_TRUE_MSG(test, objects[count] && (holds(objects[count], 0, size) ||
				      holds(objects[count], POISON_FREE, max_t(size_t, size - 1, 1)) ||
				      (size == 1 && holds(objects[count], POISON_END, 1))),
				      "object %u of size %zu", count, size);
}

static void either_option_gives_blank_objects(struct kunit *test)
{
	unsigned int size, count, round, i;
	cache_t *cache;

	if (!want_init_on_alloc(GFP_KERNEL) && !want_init_on_free())
		kunit_skip(test, "needs init_on_alloc=1 or init_on_free=1");
	for_some_sizes(size) {
		cache = make_cache(test, size, 0, 0, NULL);
		count = several_slabs_of(size);
		for (round = 0; round < 5; round++) {
			if (round < 2)
				fill(test, cache, GFP_KERNEL, count);
			else if (round == 2)
				KUNIT_ASSERT_TRUE(test, A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL,
										 count, objects));
			else
				for (i = 0; i < count; i++)
					objects[i] = A(kmalloc)(size, GFP_KERNEL);
			expect_blank(test, count, size);
			scribble(count, SECRET, size);
			if (round == 1)
				A(kmem_cache_free_bulk)(cache, count, objects);
			else
				kfree_all(count);
		}
		retire(test, cache);
	}
}

static struct kunit_case wiping_cases[] = {
	KUNIT_CASE(caches_zero_used_objects),
	KUNIT_CASE(zeroing_calls_zero_used_memory),
	KUNIT_CASE(sensitive_frees_leave_no_secret),
	KUNIT_CASE(init_on_free_leaves_no_secret),
	KUNIT_CASE(either_option_gives_blank_objects),
	{}
};

SUITE(wiping);
