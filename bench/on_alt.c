// SPDX-License-Identifier: GPL-2.0
/* The workloads on this allocator. */
#include <slub_alt/slab.h>

#define A(name)		alt_##name
#define UNMERGED	ALT_SLAB_NO_MERGE
#include "workloads.h"

const struct bench_allocator bench_alt = { .name = "alt", BENCH_OPERATIONS };
