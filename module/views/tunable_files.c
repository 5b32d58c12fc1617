// SPDX-License-Identifier: GPL-2.0
/* The files in caches/NAME/ that root may write. */
#include "alloc/engines/slab/slab.h"
#include "alloc/engines/slub/slub.h"
#include "views/views.h"

static const char *const tunables[] = {
	"cpu_limit", "cpu_partial", "min_partial", "remote_node_defrag_ratio", "cpu_front",
};

/* The field behind tunables[@index], and in @max its largest value. */
static unsigned int *tunable(struct alt_pool *pool, int index, unsigned int *max)
{
	unsigned int *fields[] = {
		&engine_part(pool)->cpu_limit, &engine_part(pool)->cpu_partial,
			&engine_part(pool)->min_partial,
		&engine_part(pool)->remote_node_defrag_ratio, &engine_part(pool)->cpu_front,
	};
	const unsigned int maxima[] = {
		ALT_CPU_LIMIT_MAX, ALT_CPU_PARTIAL_MAX, 1024, 100, engine_part(pool)->front_size,
	};

	*max = maxima[index];
	return fields[index];
}

static int tunable_show(struct seq_file *m, void *unused)
{
	unsigned int max, *field = tunable(m->private, alt_file_index(tunables, m->file), &max);

	/* A writer may be changing it; either value will do. */
	seq_printf(m, "%u\n", READ_ONCE(*field));
	return 0;
}

/*
 * SLAB's cpu_limit is the limit of its line in /proc/slabinfo_alt. Any value of the
 * others will do.
 */
static int set_array_limit(struct alt_pool *pool, unsigned int limit)
{
	if (limit > ALT_ARRAY_LIMIT_MAX)
		return -ERANGE;
	return alt_arrays_tune(pool, limit, max(DIV_ROUND_UP(limit, 2), 1U),
			     READ_ONCE(engine_part(pool)->slab.shared));
}

static ssize_t tunable_write(struct file *file, const char __user *text, size_t len, loff_t *pos)
{
	struct alt_pool *pool = file_inode(file)->i_private;
	unsigned int value, max, *field;
	int err;

	if (alt_pool_holds_descriptors(pool))
		return -EPERM;
	err = kstrtouint_from_user(text, len, 0, &value);
	if (err)
		return err;
	field = tunable(pool, alt_file_index(tunables, file), &max);
	if (value > max)
		return -ERANGE;
	if (field == &engine_part(pool)->cpu_limit && pool->engine == &alt_arrays_engine)
		return set_array_limit(pool, value) ?: len;
	if ((field == &engine_part(pool)->cpu_limit || field == &engine_part(pool)->cpu_partial) &&
	    value &&
	    pool->engine != &alt_slub_engine)
		return -EOPNOTSUPP;
	/* The engine reads each tunable without a lock. */
	WRITE_ONCE(*field, value);
	alt_pool_drain(pool);
	return len;
}

static int tunable_open(struct inode *inode, struct file *file)
{
	return single_open(file, tunable_show, inode->i_private);
}

static const struct file_operations tunable_fops = {
	.owner = THIS_MODULE,
	.open = tunable_open,
	.read = seq_read,
	.write = tunable_write,
	.llseek = seq_lseek,
	.release = single_release,
};

void alt_tunable_files_create(struct dentry *folder, struct alt_pool *pool)
{
	alt_files_create(tunables, 0600, folder, pool, &tunable_fops);
}
