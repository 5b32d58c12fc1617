// SPDX-License-Identifier: GPL-2.0
/* Writing a case's name to the parameter "run" runs it. Reading lists them all. */
#include <linux/dma-mapping.h>

#include "bugs.h"

struct device *bugs_device;

static const struct {
	const char *name;
	const struct scene *scenes;
} groups[] = {
	{ "accesses", accesses }, { "contexts", contexts }, { "frees", frees }, { "leaks", leaks },
	{ "reach", reach }, { "beyond", beyond },
};

static int run_set(const char *name, const struct kernel_param *param)
{
	const struct scene *scene;

	for (int i = 0; i < ARRAY_SIZE(groups); i++)
		for (scene = groups[i].scenes; scene->name; scene++)
			if (sysfs_streq(name, scene->name))
				return scene->run();
	return -ENOENT;
}

static int run_get(char *buf, const struct kernel_param *param)
{
	const struct scene *scene;
	int len = 0;

	for (int i = 0; i < ARRAY_SIZE(groups); i++)
		for (scene = groups[i].scenes; scene->name; scene++)
			len += sysfs_emit_at(buf, len, "%s %s %s\n", groups[i].name, scene->name,
					     scene->kind);
	return len;
}

static const struct kernel_param_ops run_ops = { .set = run_set, .get = run_get };
module_param_cb(run, &run_ops, NULL, 0600);

static int __init bugs_init(void)
{
	bugs_device = root_device_register("bugs");
	if (IS_ERR(bugs_device))
		return PTR_ERR(bugs_device);
	dma_coerce_mask_and_coherent(bugs_device, DMA_BIT_MASK(64));
	return 0;
}
module_init(bugs_init);

static void __exit bugs_exit(void)
{
	reach_exit();
	root_device_unregister(bugs_device);
}
module_exit(bugs_exit);

MODULE_DESCRIPTION("Heap bugs that drivers have, and legal patterns that look like them");
MODULE_LICENSE("GPL");
