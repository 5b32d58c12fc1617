/* SPDX-License-Identifier: GPL-2.0 */
/* The candidates of a scan, and which of them have been reached. */
#ifndef _ALT_SCAN_MARKS_H
#define _ALT_SCAN_MARKS_H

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
 * struct alt_marks - the state of a scan
 * @candidates: in the order of their addresses, once alt_marks_sort() has run
 * @count: how many there are
 * @unreached: how many of them no word has pointed to yet
 * @pending: the first that is reached but not scanned, counted from 1; or ALT_NONE_PENDING
 * @pages: a bit that is set for each page that holds a candidate; pages may share a bit
 * @page_mask: makes that bit's number from the page's in the direct map
 * @span: the bytes of the direct map that hold all candidates
 */
struct alt_marks {
	struct alt_candidate *candidates;
	u32 count;
	u32 unreached;
	u32 pending;
	unsigned long *pages;
	unsigned long page_mask;
	unsigned long span;
};

#define ALT_NONE_PENDING	U32_MAX

int alt_marks_init(struct alt_marks *marks, size_t room);
void alt_marks_exit(struct alt_marks *marks);
void alt_marks_add(struct alt_marks *marks, const void *object, size_t size);
void alt_marks_sort(struct alt_marks *marks);
bool alt_marks_is_unreached(const struct alt_marks *marks, const void *object);
void alt_marks_scan(struct alt_marks *marks, const void *start, const void *end);
void alt_marks_rescan_reached(struct alt_marks *marks);
void alt_marks_spread(struct alt_marks *marks);

#endif /* _ALT_SCAN_MARKS_H */
