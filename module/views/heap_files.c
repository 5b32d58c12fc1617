// SPDX-License-Identifier: GPL-2.0
/* The files in heaps/MODULE/. */
#include "heaps/heaps.h"
#include "views/views.h"

static const char *const names[] = {
	"live_objects", "peak_objects", "live_bytes", "peak_bytes", "limit_bytes", "loaded",
	"loads", "load_attempts", "adopted", "following", "sample_bytes", "coarsest_sample_bytes",
};

/* The account of a sampled heap has an estimate. One that has all its objects can count them. */
static struct alt_reading read_objects(struct alt_account *account)
{
	struct alt_reading objects = alt_account_read(account, ALT_GAUGE_OBJECTS);

	/* Pairs with alt_caches_keep_unsampled(). */
	if (READ_ONCE(account->keeps_unsampled)) {
		objects.live = alt_account_count_objects(account);
		objects.peak = max(objects.peak, objects.live);
	}
	return objects;
}

static int figure_show(struct seq_file *m, void *unused)
{
	struct alt_heap *heap = m->private;
	struct alt_account *account = &heap->account;
	unsigned int index = alt_file_index(names, m->file);
	struct alt_reading objects = index < 2 ? read_objects(account) : (struct alt_reading){};
	struct alt_reading bytes = alt_account_read(account, ALT_GAUGE_BYTES);
	/* Commands and the module's coming and going change all but the first four. */
	const unsigned long values[ARRAY_SIZE(names)] = {
		objects.live, objects.peak, bytes.live, bytes.peak,
		READ_ONCE(account->limit_bytes), READ_ONCE(heap->loaded),
		READ_ONCE(heap->loads), READ_ONCE(heap->attempts),
		READ_ONCE(heap->adopted), READ_ONCE(heap->following),
		READ_ONCE(account->sample_bytes), READ_ONCE(heap->coarsest_sample_bytes),
	};

	seq_printf(m, "%lu\n", values[index]);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(figure);

static const char *const proxy_names[] = { "vmalloc_bytes", "followed_bytes" };

/* The bytes that lie in no cache: those in vmalloc areas, and all others. */
static int proxy_bytes_show(struct seq_file *m, void *unused)
{
	bool of_vmalloc = !alt_file_index(proxy_names, m->file);
	unsigned long sum = 0;

	if (mutex_lock_killable(&alt_heaps_lock))
		return -EINTR;
	for (int kind = 0; kind < ALT_NR_PROXY_KINDS; kind++)
		if (of_vmalloc == (kind == ALT_PROXY_VMALLOC))
			sum += alt_heap_proxy_bytes(m->private, kind);
	mutex_unlock(&alt_heaps_lock);
	seq_printf(m, "%lu\n", sum);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(proxy_bytes);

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
	alt_files_create(proxy_names, 0400, folder, heap, &proxy_bytes_fops);
	debugfs_create_file("left", 0400, folder, heap, &left_fops);
	debugfs_create_file("unreachable", 0400, folder, heap, &unreachable_fops);
	alt_watch_files_create(folder, &heap->account.watch);
}
