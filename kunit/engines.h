/* SPDX-License-Identifier: GPL-2.0 */
/* Helpers of the suites on SLAB, SLOB and defragmentation. */
#ifndef _ALT_KUNIT_ENGINES_H
#define _ALT_KUNIT_ENGINES_H

#include <linux/prandom.h>
#include <linux/sizes.h>

#include "common.h"

static inline struct alt_usage usage_of(struct alt_kmem_cache *cache)
{
	struct alt_usage usage;

	alt_pool_usage(cache->pool, &usage);
	return usage;
}

/* Its own, or all of its host's. */
static inline unsigned long pages_under(struct alt_kmem_cache *cache)
{
	struct alt_usage usage;

	alt_pool_usage(alt_pool_host(cache->pool), &usage);
	return usage.pages;
}

#define ENGINE_SUITE(topic, cases)						\
	static struct kunit_suite suite = {					\
		.name = "alt-engines-" topic, .init = test_init,		\
		.exit = expect_no_report, .test_cases = cases,			\
	};									\
	kunit_test_suite(suite)

#endif /* _ALT_KUNIT_ENGINES_H */
