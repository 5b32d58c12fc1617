// SPDX-License-Identifier: GPL-2.0
/* The files in heaps/MODULE/. */
#include "heaps/heaps.h"
#include "views/views.h"

static const char *const names[] = {
	"live_objects", "peak_objects", "live_bytes", "peak_bytes", "limit_bytes", "loaded",
	"loads", "load_attempts", "adopted", "following",
};

static int figure_show(struct seq_file *m, void *unused)
{
	struct alt_heap *heap = m->private;
	struct alt_account *account = &heap->account;
	struct alt_reading objects = alt_account_read(account, ALT_GAUGE_OBJECTS);
	struct alt_reading bytes = alt_account_read(account, ALT_GAUGE_BYTES);
	/* Commands and the module's coming and going change all but the first four. */
	const unsigned long values[ARRAY_SIZE(names)] = {
		objects.live, objects.peak, bytes.live, bytes.peak,
		READ_ONCE(account->limit_bytes), READ_ONCE(heap->loaded),
		READ_ONCE(heap->loads), READ_ONCE(heap->attempts),
		READ_ONCE(heap->adopted), READ_ONCE(heap->following),
	};

	seq_printf(m, "%lu\n", values[alt_file_index(names, m->file)]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(figure);

static int left_show(struct seq_file *m, void *unused)
{
	static const char *const reasons[ALT_NR_LEFT] = {
		"cgroup", "no-lock", "buckets", "slab-internal", "slub_alt", "size-or-zone",
		"needs-slab",
	};
	struct alt_heap *heap = m->private;
	int reason, cpu;

	for (reason = 0; reason < ALT_NR_LEFT; reason++) {
		long calls = 0;

		/* Each CPU may be adding to its own. */
		for_each_possible_cpu(cpu)
			calls += READ_ONCE(per_cpu_ptr(heap->left, cpu)->calls[reason]);
		seq_printf(m, "%s %ld\n", reasons[reason], calls);
	}
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(left);

static int unreachable_show(struct seq_file *m, void *unused)
{
	struct alt_heap *heap = m->private;

	if (mutex_lock_killable(&alt_heaps_lock))
		return -EINTR;
	if (heap->unreachable)
		alt_live_show(m, heap->unreachable);
	mutex_unlock(&alt_heaps_lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(unreachable);

void alt_heap_files_create(struct dentry *parent, struct alt_heap *heap)
{
	struct dentry *folder = debugfs_create_dir(heap->name, parent);

	alt_files_create(names, 0400, folder, heap, &figure_fops);
	debugfs_create_file("left", 0400, folder, heap, &left_fops);
	debugfs_create_file("unreachable", 0400, folder, heap, &unreachable_fops);
	alt_watch_files_create(folder, &heap->account.watch);
}
