// SPDX-License-Identifier: GPL-2.0
/* The files in caches/NAME/ that show one number. */
#include "views/views.h"

#define COUNTER(id)	alt_counter_read(pool, ALT_##id)

/*
 * Name, and value in terms of the pool and its usage. A field that is read
 * with READ_ONCE() may be changing, and either value will do.
 */
#define FIGURES(X)								\
	X(object_size, alt_object_size(pool))					\
	X(slab_size, pool->size)						\
	X(align, pool->align)							\
	X(order, pool->order)							\
	X(objs_per_slab, pool->slots)						\
	X(colours, pool->colour_mask + 1)					\
	X(usersize, cache_part(pool)->args.usersize)					\
	X(aliases, READ_ONCE(cache_part(pool)->nr_names) - 1)				\
	X(hwcache_align, !!(pool->flags & SLAB_HWCACHE_ALIGN))			\
	X(cache_dma, !!(pool->flags & SLAB_CACHE_DMA))				\
	X(reclaim_account, !!(pool->flags & SLAB_RECLAIM_ACCOUNT))		\
	X(destroy_by_rcu, !!(pool->flags & SLAB_TYPESAFE_BY_RCU))		\
	X(sanity_checks, !!(pool->checks & ALT_CHECK_CONSISTENCY))		\
	X(red_zone, !!(pool->checks & ALT_CHECK_RED_ZONE))			\
	X(poison, !!(pool->checks & ALT_CHECK_POISON))				\
	X(store_user, !!(pool->checks & ALT_CHECK_STACKS))			\
	X(limit, cache_part(pool)->quota.limit)						\
	X(high_water, atomic_long_read(&cache_part(pool)->quota.peak))			\
	X(reserve, READ_ONCE(cache_part(pool)->reserve.count))				\
	X(objects, usage.live)							\
	X(total_objects, usage.slots)						\
	X(objects_partial, objects_partial(pool))				\
	X(pages, usage.pages)							\
	X(peak_pages, usage.peak_pages)						\
	X(shared_objects, usage.nodes.shared)					\
	X(cpu_objects, usage.cpus.slots)					\
	X(cpu_slabs, usage.cpus.slabs + usage.cpus.partial_slabs)		\
	X(slabs_cpu_partial, usage.cpus.partial_slabs)

#define SLAB_FIGURES(X)						\
	X(batchcount, READ_ONCE(engine_part(pool)->slab.batchcount))		\
	X(shared_factor, READ_ONCE(engine_part(pool)->slab.shared))		\
	X(off_slab, !pool->descriptor_size)			\
	X(alien_objects, usage.nodes.alien)			\
	X(alloc_hit, COUNTER(ALLOC_FASTPATH))			\
	X(alloc_miss, COUNTER(ALLOC_SLOWPATH))			\
	X(free_hit, COUNTER(FREE_FASTPATH))			\
	X(free_miss, COUNTER(FREE_SLOWPATH))			\
	X(free_alien, COUNTER(FREE_ALIEN))			\
	X(grown, COUNTER(ALLOC_SLAB))				\
	X(reaped, COUNTER(REAPED))				\
	X(high_mark, atomic_long_read(&engine_part(pool)->slab.high_mark))

#define MOVE_FIGURES(X)						\
	X(defrag_moved, COUNTER(DEFRAG_MOVED))			\
	X(defrag_refused, COUNTER(DEFRAG_REFUSED))		\
	X(defrag_unknown, COUNTER(DEFRAG_UNKNOWN))

#define NAME(name, value)		#name,
#define VALUE_IF_NAMED(name, value)	!strcmp(wanted, #name) ? (unsigned long)(value) :
#define COUNTER_NAME(id, name)		#name,

static const char *const counters[] = { ALT_PATH_COUNTERS(COUNTER_NAME) };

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

static int figure_show(struct seq_file *m, void *unused)
{
	const char *wanted = file_dentry(m->file)->d_name.name;
	struct alt_pool *pool = m->private;
	struct alt_usage usage;

	alt_cache_usage(pool, &usage);
	seq_printf(m, "%lu\n",
		   FIGURES(VALUE_IF_NAMED) SLAB_FIGURES(VALUE_IF_NAMED) MOVE_FIGURES(VALUE_IF_NAMED) 0);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(figure);

static int counter_show(struct seq_file *m, void *unused)
{
	struct alt_pool *pool = m->private;

	seq_printf(m, "%lu\n", alt_counter_read(pool, alt_file_index(counters, m->file)));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(counter);

void alt_figure_files_create(struct dentry *folder, struct alt_pool *pool)
{
	static const char *const of_all[] = { FIGURES(NAME) };
	static const char *const of_slab[] = { SLAB_FIGURES(NAME) };
	static const char *const of_movable[] = { MOVE_FIGURES(NAME) };

	alt_files_create(of_all, 0400, folder, pool, &figure_fops);
	alt_files_create(counters, 0400, folder, pool, &counter_fops);
	if (pool->engine == &alt_arrays_engine)
		alt_files_create(of_slab, 0400, folder, pool, &figure_fops);
	if (cache_part(pool)->args.move)
		alt_files_create(of_movable, 0400, folder, pool, &figure_fops);
}
