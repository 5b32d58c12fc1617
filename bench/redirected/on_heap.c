// SPDX-License-Identifier: GPL-2.0
/*
 * The workloads as an unchanged module. They call the kernel's functions, and
 * scripts/redirect puts those calls on a heap. While this module is loaded, it
 * takes the side of slub_alt in every row.
 */
#include <linux/module.h>

#define A(name)		name
#define UNMERGED	BENCH_UNMERGED
#include "../workloads.h"

static const struct bench_allocator bench_heap = { .name = "alt", BENCH_OPERATIONS };

static int __init on_heap_init(void)
{
	bench_stand_in(&bench_heap);
	return 0;
}
module_init(on_heap_init);

static void __exit on_heap_exit(void)
{
	bench_stand_in(NULL);
}
module_exit(on_heap_exit);

MODULE_DESCRIPTION("The benchmark's workloads as a redirected module");
MODULE_LICENSE("GPL");
