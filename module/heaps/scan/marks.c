// SPDX-License-Identifier: GPL-2.0
/*
 * Marks the candidates that words point to. Objects are freed and pages reused while
 * this runs, so the marks are kept here and not in the records, and all else is only
 * peeked at. Nothing sleeps but the functions that say so.
 */
#include <linux/sort.h>
#include <linux/vmalloc.h>
#include <slub_alt/page.h>

#include "heaps/scan/marks.h"

/* How many words are scanned, or pairs compared, between two chances to reschedule. */
#define STRIDE	8192

static unsigned long start_of(const struct alt_candidate *candidate)
{
	return ~candidate->hidden;
}

/* May sleep. */
int alt_marks_init(struct alt_marks *marks, size_t room)
{
	/* It only grows, and all candidates are older than this. */
	unsigned long span = data_race(alt_memmap.bytes);

	*marks = (struct alt_marks){ .pending = ALT_NONE_PENDING, .span = span };
	if (room >= ALT_NONE_PENDING)
		return -E2BIG;
	marks->candidates = __vmalloc(array_size(room + 1, sizeof(*marks->candidates)),
				      GFP_KERNEL | __GFP_NOWARN | __GFP_NORETRY);
	/* The span can be far larger than memory: arm64 leaves petabytes before the first page. */
	marks->page_mask = roundup_pow_of_two(totalram_pages()) - 1;
	marks->pages = vzalloc(BITS_TO_LONGS(marks->page_mask + 1) * sizeof(long));
	return marks->candidates && marks->pages ? 0 : -ENOMEM;
}

void alt_marks_exit(struct alt_marks *marks)
{
	vfree(marks->candidates);
	vfree(marks->pages);
}

void alt_marks_add(struct alt_marks *marks, const void *object, size_t size)
{
	unsigned long offset = (unsigned long)object - alt_memmap.start, page;

	if (offset + size > marks->span)
		return;
	marks->candidates[marks->count++] = (struct alt_candidate){ ~(unsigned long)object, size };
	marks->unreached++;
	for (page = PFN_DOWN(offset); page < PFN_UP(offset + size); page++)
		__set_bit(page & marks->page_mask, marks->pages);
}

static int by_address(const void *a, const void *b, const void *compared)
{
	if (++*(unsigned int *)compared % STRIDE == 0)
		cond_resched();
	return start_of(a) < start_of(b) ? -1 : start_of(a) > start_of(b);
}

/* May sleep. */
void alt_marks_sort(struct alt_marks *marks)
{
	unsigned int compared = 0;

	sort_r(marks->candidates, marks->count, sizeof(*marks->candidates), by_address, NULL,
	       &compared);
}

/* The candidate that @addr points into, or NULL. */
static __always_inline struct alt_candidate *find(const struct alt_marks *marks, unsigned long addr)
{
	unsigned long offset = addr - alt_memmap.start;
	u32 low = 0, high = marks->count, middle;

	if (likely(offset >= marks->span) ||
	    !test_bit(PFN_DOWN(offset) & marks->page_mask, marks->pages))
		return NULL;
	while (high - low > 1) {
		middle = low + (high - low) / 2;
		if (start_of(&marks->candidates[middle]) <= addr)
			low = middle;
		else
			high = middle;
	}
	if (addr - start_of(&marks->candidates[low]) >= marks->candidates[low].size)
		return NULL;
	return &marks->candidates[low];
}

bool alt_marks_is_unreached(const struct alt_marks *marks, const void *object)
{
	struct alt_candidate *candidate = find(marks, (unsigned long)object);

	return candidate && !candidate->next;
}

static void make_pending(struct alt_marks *marks, struct alt_candidate *candidate)
{
	candidate->next = marks->pending;
	marks->pending = candidate - marks->candidates + 1;
}

/* Marks what the aligned words from @start up to @end point to. */
void alt_marks_scan(struct alt_marks *marks, const void *start, const void *end)
{
	const unsigned long *word = PTR_ALIGN(start, sizeof(long));
	struct alt_candidate *candidate;

	for (; (void *)(word + 1) <= end; word++) {
		candidate = find(marks, alt_peek(word));
		if (unlikely(candidate) && !candidate->next) {
			make_pending(marks, candidate);
			marks->unreached--;
		}
	}
}

/* Before another pass, since pointers move between the objects. None is pending. May sleep. */
void alt_marks_rescan_reached(struct alt_marks *marks)
{
	u32 i;

	for (i = 0; i < marks->count; i++) {
		if (marks->candidates[i].next)
			make_pending(marks, &marks->candidates[i]);
		if (i % STRIDE == 0)
			cond_resched();
	}
}

/* Scans the candidates that have been reached, and those that they lead to. May sleep. */
void alt_marks_spread(struct alt_marks *marks)
{
	while (marks->pending != ALT_NONE_PENDING) {
		struct alt_candidate *candidate = &marks->candidates[marks->pending - 1];
		const void *at = (void *)start_of(candidate), *end = at + candidate->size;

		marks->pending = candidate->next;
		for (; at < end && marks->unreached; at += STRIDE * sizeof(long)) {
			alt_marks_scan(marks, at, min(end, at + STRIDE * sizeof(long)));
			cond_resched();
		}
	}
}
