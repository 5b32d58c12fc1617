// SPDX-License-Identifier: GPL-2.0
/*
 * slub_alt: a SLUB-style slab allocator over alloc_pages().
 *
 * It exists beside the kernel's allocator to be faster, and to give a driver
 * what that one lacks, without a new kernel. Each folder is a layer that uses
 * only those before it, in the order that docs/design.md gives. Start reading at
 * alloc/base/pool.h, include/slub_alt/front.h and alloc/engines/slub/slub.h.
 */
#include <linux/module.h>
#include <slub_alt/stats.h>

#include "hooks/adopt/adopt.h"
#include "alloc/base/arch.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pages/ram.h"
#include "views/views.h"

static const struct {
	int (*init)(void);
	void (*exit)(void);
} steps[] __refconst = {
	{ alt_depot_init, alt_depot_exit },
	{ alt_pages_init },
	{ alt_ram_init },
	{ alt_pending_init },
	{ alt_usercopy_init, alt_usercopy_exit },
	{ alt_deferred_init, alt_deferred_exit },
	{ alt_lru_init, alt_lru_exit },
	{ alt_descriptors_init, alt_descriptors_exit },
	{ alt_hotplug_init, alt_hotplug_exit },
	{ alt_reclaim_init, alt_reclaim_exit },
	{ alt_kmalloc_init, alt_kmalloc_exit },
	{ alt_nolock_init, alt_nolock_exit },
	{ alt_modules_init, alt_modules_exit },
	{ alt_unloading_init, alt_unloading_exit },
	{ alt_proc_init, alt_proc_exit },
	{ alt_oom_init, alt_oom_exit },
	{ alt_debugfs_init, alt_debugfs_exit },
	/* The last, since it cannot be undone. */
	{ alt_adopt_at_load },
};

static int fail_init;
#ifdef ALT_TEST
module_param(fail_init, int, 0400);
MODULE_PARM_DESC(fail_init, "Fail this step of loading, counted from 1");
#endif

static void undo(int done)
{
	while (done--)
		if (steps[done].exit)
			steps[done].exit();
	alt_ftrace_exit();
	if (alt_total_pages())
		pr_err("%lu pages with live objects stay allocated\n", alt_total_pages());
}

static int __init slub_alt_init(void)
{
	int done, err;

	if (!alt_cpu_has_swap()) {
		pr_err("this CPU has no double-word cmpxchg (CX16)\n");
		return -ENODEV;
	}
	for (done = 0; done < ARRAY_SIZE(steps); done++) {
		err = done + 1 == fail_init ? -ENOMEM : steps[done].init();
		if (err) {
			undo(done);
			return err;
		}
	}
	return 0;
}
module_init(slub_alt_init);

static void __exit slub_alt_exit(void)
{
	undo(ARRAY_SIZE(steps));
}
module_exit(slub_alt_exit);

MODULE_DESCRIPTION("A SLUB-style slab allocator with lockless per-CPU freelists");
MODULE_LICENSE("GPL");
