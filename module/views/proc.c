// SPDX-License-Identifier: GPL-2.0
/* /proc/slabinfo_alt, in the format of /proc/slabinfo version 2.1. */
#include <linux/proc_fs.h>

#include "views/views.h"

static int slabinfo_show(struct seq_file *m, void *unused)
{
	struct alt_usage usage;
	struct alt_pool *pool;

	seq_puts(m, "slabinfo - version: 2.1\n");
	seq_printf(m, "%-17s %s : tunables %s : slabdata %s\n", "# name",
		   "<active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>",
		   "<limit> <batchcount> <sharedfactor>", "<active_slabs> <num_slabs> <sharedavail>");

	down_read(&alt_registry_lock);
	list_for_each_entry(pool, &alt_pools, registry) {
		struct alt_kmem_cache *cache = alt_pool_cache(pool);

		/* Large allocations have no one size, and the kernel does not list its own. */
		if (!cache || !pool->slots)
			continue;
		alt_pool_usage(pool, &usage);
		seq_printf(m, "%-17s %6lu %6lu %6u %4u %4u", cache->name, usage.live, usage.slots,
			   pool->size, pool->slots, 1U << pool->order);
		seq_printf(m, " : tunables %4u %4u %4u : slabdata %6lu %6lu %6u\n", 0, 0, 0,
			   usage.slabs - usage.empty_slabs, usage.slabs, 0);
		/* seq_file comes back with a buffer twice the size. */
		if (seq_has_overflowed(m))
			break;
		cond_resched();
	}
	up_read(&alt_registry_lock);
	return 0;
}

int __init alt_proc_init(void)
{
	if (IS_ENABLED(CONFIG_PROC_FS) &&
	    !proc_create_single("slabinfo_alt", 0400, NULL, slabinfo_show))
		return -ENOMEM;
	return 0;
}

void alt_proc_exit(void)
{
	remove_proc_entry("slabinfo_alt", NULL);
}
