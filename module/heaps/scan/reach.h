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
 * struct alt_reach_page - the candidates that lie in one page, wholly or in part
 * @number: that of the page in the direct map
 * @first: the index of the first of them; the others follow in the order of their addresses
 * @count: how many there are; 0 in an unused entry
 */
struct alt_reach_page {
	unsigned long number;
	u32 first;
	u32 count;
};

/**
 * struct alt_reach - the state of a scan
 * @candidates: slab by slab
 * @pages: a hash table with open addressing, which is never more than half full
 * @page_bits: the logarithm of its size
 * @room: how many candidates there is room for
 * @page_room: how many more pages there is room for
 * @last_page: while those are being counted, the page in which the latest candidate ends
 * @count: how many candidates there are
 * @unreached: how many of them no word has pointed to yet
 * @pending: the first that is reached but not scanned, counted from 1; or ALT_NONE_PENDING
 * @span: the bytes of the direct map that hold all candidates
 */
struct alt_reach {
	struct alt_candidate *candidates;
	struct alt_reach_page *pages;
	unsigned int page_bits;
	size_t room;
	size_t page_room;
	unsigned long last_page;
	u32 count;
	u32 unreached;
	u32 pending;
	unsigned long span;
};

#define ALT_NONE_PENDING	U32_MAX

void alt_reach_count(struct alt_reach *reach, const void *object, size_t size);
int alt_reach_init(struct alt_reach *reach);
void alt_reach_exit(struct alt_reach *reach);
void alt_reach_add(struct alt_reach *reach, const void *object, size_t size);
bool alt_reach_has(const struct alt_reach *reach, const void *object);
bool alt_reach_is_unreached(const struct alt_reach *reach, const void *object);
void alt_reach_scan(struct alt_reach *reach, const void *start, const void *end);
void alt_reach_rescan_reached(struct alt_reach *reach);
int alt_reach_spread(struct alt_reach *reach);

#endif /* _ALT_SCAN_REACH_H */
