/* SPDX-License-Identifier: GPL-2.0 */
/* Heaps: the size classes and caches of one module, with one account. */
#ifndef _ALT_HEAPS_HEAPS_H
#define _ALT_HEAPS_HEAPS_H

#include <linux/module.h>

#include "caches/caches.h"

#define ALT_MAX_HEAPS	1024

/**
 * struct alt_heap - made for a module, or ahead of it; kept until slub_alt unloads
 * @list: in the list of all heaps
 * @account: figures and settings
 * @classes: made at a load, and kept while the heap has live objects
 * @loaded: whether the module is
 * @loads: how often its init has succeeded
 * @attempts: how often the kernel has begun to load it
 * @load_mark: the mark that was set when it came
 * @name: the module's
 */
struct alt_heap {
	struct list_head list;
	struct alt_account account;
	struct alt_classes classes;
	bool loaded;
	unsigned int loads;
	unsigned int attempts;
	u32 load_mark;
	char name[MODULE_NAME_LEN];
};

/* Protects the heaps. Outside the registry lock. */
extern struct mutex alt_heaps_lock;
/* Told of each new heap, under that lock and perhaps the registry's. */
extern struct raw_notifier_head alt_heap_notifiers;

struct alt_heap *alt_heap_get(const char *name);
int alt_heaps_init(void);
void alt_heaps_exit(void);

#endif /* _ALT_HEAPS_HEAPS_H */
