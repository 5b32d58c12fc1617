// SPDX-License-Identifier: GPL-2.0
/* The workloads on this allocator. */
#define A(name)		alt_##name
#include "workloads.h"

const struct bench_allocator bench_alt = BENCH_ALLOCATOR("alt");
