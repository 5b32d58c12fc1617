/* SPDX-License-Identifier: GPL-2.0 */
/* The candidates of a scan, and which of them have been reached. */
#ifndef _ALT_SCAN_REACH_H
#define _ALT_SCAN_REACH_H

#include <linux/types.h>

/**
 * struct alt_candidate - an object that may be a leak
 * @hidden: its address, inverted, since this table is among the memory that is scanned
 * @size: its size
 * @next: 0 until it is reached; then its place in the list of those still to be scanned
 */
struct alt_candidate {
	unsigned long hidden;
	u32 size;
	u32 next;
};

/**
 * struct alt_reach - the state of a scan
 * @candidates: in the order of their addresses, once alt_reach_sort() has run
 * @count: how many there are
 * @unreached: how many of them no word has pointed to yet
 * @pending: the first that is reached but not scanned, counted from 1; or ALT_NONE_PENDING
 * @pages: a bit that is set for each page that holds a candidate; pages may share a bit
 * @page_mask: makes that bit's number from the page's in the direct map
 * @span: the bytes of the direct map that hold all candidates
 */
struct alt_reach {
	struct alt_candidate *candidates;
	u32 count;
	u32 unreached;
	u32 pending;
	unsigned long *pages;
	unsigned long page_mask;
	unsigned long span;
};

#define ALT_NONE_PENDING	U32_MAX

int alt_reach_init(struct alt_reach *reach, size_t room);
void alt_reach_exit(struct alt_reach *reach);
void alt_reach_add(struct alt_reach *reach, const void *object, size_t size);
void alt_reach_sort(struct alt_reach *reach);
bool alt_reach_is_unreached(const struct alt_reach *reach, const void *object);
void alt_reach_scan(struct alt_reach *reach, const void *start, const void *end);
void alt_reach_rescan_reached(struct alt_reach *reach);
void alt_reach_spread(struct alt_reach *reach);

#endif /* _ALT_SCAN_REACH_H */
