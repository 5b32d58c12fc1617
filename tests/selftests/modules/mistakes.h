/* SPDX-License-Identifier: GPL-2.0 */
/* A module that commits one mistake when loaded, for scripts/compare-checks. */
#include <linux/module.h>

#include "../../../module/views/mistakes.h"

static char *kind;
module_param(kind, charp, 0);
MODULE_PARM_DESC(kind, "The mistake to commit");

static int __init mistake_init(void)
{
	const struct mistake *mistake = find_mistake(kind ?: "");
	struct scene scene = {};

	if (!mistake)
		return -EINVAL;
	/* The flag prevents merging, and switches no check on. */
	scene.cache = A(kmem_cache_create)("mistake", MISTAKE_SIZE, 0, SLAB_NOLEAKTRACE, mistake->ctor);
	scene.other = A(kmem_cache_create)("mistake-other", MISTAKE_SIZE, 0, SLAB_NOLEAKTRACE, NULL);
	return commit(mistake, &scene) ? 0 : -ENOMEM;
}
module_init(mistake_init);

static void __exit mistake_exit(void)
{
}
module_exit(mistake_exit);

MODULE_DESCRIPTION("Commits a mistake on a slab cache");
MODULE_LICENSE("GPL");
