// SPDX-License-Identifier: GPL-2.0
/* At load, calls kmalloc() until the machine has no memory left, and then frees it all. */
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/sched.h>
#include <linux/slab.h>

static unsigned long held_kb;
module_param(held_kb, ulong, 0400);
MODULE_PARM_DESC(held_kb, "The memory that it got");

struct block {
	struct block *next;
	unsigned long serial;
};

static struct block *blocks;
static unsigned long count;

static void take_all(size_t size, gfp_t gfp)
{
	struct block *block;

	while ((block = kmalloc(size, gfp | __GFP_NOWARN))) {
		*block = (struct block){ .next = blocks, .serial = count++ };
		blocks = block;
		held_kb += size / 1024;
		cond_resched();
	}
}

/* An object that was handed out twice has the wrong serial number. */
static int free_all(void)
{
	while (blocks) {
		struct block *block = blocks;

		if (block->serial != --count)
			return -EUCLEAN;
		blocks = block->next;
		kfree(block);
		cond_resched();
	}
	return 0;
}

/* Other tasks that need memory meanwhile try again, and none is killed. */
static int hold_off_kills(struct notifier_block *block, unsigned long unused, void *freed)
{
	*(unsigned long *)freed = 1;
	return NOTIFY_OK;
}

static int __init exhaust_init(void)
{
	struct notifier_block notifier = { .notifier_call = hold_off_kills };
	int err;

	register_oom_notifier(&notifier);
	/* This leaves room for a red zone, which would double a block of 64 KiB. */
	take_all(63 * 1024, GFP_KERNEL | __GFP_NORETRY);
	take_all(3072, GFP_KERNEL | __GFP_RETRY_MAYFAIL);
	take_all(1024, GFP_ATOMIC);
	err = free_all();
	unregister_oom_notifier(&notifier);
	return err;
}
module_init(exhaust_init);

static void __exit exhaust_exit(void)
{
}
module_exit(exhaust_exit);

MODULE_DESCRIPTION("Uses up the machine's memory through kmalloc()");
MODULE_LICENSE("GPL");
