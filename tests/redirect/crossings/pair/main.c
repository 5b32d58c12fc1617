// SPDX-License-Identifier: GPL-2.0
/* Runs the cases as it loads. */
#define pr_fmt(fmt) "crossings: " fmt

#include "cases.h"

/* In another file than the place where its result leaves the module. */
char *make_name(const char *name)
{
	return kasprintf(GFP_KERNEL, "made/%s", name);
}

static int __init crossings_init(void)
{
	test_calls();
	test_handover();
	pr_info("ok all cases ran\n");
	return 0;
}
module_init(crossings_init);

static void __exit crossings_exit(void)
{
}
module_exit(crossings_exit);
