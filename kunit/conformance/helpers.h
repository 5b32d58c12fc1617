/* SPDX-License-Identifier: GPL-2.0 */
/* What the conformance suites share. Cases run one at a time, each in a thread of its own. */
#include <kunit/test.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#define cache_t		struct A(kmem_cache)
#define QUIET		(GFP_KERNEL | __GFP_NOWARN)
#define ZEROED		(GFP_KERNEL | __GFP_ZERO)
#define MAX_OBJECTS	4096

static void *objects[MAX_OBJECTS];
static unsigned long misuses_before;

static int begin_case(struct kunit *test)
{
	misuses_before = misuses_found();
	return 0;
}

static void end_case(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, misuses_found(), misuses_before);
}

#define SUITE(topic)							\
	static struct kunit_suite topic##_suite = {			\
		.name = "conform-" ALLOCATOR "-" #topic,		\
		.init = begin_case, .exit = end_case,			\
		.test_cases = topic##_cases,				\
	}

/* In place of a suite whose calls this allocator does not have. */
#define ABSENT_SUITE(topic, why)					\
	static void topic##_calls_are_absent(struct kunit *test)	\
	{								\
		kunit_skip(test, why);					\
	}								\
	static struct kunit_case topic##_cases[] = {			\
		KUNIT_CASE(topic##_calls_are_absent), {}		\
	};								\
	SUITE(topic)

/* Keeps the compiler from folding a size, or from warning about an absurd one. */
static size_t variable(size_t size)
{
	OPTIMIZER_HIDE_VAR(size);
	return size;
}

static bool holds(const void *memory, u8 byte, size_t size)
{
	OPTIMIZER_HIDE_VAR(memory);
	return !memchr_inv(memory, byte, size);
}

/* The kernel's prototypes promise an alignment, and the compiler would take their word. */
static bool aligned_to(const void *memory, size_t align)
{
	return IS_ALIGNED(variable((unsigned long)memory), align);
}

static struct page *page_of(const void *memory)
{
	return is_vmalloc_addr(memory) ? vmalloc_to_page(memory) : virt_to_page(memory);
}

static void move_to(struct kunit *test, int cpu)
{
	KUNIT_ASSERT_TRUE(test, !set_cpus_allowed_ptr(current, cpumask_of(cpu)));
}

static cache_t *make_cache(struct kunit *test, unsigned int size, unsigned int align,
			   slab_flags_t flags, void (*ctor)(void *))
{
	static unsigned int serial;
	cache_t *cache;
	char name[32];

	snprintf(name, sizeof(name), "conform-%u", serial++);
	cache = A(kmem_cache_create)(name, size, align, flags | UNMERGED, ctor);
	KUNIT_ASSERT_TRUE_MSG(test, cache, "size %u, align %u, flags %#x", size, align,
			      (__force unsigned int)flags);
	return cache;
}

/* Enough objects of @size to span several slabs. */
static unsigned int several_slabs_of(size_t size)
{
	return clamp_t(size_t, SZ_128K / size, 3, 1100);
}

static void fill(struct kunit *test, cache_t *cache, gfp_t gfp, unsigned int count)
{
	while (count--) {
		objects[count] = A(kmem_cache_alloc)(cache, gfp);
		KUNIT_ASSERT_TRUE(test, objects[count]);
	}
}

static void drain(cache_t *cache, unsigned int count)
{
	while (count--)
		A(kmem_cache_free)(cache, objects[count]);
}

static void kfree_all(unsigned int count)
{
	while (count--)
		A(kfree)(objects[count]);
}

static void scribble(unsigned int count, u8 byte, size_t size)
{
	while (count--)
		memset(objects[count], byte, size);
}

static void expect_all_hold(struct kunit *test, unsigned int count, u8 byte, size_t size)
{
	while (count--)
		KUNIT_ASSERT_TRUE_MSG(test, holds(objects[count], byte, size),
				      "object %u of size %zu", count, size);
}

/* The first @count objects are aligned, and each has @size bytes to itself. */
static void expect_usable(struct kunit *test, unsigned int count, size_t size, size_t align)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		KUNIT_ASSERT_TRUE_MSG(test, objects[i] && aligned_to(objects[i], align),
				      "size %zu, align %zu, at %#lx", size, align,
				      offset_in_page(objects[i]));
		memset(objects[i], i % 255 + 1, size);
	}
	for (i = 0; i < count; i++)
		KUNIT_ASSERT_TRUE_MSG(test, holds(objects[i], i % 255 + 1, size),
				      "object %u of size %zu", i, size);
}

/* Leaves used memory for the next allocations of @size to find. */
static void soil(struct kunit *test, size_t size)
{
	int i;

	for (i = 0; i < 4; i++)
		objects[i] = A(kvmalloc)(size, GFP_KERNEL);
	expect_usable(test, 4, size, 1);
	for (i = 0; i < 4; i++)
		A(kvfree)(objects[i]);
}

/* Destroys a cache that must have no live object. */
static void retire(struct kunit *test, cache_t *cache)
{
	KUNIT_EXPECT_EQ(test, A(kmem_cache_shrink)(cache), 0);
	A(kmem_cache_destroy)(cache);
}

/* Uses several slabs of @cache, and retires it. */
static void exercise(struct kunit *test, cache_t *cache, unsigned int size, unsigned int align)
{
	unsigned int count = several_slabs_of(max(size, align));

	KUNIT_ASSERT_TRUE(test, cache);
	KUNIT_EXPECT_EQ(test, A(kmem_cache_size)(cache), size);
	fill(test, cache, GFP_KERNEL, count);
	expect_usable(test, count, size, max_t(size_t, align, ARCH_SLAB_MINALIGN));
	drain(cache, count);
	retire(test, cache);
}

/* One on each side of the usual limits of size classes, slabs and pages. */
static const unsigned int some_sizes[] = {
	1, 8, 9, 24, 63, 96, 100, 192, 256, 1000, 2049, 4096, 4097, 8192, 8193, 40000,
};

#define for_some_sizes(size) \
	for (unsigned int n__ = 0; n__ < ARRAY_SIZE(some_sizes) && (size = some_sizes[n__]); n__++)
