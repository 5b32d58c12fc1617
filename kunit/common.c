// SPDX-License-Identifier: GPL-2.0
/* Helpers of the suites. */
#include <linux/module.h>
#include <linux/seq_file.h>

#include "common.h"

static void destroy(void *cache)
{
	unsigned long errors = alt_error_count();

	alt_kmem_cache_destroy(cache);
	KUNIT_EXPECT_EQ(kunit_get_current_test(), alt_error_count(), errors);
}

struct alt_kmem_cache *test_cache(struct kunit *test, unsigned int size, slab_flags_t flags,
				  const struct alt_kmem_cache_args *args)
{
	struct alt_kmem_cache *cache;
	static unsigned int serial;
	char name[32];

	snprintf(name, sizeof(name), "test-%u", serial++);
	cache = alt_kmem_cache_create(name, size, args, flags);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy, cache), 0);
	return cache;
}

void **test_array(struct kunit *test, unsigned int count)
{
	void **objects = kunit_kcalloc(test, count, sizeof(*objects), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, objects);
	return objects;
}

void **alloc_many(struct kunit *test, struct alt_kmem_cache *cache, unsigned int count)
{
	void **objects = test_array(test, count);
	unsigned int i;

	for (i = 0; i < count; i++) {
		objects[i] = alt_kmem_cache_alloc(cache, GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, objects[i]);
	}
	return objects;
}

void free_many(struct alt_kmem_cache *cache, void **objects, unsigned int count)
{
	while (count--)
		alt_kmem_cache_free(cache, *objects++);
}

void run_on(struct kunit *test, int cpu)
{
	KUNIT_ASSERT_EQ(test, set_cpus_allowed_ptr(current, cpumask_of(cpu)), 0);
}

unsigned long counted(struct alt_kmem_cache *cache, enum alt_counter counter)
{
	unsigned long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += per_cpu_ptr(cache->pool->counters, cpu)->value[counter];
	return sum;
}

static unsigned long judged;

unsigned long new_reports(struct kunit *test)
{
	return alt_error_count() - judged;
}

void forget_reports(struct kunit *test)
{
	judged = alt_error_count();
}

void expect_no_report(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, new_reports(test), 0);
}

void expect_report(struct kunit *test, int line, const char *const *parts)
{
	static char text[8192];
	struct seq_file m = { .buf = text, .size = sizeof(text) - 1 };

	alt_reports_show(&m, judged);
	text[m.count] = '\0';
	KUNIT_EXPECT_EQ_MSG(test, new_reports(test), 1, "at line %d:\n%s", line, text);
	for (; *parts; parts++)
		KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(text, *parts), "at line %d, no '%s' in:\n%s",
					  line, *parts, text);
	forget_reports(test);
}

int test_init(struct kunit *test)
{
	forget_reports(test);
	KUNIT_ASSERT_EQ(test, cpu_to_node(REMOTE_CPU), 1);
	run_on(test, 0);
	return 0;
}

MODULE_DESCRIPTION("KUnit suites of slub_alt");
MODULE_LICENSE("GPL");
