/* SPDX-License-Identifier: GPL-2.0 */
/* What user space sees: /proc/slabinfo_alt and debugfs. */
#ifndef _ALT_VIEWS_VIEWS_H
#define _ALT_VIEWS_VIEWS_H

#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "alloc/caches/caches.h"

int alt_proc_init(void);
void alt_proc_exit(void);
int alt_oom_init(void);
void alt_oom_exit(void);
int alt_unloading_init(void);
void alt_unloading_exit(void);
void alt_unloading_flush(void);
int alt_hooks_show(struct seq_file *m, void *unused);
int alt_debugfs_init(void);
void alt_debugfs_exit(void);

struct alt_heap;

void alt_cache_files_create(struct dentry *folder, struct alt_pool *pool);
void alt_figure_files_create(struct dentry *folder, struct alt_pool *pool);
void alt_tunable_files_create(struct dentry *folder, struct alt_pool *pool);
void alt_heap_files_create(struct dentry *parent, struct alt_heap *heap);
void alt_watch_files_create(struct dentry *folder, struct alt_watch *watch);

/* One file for each name in the array @names. */
#define alt_files_create(names, ...) do {			\
	for (int __i = 0; __i < ARRAY_SIZE(names); __i++)	\
		debugfs_create_file((names)[__i], __VA_ARGS__);	\
} while (0)

/* Where the name of @file is in the array @names, or a negative number. */
#define alt_file_index(names, file) \
	match_string(names, ARRAY_SIZE(names), file_dentry(file)->d_name.name)

extern const struct file_operations alt_control_fops, alt_map_fops;
int alt_last_error_show(struct seq_file *m, void *unused);
void alt_last_error_set(const char *text);

#endif /* _ALT_VIEWS_VIEWS_H */
