/* SPDX-License-Identifier: GPL-2.0 */
/* Defragmentation: moving live objects out of sparse slabs. */
#ifndef _ALT_DEFRAG_DEFRAG_H
#define _ALT_DEFRAG_DEFRAG_H

#include "alloc/pools/pools.h"

/* move.c */
bool alt_move_prepare(struct alt_pool *pool, void *slot);
enum alt_move_result alt_move(struct alt_pool *pool, void *from, void *to);

/* defrag.c */
unsigned long alt_defrag_pages(struct alt_pool *pool, int nid, gfp_t gfp);
bool alt_defrag_reclaim(struct alt_pool *pool, int nid);

#endif /* _ALT_DEFRAG_DEFRAG_H */
