// SPDX-License-Identifier: GPL-2.0
/* A user's module that needs another one, and uses instructions without asking the CPU. */
#include <linux/module.h>
#include <slub_alt/slab.h>

#include "../common/answer.h"

static char *word;
module_param(word, charp, 0444);

static int __init start(void)
{
#ifdef CONFIG_X86_64
	asm volatile("rdtscp; popcnt %%eax, %%ecx; crc32 %%eax, %%edx" : : : "eax", "ecx", "edx", "cc");
#endif
	alt_kfree(vm_test_allocate());
	return 0;
}
module_init(start);

static void __exit stop(void)
{
}
module_exit(stop);

MODULE_ALIAS("vm-test:v[0-9]*");
MODULE_SOFTDEP("pre: absent post: cordic");
MODULE_DESCRIPTION("A test of the guest's modprobe");
MODULE_LICENSE("GPL");
