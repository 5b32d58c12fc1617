// SPDX-License-Identifier: GPL-2.0
/*
 * Drains a CPU of many pools with one interrupt.
 *
 * The caller lists the pools that the CPU keeps something of. The interrupt only
 * moves that into a buffer, and the caller then returns it to the nodes. Reclaim
 * must not allocate, so there is one fixed buffer. Its size also bounds the time
 * in the interrupt; a CPU that keeps more than fits is interrupted again.
 */
#include <linux/smp.h>

#include "alloc/pools/pools.h"

/* One call of an engine's strip_cpu(). */
struct strip {
	struct alt_pool *pool;
	enum alt_strip result;
	unsigned long load[];
};

/* Protects the buffer, and is held until all in it is back on the nodes. */
static DEFINE_MUTEX(drain_lock);
static unsigned long buffer[SZ_32K / sizeof(long)];
static struct strip *buffer_end = (struct strip *)buffer;

static struct strip *next_strip(struct strip *strip, const struct alt_pool *pool)
{
	return (void *)strip->load + ALIGN(pool->engine->load_size, sizeof(long));
}

#define for_each_strip(strip)					\
	for (strip = (struct strip *)buffer; strip < buffer_end;	\
	     strip = next_strip(strip, strip->pool))

static void strip_this_cpu(void *unused)
{
	struct strip *strip;

	for_each_strip(strip)
		strip->result = strip->pool->engine->strip_cpu(strip->pool, smp_processor_id(),
							       strip->load);
}

/* Carries out the strips in the buffer, and empties it. */
static void run_strips(int cpu)
{
	struct strip *strip;

	/* Hotplug empties a CPU that has gone. */
	if (buffer_end != (struct strip *)buffer &&
	    !smp_call_function_single(cpu, strip_this_cpu, NULL, true)) {
		for_each_strip(strip) {
			/*
			 * The interrupt met a user of that pool. drain_cpu() tries
			 * until it does not.
			 */
			if (strip->result == ALT_STRIP_CLAIMED)
				strip->pool->engine->drain_cpu(strip->pool, cpu, ALT_CPU_RUNNING);
			else
				strip->pool->engine->give_back(strip->pool, strip->load);
			cond_resched();
		}
	}
	/* A scan for leaks would take what is left here for references. */
	memset(buffer, 0, (void *)buffer_end - (void *)buffer);
	buffer_end = (struct strip *)buffer;
}

static void add_strips(struct alt_pool *pool, int cpu)
{
	unsigned int per_load = pool->engine->load_slots, loads = 1;
	struct alt_cpu_usage usage;

	alt_pool_cpu_usage(pool, cpu, &usage);
	if (per_load)
		loads = DIV_ROUND_UP(usage.slots, per_load);
	while (loads--) {
		if ((unsigned long *)next_strip(buffer_end, pool) > buffer + ARRAY_SIZE(buffer))
			run_strips(cpu);
		buffer_end->pool = pool;
		buffer_end = next_strip(buffer_end, pool);
	}
}

/*
 * Takes from each CPU what it keeps on node @nid, or on any node, of all pools
 * that have none of the flags in @except. A CPU that keeps nothing, as an isolated
 * one usually does, is not interrupted.
 */
void alt_drain_cpus(int nid, slab_flags_t except)
{
	struct alt_pool *pool;
	int cpu;

	lockdep_assert_held(&alt_registry_lock);
	mutex_lock(&drain_lock);
	alt_for_each_running_cpu(cpu) {
		alt_for_each_pool(pool)
			if (!(pool->flags & except) && alt_pool_cpu_pages(pool, cpu, nid))
				add_strips(pool, cpu);
		run_strips(cpu);
		cond_resched();
	}
	mutex_unlock(&drain_lock);
}

/* Waits until what alt_drain_cpus() has taken from any CPU so far is back on the nodes. */
void alt_drain_cpus_wait(void)
{
	mutex_lock(&drain_lock);
	mutex_unlock(&drain_lock);
}
