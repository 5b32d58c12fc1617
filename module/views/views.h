/* SPDX-License-Identifier: GPL-2.0 */
/* What user space sees: /proc/slabinfo_alt and debugfs. */
#ifndef _ALT_VIEWS_VIEWS_H
#define _ALT_VIEWS_VIEWS_H

#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "caches/caches.h"

int alt_proc_init(void);
void alt_proc_exit(void);
int alt_debugfs_init(void);
void alt_debugfs_exit(void);

void alt_cache_files_create(struct alt_kmem_cache *cache);

extern const struct file_operations alt_control_fops;
int alt_last_error_show(struct seq_file *m, void *unused);

#endif /* _ALT_VIEWS_VIEWS_H */
