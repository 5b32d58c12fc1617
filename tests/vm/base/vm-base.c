// SPDX-License-Identifier: GPL-2.0
/* A user's module that needs slub_alt and one of the kernel's own modules. */
#include <linux/crc7.h>
#include <linux/module.h>
#include <slub_alt/slab.h>

#include "../common/answer.h"

void *vm_test_allocate(void)
{
	return alt_kmalloc(8 + crc7_be(0, "x", 1), GFP_KERNEL);
}
EXPORT_SYMBOL(vm_test_allocate);

MODULE_DESCRIPTION("A test of the guest's modprobe");
MODULE_LICENSE("GPL");
