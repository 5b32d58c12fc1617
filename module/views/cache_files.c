// SPDX-License-Identifier: GPL-2.0
/* Fills caches/NAME/. Its files that show text are here. */
#include "heaps/heaps.h"
#include "views/views.h"

enum { ENGINE, HEAP, HOST, CTOR, SLABS, PARTIAL };

static const char *const names[] = {
	[ENGINE] = "engine", [HEAP] = "heap", [HOST] = "host", [CTOR] = "ctor", [SLABS] = "slabs",
	[PARTIAL] = "partial",
};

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

static int text_show(struct seq_file *m, void *unused)
{
	struct alt_pool *pool = m->private;

	switch (alt_file_index(names, m->file)) {
	case ENGINE:
		seq_puts(m, pool->engine->name);
		break;
	case HEAP:
		if (cache_part(pool)->account)
			seq_puts(m, container_of(cache_part(pool)->account, struct alt_heap,
						 account)->name);
		break;
	case HOST:
		seq_puts(m, engine_part(pool)->host->name);
		break;
	case CTOR:
		if (!cache_part(pool)->args.ctor)
			return 0;
		seq_printf(m, "%pS", cache_part(pool)->args.ctor);
		break;
	case SLABS:
		show_by_node(m, pool, ALT_LIST_BUSY);
		break;
	case PARTIAL:
		show_by_node(m, pool, ALT_LIST_PARTIAL);
		break;
	}
	seq_putc(m, '\n');
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(text);

void alt_cache_files_create(struct dentry *folder, struct alt_pool *pool)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (i != HOST || engine_part(pool)->host)
			debugfs_create_file(names[i], 0400, folder, pool, &text_fops);
	debugfs_create_file("map", 0400, folder, pool, &alt_map_fops);
	alt_figure_files_create(folder, pool);
	alt_tunable_files_create(folder, pool);
	alt_watch_files_create(folder, &checks_part(pool)->watch);
}
