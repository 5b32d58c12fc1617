// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the candidates that words point to. Objects are freed and pages reused while
 * this runs, so what was reached is kept here and not in the records, and all else is only
 * peeked at. Nothing sleeps but the functions that say so.
 *
 * A word leads to its page by a hash table, and only that page's candidates are searched.
 * So nothing is sorted, and the time is linear in the words and the candidates.
 */
#include <linux/hash.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "alloc/pages/pages.h"
#include "heaps/scan/reach.h"

/* How many words or candidates are looked at between two chances to reschedule. */
#define STRIDE	8192

static unsigned long start_of(const struct alt_candidate *candidate)
{
	return ~candidate->hidden;
}

static unsigned long page_of(unsigned long addr)
{
	return PFN_DOWN(addr - alt_memmap.start);
}

/* For each candidate, in the order in which they will be added. @reach starts out zeroed. */
void alt_reach_count(struct alt_reach *reach, const void *object, size_t size)
{
	unsigned long first = page_of((unsigned long)object);
	unsigned long last = page_of((unsigned long)object + size - 1);

	reach->page_room += last - first + (!reach->room || first != reach->last_page);
	reach->last_page = last;
	reach->room++;
}

static void *new_table(size_t count, size_t size)
{
	return __vmalloc(array_size(count, size),
			 GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN | __GFP_NORETRY);
}

/* Makes room for what has been counted. May sleep. */
int alt_reach_init(struct alt_reach *reach)
{
	if (reach->room >= ALT_NONE_PENDING)
		return -E2BIG;
	reach->pending = ALT_NONE_PENDING;
	/* It only grows, and all candidates are older than this. */
	reach->span = data_race(alt_memmap.bytes);
	reach->page_bits = order_base_2(reach->page_room + 1) + 1;
	reach->candidates = new_table(reach->room + 1, sizeof(*reach->candidates));
	reach->pages = new_table(1UL << reach->page_bits, sizeof(*reach->pages));
	return reach->candidates && reach->pages ? 0 : -ENOMEM;
}

void alt_reach_exit(struct alt_reach *reach)
{
	vfree(reach->candidates);
	vfree(reach->pages);
}

/* The entry of that page, or else the unused one that it would get. */
static __always_inline struct alt_reach_page *
entry_of(const struct alt_reach *reach, unsigned long number)
{
	unsigned long at = hash_long(number, reach->page_bits);

	while (reach->pages[at].count && reach->pages[at].number != number)
		at = (at + 1) % BIT(reach->page_bits);
	return &reach->pages[at];
}

/* The objects of a slab must come together, and in the order of their addresses. */
void alt_reach_add(struct alt_reach *reach, const void *object, size_t size)
{
	unsigned long start = (unsigned long)object, first = page_of(start), number;
	unsigned long last = page_of(start + size - 1);
	struct alt_reach_page *page = entry_of(reach, first);
	unsigned long new_pages = last - first + !page->count;

	/* An allocation that raced with the start of the scan may not have been counted. */
	if (reach->count == reach->room || new_pages > reach->page_room ||
	    start - alt_memmap.start + size > reach->span)
		return;
	reach->page_room -= new_pages;
	for (number = first; number <= last; number++) {
		page = entry_of(reach, number);
		/* If the page has changed hands, its earlier candidates are gone. */
		if (!page->count || page->first + page->count != reach->count)
			*page = (struct alt_reach_page){ number, reach->count };
		page->count++;
	}
	reach->candidates[reach->count++] = (struct alt_candidate){ ~start, size };
	reach->unreached++;
}

/* The candidate that @addr points into, or NULL. */
static __always_inline struct alt_candidate *find(const struct alt_reach *reach, unsigned long addr)
{
	const struct alt_reach_page *page;
	u32 low, high, middle;

	if (likely(addr - alt_memmap.start >= reach->span))
		return NULL;
	page = entry_of(reach, page_of(addr));
	if (!page->count)
		return NULL;
	for (low = page->first, high = low + page->count; high - low > 1;) {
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

bool alt_reach_has(const struct alt_reach *reach, const void *object)
{
	return find(reach, (unsigned long)object);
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

/*
 * Scans the candidates that have been reached, and those that they lead to. May sleep.
 * Returns 0, or -EINTR if the task is killed.
 */
int alt_reach_spread(struct alt_reach *reach)
{
	while (reach->pending != ALT_NONE_PENDING) {
		struct alt_candidate *candidate = &reach->candidates[reach->pending - 1];
		const void *at = (void *)start_of(candidate), *end = at + candidate->size;

		if (fatal_signal_pending(current))
			return -EINTR;
		reach->pending = candidate->next;
		/* It may have been freed, and its pages may then be unfit to read. */
		for (; at < end && reach->unreached && alt_slab_lookup(at);
		     at += STRIDE * sizeof(long)) {
			alt_reach_scan(reach, at, min(end, at + STRIDE * sizeof(long)));
			cond_resched();
		}
	}
	return 0;
}
