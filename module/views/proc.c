// SPDX-License-Identifier: GPL-2.0
/* /proc/slabinfo_alt, in the format of /proc/slabinfo version 2.1. Writing tunes SLAB. */
#include <linux/proc_fs.h>
#include <linux/uaccess.h>

#include "alloc/engines/slab/slab.h"
#include "views/tunables_line.h"
#include "views/views.h"

#define WRITE_MAX	511

static int slabinfo_show(struct seq_file *m, void *unused)
{
	struct alt_usage usage;
	struct alt_pool *pool;

	seq_puts(m, "slabinfo - version: 2.1\n");
	seq_printf(m, "%-17s %s : tunables %s : slabdata %s\n", "# name",
		   "<active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>",
		   "<limit> <batchcount> <sharedfactor>",
		   "<active_slabs> <num_slabs> <sharedavail>");

	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		struct alt_kmem_cache *cache = alt_pool_cache(pool);

		/* Large allocations have no one size, and the kernel does not list its own. */
		if (!cache || alt_pool_is_large(pool))
			continue;
		alt_cache_usage(pool, &usage);
		seq_printf(m, "%-17s %6lu %6lu %6u %4u %4u", cache->name, usage.live, usage.slots,
			   pool->size, pool->slots, 1U << pool->order);
		/* All three are 0 on the other engines. Any value of each will do. */
		seq_printf(m, " : tunables %4u %4u %4u",
			   pool->engine == &alt_arrays_engine ?
			   READ_ONCE(engine_part(pool)->cpu_limit) : 0,
			   READ_ONCE(engine_part(pool)->slab.batchcount),
			   READ_ONCE(engine_part(pool)->slab.shared));
		seq_printf(m, " : slabdata %6lu %6lu %6u\n", usage.slabs - usage.empty_slabs,
			   usage.slabs, usage.nodes.shared);
		/* seq_file comes back with a buffer twice the size. */
		if (seq_has_overflowed(m))
			break;
		cond_resched();
	}
	up_read(&alt_registry_lock);
	return 0;
}

static int refuse(int err, const char *name, const char *cause)
{
	char text[ALT_NAME_MAX + 100];

	scnprintf(text, sizeof(text), "cannot tune '%.127s': %s", name, cause);
	alt_last_error_set(text);
	return err;
}

static int tune(char *text)
{
	struct alt_tunables_line line;
	const char *fault = alt_tunables_parse(text, &line);
	struct alt_kmem_cache *cache;
	int err = 0;

	if (fault || !line.name)
		return fault ? refuse(-EINVAL, line.name, fault) : 0;
	down_read(&alt_registry_lock);
	cache = alt_cache_find(line.name);
	if (!cache)
		err = refuse(-ENOENT, line.name, "no cache has that name");
	else if (cache->pool->engine != &alt_arrays_engine)
		err = refuse(-EOPNOTSUPP, line.name, "only the slab engine has these tunables");
	else if (alt_arrays_tune(cache->pool, line.limit, line.batchcount, line.shared))
		err = refuse(-ENOMEM, line.name, "out of memory");
	up_read(&alt_registry_lock);
	return err;
}

/* Whole lines only. Stops at the first that is refused; last_error says why. */
static ssize_t slabinfo_write(struct file *file, const char __user *from, size_t len, loff_t *pos)
{
	char text[WRITE_MAX + 1], *rest = text, *line;
	int err = 0;

	if (len > WRITE_MAX)
		return refuse(-E2BIG, "", "a write may have " __stringify(WRITE_MAX) " bytes");
	if (copy_from_user(text, from, len))
		return -EFAULT;
	text[len] = '\0';
	if (strlen(text) != len)
		return refuse(-EINVAL, "", "a NUL byte; write UTF-8 text");
	while (!err && (line = strsep(&rest, "\r\n")))
		err = tune(line);
	return err ?: len;
}

static int slabinfo_open(struct inode *inode, struct file *file)
{
	return single_open(file, slabinfo_show, NULL);
}

static const struct proc_ops slabinfo_ops = {
	.proc_open = slabinfo_open,
	.proc_read_iter = seq_read_iter,
	.proc_write = slabinfo_write,
	.proc_lseek = seq_lseek,
	.proc_release = single_release,
};

int __init alt_proc_init(void)
{
	/* The mode is that of today's /proc/slabinfo. Root may write whatever it says. */
	if (IS_ENABLED(CONFIG_PROC_FS) && !proc_create("slabinfo_alt", 0400, NULL, &slabinfo_ops))
		return -ENOMEM;
	return 0;
}

void alt_proc_exit(void)
{
	remove_proc_entry("slabinfo_alt", NULL);
}
