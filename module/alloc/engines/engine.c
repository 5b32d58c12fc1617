// SPDX-License-Identifier: GPL-2.0
/* The engines by name, and the default one. */
#include <linux/moduleparam.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "alloc/engines/engine.h"

static const struct alt_engine *const engines[] = {
	&alt_slub_engine,
	&alt_arrays_engine,
	&alt_slob_engine,
};

static const struct alt_engine *default_engine = &alt_slub_engine;

const struct alt_engine *alt_engine_find(const char *name)
{
	int i;

	if (!name)
		return default_engine;
	for (i = 0; i < ARRAY_SIZE(engines); i++)
		if (!strcasecmp(name, engines[i]->name))
			return engines[i];
	return NULL;
}

static int engine_set(const char *name, const struct kernel_param *param)
{
	const struct alt_engine *engine = alt_engine_find(name);

	if (!engine) {
		pr_err("unknown engine '%*pE'; there are slub, slab and slob\n",
		       (int)strnlen(name, 32), name);
		return -EINVAL;
	}
	default_engine = engine;
	return 0;
}

static int engine_get(char *buf, const struct kernel_param *param)
{
	return sysfs_emit(buf, "%s\n", default_engine->name);
}

static const struct kernel_param_ops engine_ops = {
	.set = engine_set,
	.get = engine_get,
};
module_param_cb(engine, &engine_ops, NULL, 0400);
MODULE_PARM_DESC(engine, "For caches that name none: slub is fastest, slab writes nothing into free objects, slob packs tightest but is slow (default: slub)");
