// SPDX-License-Identifier: GPL-2.0
/* While this module is loaded, a scan waits before it reads the first page of RAM. */
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/module.h>

static DECLARE_COMPLETION(locked);
static struct task_struct *holder;

static int hold_lock(void *unused)
{
	page_offline_begin();
	complete(&locked);
	while (!kthread_should_stop())
		schedule_timeout_interruptible(HZ);
	page_offline_end();
	return 0;
}

static int __init stall_init(void)
{
	holder = kthread_run(hold_lock, NULL, "stall");
	if (IS_ERR(holder))
		return PTR_ERR(holder);
	wait_for_completion(&locked);
	return 0;
}
module_init(stall_init);

static void __exit stall_exit(void)
{
	kthread_stop(holder);
}
module_exit(stall_exit);

MODULE_DESCRIPTION("Holds up a scan");
MODULE_LICENSE("GPL");
