// SPDX-License-Identifier: GPL-2.0
/* The interrupt that takes from a CPU what it keeps of one pool. */
#include <linux/smp.h>

#include "alloc/engines/engine.h"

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
 * not claimed. The caller zeroes @load, which stays empty if the CPU has gone.
 */
enum alt_strip alt_strip_cpu(struct alt_pool *pool, int cpu, bool offline, void *load)
{
	struct strip_call call = { .pool = pool, .load = load };

	if (offline)
		return pool->engine->strip_cpu(pool, cpu, load);
	do {
		if (smp_call_function_single(cpu, strip_this_cpu, &call, true))
			return ALT_STRIP_DONE;
	} while (call.result == ALT_STRIP_CLAIMED);
	return call.result;
}
