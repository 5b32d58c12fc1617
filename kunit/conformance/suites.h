/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What Linux 6.12 documents about its slab interface, and what 7.x adds, as tests. A(name)
 * is the allocator's version of a name; on_alt.c and on_kernel.c each define it.
 *
 * A case must hold for every engine and with every check on. So none may rely
 * on size classes or on the order of reuse, or write past the size it asked for.
 */
#include "helpers.h"

#include "caches.h"
#include "contexts.h"
#include "copies.h"
#include "kmalloc.h"
#include "nolock.h"
#include "placement.h"
#include "rcu.h"
#include "resize.h"
#include "safety.h"
#include "sheaves.h"
#include "wiping.h"

#define COMMON_SUITES	&caches_suite, &contexts_suite, &copies_suite, &kmalloc_suite, \
			&nolock_suite, &placement_suite, &rcu_suite, &resize_suite, &safety_suite, \
			&sheaves_suite, &wiping_suite

#if HAS_6_12_INTERFACE
#include "recent.h"
#else
ABSENT_SUITE(recent, "needs Linux 6.12");
#endif

kunit_test_suites(COMMON_SUITES, &recent_suite);
