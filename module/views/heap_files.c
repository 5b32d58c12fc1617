// SPDX-License-Identifier: GPL-2.0
/* The files in heaps/MODULE/. */
#include "heaps/heaps.h"
#include "views/views.h"

static const char *const names[] = {
	"live_objects", "peak_objects", "live_bytes", "peak_bytes", "limit_bytes", "loaded",
	"loads", "load_attempts",
};

static int figure_show(struct seq_file *m, void *unused)
{
	struct alt_heap *heap = m->private;
	struct alt_account *account = &heap->account;
	struct alt_reading objects = alt_account_read(account, ALT_GAUGE_OBJECTS);
	struct alt_reading bytes = alt_account_read(account, ALT_GAUGE_BYTES);
	/* The limit command and the module's coming and going change the last four. */
	const unsigned long values[ARRAY_SIZE(names)] = {
		objects.live, objects.peak, bytes.live, bytes.peak,
		READ_ONCE(account->limit_bytes), READ_ONCE(heap->loaded),
		READ_ONCE(heap->loads), READ_ONCE(heap->attempts),
	};

	seq_printf(m, "%lu\n", values[alt_file_index(names, m->file)]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(figure);

void alt_heap_files_create(struct dentry *parent, struct alt_heap *heap)
{
	struct dentry *folder = debugfs_create_dir(heap->name, parent);

	alt_files_create(names, 0400, folder, heap, &figure_fops);
	alt_watch_files_create(folder, &heap->account.watch);
}
