// SPDX-License-Identifier: GPL-2.0
/* All allocations go through one wrapper. The error path of the second leaks the first. */
#include <linux/module.h>
#include <linux/slab.h>

static void *options, *name;

static noinline void *os_zalloc(size_t size)
{
	return kzalloc(size, GFP_KERNEL);
}

static int __init start(void)
{
	options = os_zalloc(96);	/* leaked */
	if (!options)
		return -ENOMEM;
	name = os_zalloc(64);		/* failed */
	if (!name)
		return -ENOMEM;
	return 0;
}

static void __exit stop(void)
{
	kfree(name);
	kfree(options);
}

module_init(start);
module_exit(stop);
MODULE_DESCRIPTION("wrapped: a planted bug");
MODULE_LICENSE("GPL");
