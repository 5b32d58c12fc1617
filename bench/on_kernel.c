// SPDX-License-Identifier: GPL-2.0
/* The workloads on the kernel's allocator. */
#include <linux/slab.h>

#define A(name)		name
#ifdef SLAB_NO_MERGE
#define UNMERGED	SLAB_NO_MERGE
#else
/* Before Linux 6.5 this is the one flag that prevents merging and costs nothing. */
#define UNMERGED	SLAB_NOLEAKTRACE
#endif
#include "workloads.h"

const struct bench_allocator bench_kernel = {
	.name = "kernel", .shares_classes = true, BENCH_OPERATIONS
};
