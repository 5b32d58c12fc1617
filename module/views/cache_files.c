// SPDX-License-Identifier: GPL-2.0
/* The files in caches/NAME/, one value each. */
#include "engines/slab/slab.h"
#include "engines/slub/slub.h"
#include "heaps/heaps.h"
#include "views/views.h"

/* Name, and value in terms of the pool and its usage. */
#define FIGURES(X)								\
	X(object_size, alt_object_size(pool))					\
	X(slab_size, pool->size)						\
	X(align, pool->align)							\
	X(order, pool->order)							\
	X(objs_per_slab, pool->slots)						\
	X(colours, pool->colour_mask + 1)					\
	X(usersize, pool->args.usersize)					\
	X(aliases, READ_ONCE(pool->nr_names) - 1)				\
	X(hwcache_align, !!(pool->flags & SLAB_HWCACHE_ALIGN))			\
	X(cache_dma, !!(pool->flags & SLAB_CACHE_DMA))				\
	X(reclaim_account, !!(pool->flags & SLAB_RECLAIM_ACCOUNT))		\
	X(destroy_by_rcu, !!(pool->flags & SLAB_TYPESAFE_BY_RCU))		\
	X(sanity_checks, !!(pool->checks & ALT_CHECK_CONSISTENCY))		\
	X(red_zone, !!(pool->checks & ALT_CHECK_RED_ZONE))			\
	X(poison, !!(pool->checks & ALT_CHECK_POISON))				\
	X(store_user, !!(pool->checks & ALT_CHECK_STACKS))			\
	X(limit, pool->quota.limit)						\
	X(high_water, atomic_long_read(&pool->quota.peak))			\
	X(reserve, READ_ONCE(pool->reserve.count))				\
	X(objects, usage.live)							\
	X(total_objects, usage.slots)						\
	X(objects_partial, objects_partial(pool))				\
	X(pages, usage.pages)							\
	X(peak_pages, usage.peak_pages)						\
	X(cpu_objects, usage.cpus.slots)					\
	X(cpu_slabs, usage.cpus.slabs + usage.cpus.partial_slabs)		\
	X(slabs_cpu_partial, usage.cpus.partial_slabs)

#define FIGURE_ID(name, value)		FIGURE_##name,
#define FIGURE_NAME(name, value)	#name,
#define FIGURE_IF_CHOSEN(name, value)	index == FIGURE_##name ? (unsigned long)(value) :
#define COUNTER_NAME(id, name)		#name,

enum { FIGURES(FIGURE_ID) };
static const char *const figures[] = { FIGURES(FIGURE_NAME) };
static const char *const counters[] = { ALT_PATH_COUNTERS(COUNTER_NAME) };
static const char *const others[] = { "engine", "heap", "ctor", "slabs", "partial" };

static const char *const tunables[] = {
	"cpu_limit", "cpu_partial", "min_partial", "remote_node_defrag_ratio",
};

/* The field behind tunables[@index], and in @max its largest value. */
static unsigned int *tunable(struct alt_pool *pool, int index, unsigned int *max)
{
	unsigned int *fields[] = {
		&pool->cpu_limit, &pool->cpu_partial, &pool->min_partial,
		&pool->remote_node_defrag_ratio,
	};
	static const unsigned int maxima[] = { ALT_CPU_LIMIT_MAX, ALT_CPU_PARTIAL_MAX, 1024, 100 };

	*max = maxima[index];
	return fields[index];
}

static enum alt_list add_if_partial(struct alt_slab *slab, enum alt_list list, void *sum)
{
	struct alt_pool *pool = slab->owner->pool;

	if (list != ALT_LIST_BUSY)
		*(unsigned long *)sum += alt_slab_slots(pool, slab) -
					 pool->engine->slab_free_slots(slab);
	return list;
}

static unsigned long objects_partial(struct alt_pool *pool)
{
	unsigned long sum = 0;

	alt_pool_walk(pool, add_if_partial, &sum);
	return sum;
}

/* Each READ_ONCE() in FIGURES pairs with a WRITE_ONCE() in the caches layer. */
static unsigned long figure(struct alt_pool *pool, int index)
{
	struct alt_usage usage;

	alt_pool_usage(pool, &usage);
	return FIGURES(FIGURE_IF_CHOSEN) 0;
}

static unsigned long slabs_on(struct alt_node *node, enum alt_list first)
{
	unsigned long sum = 0;

	while (first < ALT_NR_LISTS)
		sum += alt_node_count(node, first++);
	return sum;
}

/* The slabs on the lists from @first on, as "total N0=... N1=...". */
static void show_by_node(struct seq_file *m, struct alt_pool *pool, enum alt_list first)
{
	unsigned long total = 0;
	struct alt_node *node;

	alt_for_each_node(pool, node)
		total += slabs_on(node, first);
	seq_printf(m, "%lu", total);
	alt_for_each_node(pool, node)
		if (slabs_on(node, first))
			seq_printf(m, " N%d=%lu", node->nid, slabs_on(node, first));
}

static const char *heap_name(const struct alt_pool *pool)
{
	return pool->account ? container_of(pool->account, struct alt_heap, account)->name : "";
}

static int value_show(struct seq_file *m, void *unused)
{
	const char *name = file_dentry(m->file)->d_name.name;
	struct alt_pool *pool = m->private;
	unsigned int max;

	if (alt_file_index(figures, m->file) >= 0)
		seq_printf(m, "%lu", figure(pool, alt_file_index(figures, m->file)));
	else if (alt_file_index(counters, m->file) >= 0)
		seq_printf(m, "%lu", alt_counter_read(pool, alt_file_index(counters, m->file)));
	else if (alt_file_index(tunables, m->file) >= 0)
		seq_printf(m, "%u",
			   READ_ONCE(*tunable(pool, alt_file_index(tunables, m->file), &max)));
	else if (!strcmp(name, "engine"))
		seq_puts(m, pool->engine->name);
	else if (!strcmp(name, "heap"))
		seq_puts(m, heap_name(pool));
	else if (strcmp(name, "ctor"))
		show_by_node(m, pool, strcmp(name, "slabs") ? ALT_LIST_PARTIAL : ALT_LIST_BUSY);
	else if (pool->args.ctor)
		seq_printf(m, "%pS", pool->args.ctor);
	else
		return 0;
	seq_putc(m, '\n');
	return 0;
}

/* SLAB's cpu_limit is the limit of its line in /proc/slabinfo_alt. Any value of the others will do. */
static int set_array_limit(struct alt_pool *pool, unsigned int limit)
{
	if (limit > ALT_ARRAY_LIMIT_MAX)
		return -ERANGE;
	return alt_slab_tune(pool, limit, max(DIV_ROUND_UP(limit, 2), 1U),
			     READ_ONCE(pool->slab.shared));
}

static ssize_t value_write(struct file *file, const char __user *text, size_t len, loff_t *pos)
{
	struct alt_pool *pool = file_inode(file)->i_private;
	int index = alt_file_index(tunables, file);
	unsigned int value, max, *field;
	int err;

	if (index < 0 || alt_pool_holds_descriptors(pool))
		return -EPERM;
	err = kstrtouint_from_user(text, len, 0, &value);
	if (err)
		return err;
	field = tunable(pool, index, &max);
	if (value > max)
		return -ERANGE;
	if (field == &pool->cpu_limit && pool->engine == &alt_slab_engine)
		return set_array_limit(pool, value) ?: len;
	if ((field == &pool->cpu_limit || field == &pool->cpu_partial) && value &&
	    pool->engine != &alt_slub_engine)
		return -EOPNOTSUPP;
	/* Pairs with the engine's READ_ONCE() of each tunable. */
	WRITE_ONCE(*field, value);
	alt_pool_drain(pool);
	return len;
}

static int value_open(struct inode *inode, struct file *file)
{
	return single_open(file, value_show, inode->i_private);
}

static const struct file_operations value_fops = {
	.owner = THIS_MODULE,
	.open = value_open,
	.read = seq_read,
	.write = value_write,
	.llseek = seq_lseek,
	.release = single_release,
};

static void create(struct alt_kmem_cache *cache, const char *const *names, int count, umode_t mode)
{
	while (count--)
		debugfs_create_file(names[count], mode, cache->dentry, cache->pool, &value_fops);
}

void alt_cache_files_create(struct alt_kmem_cache *cache)
{
	create(cache, figures, ARRAY_SIZE(figures), 0400);
	create(cache, counters, ARRAY_SIZE(counters), 0400);
	create(cache, others, ARRAY_SIZE(others), 0400);
	create(cache, tunables, ARRAY_SIZE(tunables), 0600);
	debugfs_create_file("map", 0400, cache->dentry, cache->pool, &alt_map_fops);
	alt_engine_files_create(cache);
	alt_watch_files_create(cache->dentry, &cache->pool->watch);
}
