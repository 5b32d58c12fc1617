/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds the live objects of a heap that nothing points to.
 *
 * This is the tracing phase of a conservative garbage collector. The candidates are the
 * heap's objects from before the scan. Any word that points at one or into it reaches it,
 * and its own words are then scanned too. kmemleak is told of every allocation, and so
 * knows where pointers can be. We are not, so the roots are all memory that the kernel is
 * using (roots.c). A stale word can thus hide a leak, but no pointer is overlooked.
 */
#ifndef _ALT_SCAN_SCAN_H
#define _ALT_SCAN_SCAN_H

#include "heaps/heaps.h"
#include "heaps/scan/reach.h"

/* scan.c */
int alt_scan_heap(struct alt_heap *heap);

/* roots.c */
int alt_scan_roots(struct alt_reach *reach);

#endif /* _ALT_SCAN_SCAN_H */
