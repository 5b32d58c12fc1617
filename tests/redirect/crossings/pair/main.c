// SPDX-License-Identifier: GPL-2.0
/* Runs the cases as it loads. With escape=1, it gets an object to the kernel's kfree() instead. */
#define pr_fmt(fmt) "crossings: " fmt

#include "cases.h"

static bool escape;
module_param(escape, bool, 0);

/* In another file than the place where its result leaves the module. */
char *make_name(const char *name)
{
	return kasprintf(GFP_KERNEL, "made/%s", name);
}

static void test_escape(void)
{
	/* Large, so that the slab has several pages and the kernel does not warn. */
	char *lost = kmalloc(8000, GFP_KERNEL), *neighbour = kmalloc(8000, GFP_KERNEL);

	memset(neighbour, 'n', 8000);
	stranger_hidden(lost);
	check("an escape leaves the slab alone", alt_owns(lost) && !memchr_inv(neighbour, 'n', 8000));
	kfree(neighbour);
}

static int __init crossings_init(void)
{
	if (escape) {
		test_escape();
		return 0;
	}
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
