// SPDX-License-Identifier: GPL-2.0
/* The conformance suites on this allocator. */
#include <slub_alt/slab.h>
#include <slub_alt/stats.h>

#define ALLOCATOR		"alt"
#define A(name)			alt_##name
#define A_MACRO(name)		ALT_##name
#define UNMERGED		ALT_SLAB_NO_MERGE
#define HAS_6_12_INTERFACE	1
#define HAS_RCU_FREE_BARRIER	1
#define HAS_NOLOCK_CALLS	1
#define HAS_SHEAVES		1
#define misuses_found()		alt_error_count()

#include "suites.h"
