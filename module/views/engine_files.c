// SPDX-License-Identifier: GPL-2.0
/* The files in caches/NAME/ that only some caches have: SLAB's, SLOB's, and a movable one's. */
#include "views/views.h"

#define COUNTER(id)	alt_counter_read(pool, ALT_##id)

/* Name, and value in terms of the pool and its usage. Any value of a tunable will do. */
#define SLAB_FIGURES(X)						\
	X(batchcount, READ_ONCE(pool->slab.batchcount))		\
	X(shared_factor, READ_ONCE(pool->slab.shared))		\
	X(off_slab, !pool->descriptor_size)			\
	X(shared_objects, usage.nodes.shared)			\
	X(alien_objects, usage.nodes.alien)			\
	X(alloc_hit, COUNTER(ALLOC_FASTPATH))			\
	X(alloc_miss, COUNTER(ALLOC_SLOWPATH))			\
	X(free_hit, COUNTER(FREE_FASTPATH))			\
	X(free_miss, COUNTER(FREE_SLOWPATH))			\
	X(alloc_shared, COUNTER(ALLOC_SHARED))			\
	X(free_shared, COUNTER(FREE_SHARED))			\
	X(free_alien, COUNTER(FREE_ALIEN))			\
	X(grown, COUNTER(ALLOC_SLAB))				\
	X(reaped, COUNTER(REAPED))				\
	X(high_mark, atomic_long_read(&pool->slab.high_mark))

#define MOVE_FIGURES(X)						\
	X(defrag_moved, COUNTER(DEFRAG_MOVED))			\
	X(defrag_refused, COUNTER(DEFRAG_REFUSED))		\
	X(defrag_unknown, COUNTER(DEFRAG_UNKNOWN))

#define NAME(name, value)		#name,
#define VALUE_IF_NAMED(name, value)	!strcmp(wanted, #name) ? (unsigned long)(value) :

static int figure_show(struct seq_file *m, void *unused)
{
	const char *wanted = file_dentry(m->file)->d_name.name;
	struct alt_pool *pool = m->private;
	struct alt_usage usage;

	alt_pool_usage(pool, &usage);
	seq_printf(m, "%lu\n", SLAB_FIGURES(VALUE_IF_NAMED) MOVE_FIGURES(VALUE_IF_NAMED) 0);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(figure);

static int host_show(struct seq_file *m, void *unused)
{
	struct alt_pool *pool = m->private;

	seq_printf(m, "%s\n", pool->host->name);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(host);

static void create(struct alt_kmem_cache *cache, const char *const *names)
{
	while (*names)
		debugfs_create_file(*names++, 0400, cache->dentry, cache->pool, &figure_fops);
}

void alt_engine_files_create(struct alt_kmem_cache *cache)
{
	static const char *const slab_names[] = { SLAB_FIGURES(NAME) NULL };
	static const char *const move_names[] = { MOVE_FIGURES(NAME) NULL };
	struct alt_pool *pool = cache->pool;

	if (pool->engine == &alt_slab_engine)
		create(cache, slab_names);
	if (pool->args.move)
		create(cache, move_names);
	if (pool->host)
		debugfs_create_file("host", 0400, cache->dentry, pool, &host_fops);
}
