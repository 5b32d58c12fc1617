// SPDX-License-Identifier: GPL-2.0
/* The files that caches and heaps both have: checks, live objects and injected faults. */
#include <linux/vmalloc.h>

#include "alloc/base/own_calls.h"
#include "alloc/checks/fault.h"
#include "heaps/heaps.h"
#include "views/views.h"

static struct alt_account *account_of(struct alt_watch *watch)
{
	return container_of(watch, struct alt_account, watch);
}

static int checks_show(struct seq_file *m, void *unused)
{
	struct alt_watch *watch = m->private;
	char text[sizeof(ALT_CHECK_LETTERS)];
	/* The check command may be changing them; either value will do. */
	unsigned int checks = watch->pool ? watch->pool->checks :
		READ_ONCE(account_of(watch)->checks);

	seq_printf(m, "%s\n", alt_letters_format(checks, text));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(checks);

static int fail_show(struct seq_file *m, void *unused)
{
	alt_fault_show_rule(m, m->private);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(fail);

static int fail_count_show(struct seq_file *m, void *unused)
{
	alt_fault_show_count(m, m->private);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(fail_count);

static int fail_log_show(struct seq_file *m, void *unused)
{
	alt_fault_show_log(m, m->private);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(fail_log);

static int fail_paths_show(struct seq_file *m, void *unused)
{
	alt_fault_show_paths(m, m->private);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(fail_paths);

static int live_show(struct seq_file *m, void *unused)
{
	alt_live_show(m, m->private);
	return 0;
}

/* The slabs are walked once, here, however often the text has to be made. */
static int collect_live(struct inode *inode, struct file *file)
{
	struct alt_watch *watch = inode->i_private;
	bool all = !strcmp(file_dentry(file)->d_name.name, "live");
	/* The mark command may be changing it; either value will do. */
	struct alt_live *live = alt_live_start(all ? 0 : READ_ONCE(watch->mark));
	struct alt_pool *pool;
	int err;

	if (!live)
		return -ENOMEM;
	if (watch->pool) {
		alt_for_each_sibling(pool, watch->pool)
			alt_live_add(live, pool);
	} else {
		/* A heap's files are never removed under the registry lock, so they may take it. */
		down_read(&alt_registry_lock);
		alt_heap_add_live(live, account_of(watch));
		up_read(&alt_registry_lock);
	}
	alt_live_sort(live);
	err = single_open(file, live_show, live);
	if (err)
		vfree(live);
	return err;
}

/* The list must not show the memory that holds it. */
static int live_open(struct inode *inode, struct file *file)
{
	return alt_as_own_call(collect_live(inode, file));
}

static int live_release(struct inode *inode, struct file *file)
{
	vfree(((struct seq_file *)file->private_data)->private);
	return single_release(inode, file);
}

static const struct file_operations live_fops = {
	.owner = THIS_MODULE,
	.open = live_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = live_release,
};

void alt_watch_files_create(struct dentry *folder, struct alt_watch *watch)
{
	debugfs_create_file("checks", 0400, folder, watch, &checks_fops);
	debugfs_create_file("fail", 0400, folder, watch, &fail_fops);
	debugfs_create_file("fail_count", 0400, folder, watch, &fail_count_fops);
	debugfs_create_file("fail_log", 0400, folder, watch, &fail_log_fops);
	debugfs_create_file("fail_paths", 0400, folder, watch, &fail_paths_fops);
	if (watch->pool && !(watch->pool->checks & ALT_CHECK_TRACKS))
		return;
	debugfs_create_file("live", 0400, folder, watch, &live_fops);
	debugfs_create_file("live_since_mark", 0400, folder, watch, &live_fops);
}
