// SPDX-License-Identifier: GPL-2.0
/* The workloads on the kernel's allocator. */
#define A(name)		name
#define UNMERGED	BENCH_UNMERGED
#include "workloads.h"

const struct bench_allocator bench_kernel = {
	.name = "kernel", .shares_classes = true, BENCH_OPERATIONS
};
