/* SPDX-License-Identifier: GPL-2.0 */
/* Helpers of the suites. They expect CPUs 0 and 1 on node 0, and 2 and 3 on node 1. */
#ifndef _ALT_KUNIT_COMMON_H
#define _ALT_KUNIT_COMMON_H

#include <kunit/test.h>
#include <kunit/test-bug.h>
#include <slub_alt/slab.h>
#include <slub_alt/stats.h>

#include "alloc/caches/caches.h"
#include "alloc/engines/slub/slub.h"

#define REMOTE_CPU	2

/* Destroyed when the test ends, which fails it if an object is still live. */
struct alt_kmem_cache *test_cache(struct kunit *test, unsigned int size, slab_flags_t flags,
				  const struct alt_kmem_cache_args *args);
void **test_array(struct kunit *test, unsigned int count);
void **alloc_many(struct kunit *test, struct alt_kmem_cache *cache, unsigned int count);
void free_many(struct alt_kmem_cache *cache, void **objects, unsigned int count);
void run_on(struct kunit *test, int cpu);
unsigned long counted(struct alt_kmem_cache *cache, enum alt_counter counter);

static inline int node_of(const void *object)
{
	return page_to_nid(virt_to_page(object));
}

static inline struct alt_cpu_usage held_by(struct alt_kmem_cache *cache, int cpu)
{
	struct alt_cpu_usage usage;

	cache->pool->engine->cpu_usage(cache->pool, cpu, &usage);
	return usage;
}

static inline struct alt_slub_cpu *state_of(struct alt_kmem_cache *cache, int cpu)
{
	return per_cpu_ptr(alt_slub_cpus(cache->pool), cpu);
}

/* As if @cpu had long been hot on @cache, and would stay so. */
static inline void make_hot(struct alt_kmem_cache *cache, int cpu)
{
	state_of(cache, cpu)->traffic = ALT_TRAFFIC_PER_SLOT * ALT_CPU_LIMIT_MAX;
	state_of(cache, cpu)->next_halving = jiffies + 3600 * HZ;
}

/* A CPU picks up changed tunables when it is drained. */
static inline void apply_tunables(struct alt_kmem_cache *cache)
{
	int cpu;

	for_each_online_cpu(cpu)
		cache->pool->engine->drain_cpu(cache->pool, cpu, ALT_CPU_RUNNING);
}

static inline unsigned long slabs_of(struct alt_kmem_cache *cache)
{
	return counted(cache, ALT_ALLOC_SLAB) - counted(cache, ALT_FREE_SLAB);
}

/* For a case whose counts follow from how many slots of a slab a CPU's lists take by default. */
static inline void need_small_pages(struct kunit *test)
{
	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "its counts are those of pages of 4 KiB");
}

#define EXPECT_COUNT(cache, counter, n)	KUNIT_EXPECT_EQ(test, counted(cache, ALT_##counter), n)

/* Reports since the case began, or since the last of these calls that judged them. */
unsigned long new_reports(struct kunit *test);
void forget_reports(struct kunit *test);
void expect_no_report(struct kunit *test);
void expect_report(struct kunit *test, int line, const char *const *parts);

/* There is exactly one new report, and its text has each of these strings. */
#define EXPECT_REPORT(...) \
	expect_report(test, __LINE__, (const char *const []){ __VA_ARGS__, NULL })

/* Starts each case on CPU 0. */
int test_init(struct kunit *test);

#define TEST_SUITE(suite_name, cases)					\
	static struct kunit_suite suite = {				\
		.name = suite_name, .init = test_init, .test_cases = cases,\
	};								\
	kunit_test_suite(suite)

#endif /* _ALT_KUNIT_COMMON_H */
