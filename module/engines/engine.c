// SPDX-License-Identifier: GPL-2.0
/* What all engines share: their names, the default, and the interrupt that drains a CPU. */
#include <linux/moduleparam.h>
#include <linux/smp.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "engines/engine.h"

static const struct alt_engine *const engines[] = {
	&alt_slub_engine,
	&alt_slab_engine,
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

struct strip_call {
	struct alt_pool *pool;
	void *load;
	enum alt_strip result;
};

static void strip_this_cpu(void *arg)
{
	struct strip_call *call = arg;

	call->result = call->pool->engine->strip_cpu(call->pool, smp_processor_id(), call->load);
}

/*
 * Runs the engine's strip_cpu() for @cpu, as often as it takes to find the CPU
 * not busy. The caller zeroes @load, which stays empty if the CPU has gone.
 */
enum alt_strip alt_strip_cpu(struct alt_pool *pool, int cpu, bool offline, void *load)
{
	struct strip_call call = { .pool = pool, .load = load };

	if (offline)
		return pool->engine->strip_cpu(pool, cpu, load);
	do {
		if (smp_call_function_single(cpu, strip_this_cpu, &call, true))
			return ALT_STRIP_DONE;
	} while (call.result == ALT_STRIP_BUSY);
	return call.result;
}

static int engine_set(const char *name, const struct kernel_param *param)
{
	const struct alt_engine *engine = alt_engine_find(name);

	if (!engine) {
		pr_err("unknown engine '%*pE'; there are slub, slab and slob\n", (int)strnlen(name, 32), name);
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
