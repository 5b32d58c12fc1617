// SPDX-License-Identifier: GPL-2.0
/* The debugfs tree: its top files, and a folder or link for each cache and heap. */
#include <slub_alt/stats.h>

#include "alloc/base/report.h"
#include "heaps/heaps.h"
#include "views/commands.h"
#include "views/views.h"

static struct dentry *root, *caches_dir, *heaps_dir;

static int errors_show(struct seq_file *m, void *unused)
{
	alt_reports_show(m, 0);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(errors);

static int reports_show(struct seq_file *m, void *unused)
{
	alt_reports_show_data(m);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(reports);

static int error_count_show(struct seq_file *m, void *unused)
{
	seq_printf(m, "%lu\n", alt_error_count());
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(error_count);
DEFINE_SHOW_ATTRIBUTE(alt_hooks);

static int last_error_show(struct seq_file *m, void *unused)
{
	alt_unloading_flush();
	return alt_last_error_show(m, unused);
}
DEFINE_SHOW_ATTRIBUTE(last_error);

static bool has_folder(const struct alt_kmem_cache *cache)
{
	return !IS_ERR_OR_NULL(cache->dentry) && d_is_dir(cache->dentry);
}

/* One name of a pool has the folder, and its aliases are links to that, as in sysfs. */
static void publish(struct alt_kmem_cache *cache)
{
	struct alt_kmem_cache *other;

	list_for_each_entry(other, &cache_part(cache->pool)->caches, alias) {
		if (has_folder(other)) {
			cache->dentry = debugfs_create_symlink(cache->name, caches_dir,
							       other->name);
			return;
		}
	}
	cache->dentry = debugfs_create_dir(cache->name, caches_dir);
	alt_cache_files_create(cache->dentry, cache->pool);
}

/* Waits for calls into the files, which therefore must not take the registry lock. */
static void unpublish(struct alt_kmem_cache *cache)
{
	debugfs_remove(cache->dentry);
	cache->dentry = NULL;
}

static int cache_changed(struct notifier_block *block, unsigned long event, void *arg)
{
	struct alt_kmem_cache *cache = arg, *other;
	bool had_folder = has_folder(cache);

	if (event == ALT_CACHE_ADDED) {
		publish(cache);
		return NOTIFY_OK;
	}
	unpublish(cache);
	list_for_each_entry(other, &cache_part(cache->pool)->caches, alias) {
		if (had_folder && other != cache) {
			unpublish(other);
			publish(other);
		}
	}
	return NOTIFY_OK;
}

static struct notifier_block cache_notifier = { .notifier_call = cache_changed };

static int heap_added(struct notifier_block *block, unsigned long unused, void *heap)
{
	alt_heap_files_create(heaps_dir, heap);
	return NOTIFY_OK;
}

static struct notifier_block heap_notifier = { .notifier_call = heap_added };

int __init alt_debugfs_init(void)
{
	struct alt_pool *pool;

	root = debugfs_create_dir("slub_alt", NULL);
	if (!IS_ERR(root))
		d_inode(root)->i_mode = S_IFDIR | 0700;
	caches_dir = debugfs_create_dir("caches", root);
	heaps_dir = debugfs_create_dir("heaps", root);
	/* No client can load before we have, or stay while we unload. */
	raw_notifier_chain_register(&alt_heap_notifiers, &heap_notifier);

	down_write(&alt_registry_lock);
	alt_for_each_pool(pool)
		if (alt_pool_cache(pool))
			publish(alt_pool_cache(pool));
	raw_notifier_chain_register(&alt_cache_notifiers, &cache_notifier);
	up_write(&alt_registry_lock);

	debugfs_create_file("errors", 0400, root, NULL, &errors_fops);
	debugfs_create_file("reports", 0400, root, NULL, &reports_fops);
	debugfs_create_file("error_count", 0400, root, NULL, &error_count_fops);
	debugfs_create_file("last_error", 0400, root, NULL, &last_error_fops);
	debugfs_create_file("hooks", 0400, root, NULL, &alt_hooks_fops);
	/*
	 * The usual proxy does not pass flush on. None is needed: the file is removed
	 * only at unload, and pins the module while it is open.
	 */
	debugfs_create_file_unsafe("control", 0600, root, NULL, &alt_control_fops);
	return 0;
}

void alt_debugfs_exit(void)
{
	down_write(&alt_registry_lock);
	raw_notifier_chain_unregister(&alt_cache_notifiers, &cache_notifier);
	up_write(&alt_registry_lock);
	debugfs_remove(root);
	alt_commands_release_all();
}
