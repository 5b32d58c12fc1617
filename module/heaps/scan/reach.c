// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the candidates that words point to. Objects are freed and pages reused while
 * this runs, so what was reached is kept here and not in the records, and all else is only
 * peeked at. Nothing sleeps but the functions that say so.
 */
#include <linux/sort.h>
#include <linux/vmalloc.h>
#include <slub_alt/page.h>

#include "heaps/scan/reach.h"

/* How many words are scanned, or pairs compared, between two chances to reschedule. */
#define STRIDE	8192

static unsigned long start_of(const struct alt_candidate *candidate)
{
	return ~candidate->hidden;
}

/* May sleep. */
int alt_reach_init(struct alt_reach *reach, size_t room)
{
	/* It only grows, and all candidates are older than this. */
	unsigned long span = data_race(alt_memmap.bytes);

	*reach = (struct alt_reach){ .pending = ALT_NONE_PENDING, .span = span };
	if (room >= ALT_NONE_PENDING)
		return -E2BIG;
	reach->candidates = __vmalloc(array_size(room + 1, sizeof(*reach->candidates)),
				      GFP_KERNEL | __GFP_NOWARN | __GFP_NORETRY);
	/* The span can be far larger than memory: arm64 leaves petabytes before the first page. */
	reach->page_mask = roundup_pow_of_two(totalram_pages()) - 1;
	reach->pages = vzalloc(BITS_TO_LONGS(reach->page_mask + 1) * sizeof(long));
	return reach->candidates && reach->pages ? 0 : -ENOMEM;
}

void alt_reach_exit(struct alt_reach *reach)
{
	vfree(reach->candidates);
	vfree(reach->pages);
}

void alt_reach_add(struct alt_reach *reach, const void *object, size_t size)
{
	unsigned long offset = (unsigned long)object - alt_memmap.start, page;

	if (offset + size > reach->span)
		return;
	reach->candidates[reach->count++] = (struct alt_candidate){ ~(unsigned long)object, size };
	reach->unreached++;
	for (page = PFN_DOWN(offset); page < PFN_UP(offset + size); page++)
		__set_bit(page & reach->page_mask, reach->pages);
}

static int by_address(const void *a, const void *b, const void *compared)
{
	if (++*(unsigned int *)compared % STRIDE == 0)
		cond_resched();
	return start_of(a) < start_of(b) ? -1 : start_of(a) > start_of(b);
}

/* May sleep. */
void alt_reach_sort(struct alt_reach *reach)
{
	unsigned int compared = 0;

	sort_r(reach->candidates, reach->count, sizeof(*reach->candidates), by_address, NULL,
	       &compared);
}

/* The candidate that @addr points into, or NULL. */
static __always_inline struct alt_candidate *find(const struct alt_reach *reach, unsigned long addr)
{
	unsigned long offset = addr - alt_memmap.start;
	u32 low = 0, high = reach->count, middle;

	if (likely(offset >= reach->span) ||
	    !test_bit(PFN_DOWN(offset) & reach->page_mask, reach->pages))
		return NULL;
	while (high - low > 1) {
		middle = low + (high - low) / 2;
		if (start_of(&reach->candidates[middle]) <= addr)
			low = middle;
		else
			high = middle;
	}
	if (addr - start_of(&reach->candidates[low]) >= reach->candidates[low].size)
		return NULL;
	return &reach->candidates[low];
}

bool alt_reach_is_unreached(const struct alt_reach *reach, const void *object)
{
	struct alt_candidate *candidate = find(reach, (unsigned long)object);

	return candidate && !candidate->next;
}

static void make_pending(struct alt_reach *reach, struct alt_candidate *candidate)
{
	candidate->next = reach->pending;
	reach->pending = candidate - reach->candidates + 1;
}

/* Reaches what the aligned words from @start up to @end point to. */
void alt_reach_scan(struct alt_reach *reach, const void *start, const void *end)
{
	const unsigned long *word = PTR_ALIGN(start, sizeof(long));
	struct alt_candidate *candidate;

	for (; (void *)(word + 1) <= end; word++) {
		candidate = find(reach, alt_peek(word));
		if (unlikely(candidate) && !candidate->next) {
			make_pending(reach, candidate);
			reach->unreached--;
		}
	}
}

/* Before another pass, since pointers move between the objects. None is pending. May sleep. */
void alt_reach_rescan_reached(struct alt_reach *reach)
{
	u32 i;

	for (i = 0; i < reach->count; i++) {
		if (reach->candidates[i].next)
			make_pending(reach, &reach->candidates[i]);
		if (i % STRIDE == 0)
			cond_resched();
	}
}

/* Scans the candidates that have been reached, and those that they lead to. May sleep. */
void alt_reach_spread(struct alt_reach *reach)
{
	while (reach->pending != ALT_NONE_PENDING) {
		struct alt_candidate *candidate = &reach->candidates[reach->pending - 1];
		const void *at = (void *)start_of(candidate), *end = at + candidate->size;

		reach->pending = candidate->next;
		for (; at < end && reach->unreached; at += STRIDE * sizeof(long)) {
			alt_reach_scan(reach, at, min(end, at + STRIDE * sizeof(long)));
			cond_resched();
		}
	}
}
