// SPDX-License-Identifier: GPL-2.0
/* The workloads on the kernel's allocator. */
#define A(name)		name
#include "workloads.h"

const struct bench_allocator bench_kernel = BENCH_ALLOCATOR("kernel");
