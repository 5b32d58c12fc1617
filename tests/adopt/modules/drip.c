// SPDX-License-Identifier: GPL-2.0
/*
 * A driver with a slow leak. It handles a request every 10 ms and keeps a short history of them,
 * which is correct, but it loses the note that it makes for every fourth request.
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

static unsigned int lost;
module_param(lost, uint, 0400);
MODULE_PARM_DESC(lost, "The notes that have leaked");

static bool idle;
module_param(idle, bool, 0400);
MODULE_PARM_DESC(idle, "Handle no request");

static void *history[8];
static unsigned int requests;

static noinline void drip_remember(void)
{
	void **slot = &history[requests % ARRAY_SIZE(history)];

	kfree(*slot);
	*slot = kzalloc(400, GFP_KERNEL);
}

static noinline void drip_take_note(void)
{
	void *note = kzalloc(500, GFP_KERNEL);

	if (requests % 4)
		kfree(note);
	else if (note)
		lost++;
}

static void drip_handle(struct work_struct *work)
{
	requests++;
	drip_remember();
	drip_take_note();
	schedule_delayed_work(to_delayed_work(work), msecs_to_jiffies(10));
}

static DECLARE_DELAYED_WORK(next_request, drip_handle);

static int __init drip_init(void)
{
	if (!idle)
		schedule_delayed_work(&next_request, 0);
	return 0;
}
module_init(drip_init);

static void __exit drip_exit(void)
{
	int i;

	cancel_delayed_work_sync(&next_request);
	for (i = 0; i < ARRAY_SIZE(history); i++)
		kfree(history[i]);
}
module_exit(drip_exit);

MODULE_DESCRIPTION("Leaks slowly");
MODULE_LICENSE("GPL");
