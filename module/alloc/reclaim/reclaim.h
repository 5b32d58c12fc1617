/* SPDX-License-Identifier: GPL-2.0 */
/* Giving memory back unasked: under pressure, by the clock, and at hotplug. */
#ifndef _ALT_RECLAIM_RECLAIM_H
#define _ALT_RECLAIM_RECLAIM_H

#include "alloc/defrag/defrag.h"

/* shrinker.c */
int alt_reclaim_init(void);
void alt_reclaim_exit(void);

/* reap.c */
void alt_reaper_start(const struct alt_pool *pool);
void alt_reaper_stop(void);

/* hotplug.c */
int alt_hotplug_init(void);
void alt_hotplug_exit(void);

#endif /* _ALT_RECLAIM_RECLAIM_H */
