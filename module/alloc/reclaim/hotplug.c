// SPDX-License-Identifier: GPL-2.0
/* CPUs and memory that come and go. */
#include <linux/cpuhotplug.h>
#include <linux/memory.h>

#include "alloc/reclaim/reclaim.h"
#include "alloc/pages/numa.h"

static enum cpuhp_state cpu_state;

/* Before a CPU starts, to find its node; and after it has died, to empty it. */
static int reset_cpu(unsigned int cpu)
{
	struct alt_pool *pool;

	mutex_lock(&alt_pools_lock);
	alt_for_each_pool(pool) {
		if (pool->engine->drain_cpu)
			pool->engine->drain_cpu(pool, cpu, ALT_CPU_OFFLINE);
		cond_resched();
	}
	mutex_unlock(&alt_pools_lock);
	return 0;
}

/* Interrupts only the CPUs that have a nearer home by now. */
static void rehome(struct alt_pool *pool)
{
	struct alt_cpu_usage usage;
	int cpu;

	alt_for_each_running_cpu(cpu) {
		alt_pool_cpu_usage(pool, cpu, &usage);
		if (usage.nid != alt_nearest_node(pool, cpu_to_node(cpu)))
			pool->engine->drain_cpu(pool, cpu, ALT_CPU_RUNNING);
	}
}

/* Memory that holds a slab is refused for removal before any notifier hears of it. */
static int memory_changed(struct notifier_block *block, unsigned long action, void *arg)
{
	struct alt_pool *pool;

	if (action != MEM_ONLINE && action != MEM_OFFLINE)
		return NOTIFY_OK;

	/* The zonelists are new by now. */
	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		if (pool->engine->drain_cpu)
			rehome(pool);
		cond_resched();
	}
	up_read(&alt_registry_lock);
	return NOTIFY_OK;
}

static struct notifier_block memory_notifier = { .notifier_call = memory_changed };

int __init alt_hotplug_init(void)
{
	int err = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "slub_alt:prepare", reset_cpu,
					    reset_cpu);

	if (err < 0)
		return err;
	cpu_state = err;
	err = register_memory_notifier(&memory_notifier);
	if (err)
		cpuhp_remove_state_nocalls(cpu_state);
	return err;
}

void alt_hotplug_exit(void)
{
	unregister_memory_notifier(&memory_notifier);
	cpuhp_remove_state_nocalls(cpu_state);
}
