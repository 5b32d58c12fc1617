/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Checks one load, store or copy against the records of the slab that it falls in.
 *
 * The records stand in for KASAN's shadow memory: they tell whether a slot is live,
 * and how many of its bytes were asked for. Memory that has no full records always
 * passes, and so does memory that is not ours.
 */
#ifndef _ALT_CHECKS_ACCESS_H
#define _ALT_CHECKS_ACCESS_H

#include "alloc/checks/checks.h"

enum alt_access {
	ALT_READ = 0,
	ALT_WRITE = BIT(0),
	/* With either of those: the other end of the copy is in user space. */
	ALT_USER_COPY = BIT(1),
};

/*
 * True for all but a few good accesses, and never for a bad one. It makes no call.
 * The words are read while others may change them, which takes a bug in the caller.
 */
static __always_inline bool alt_access_is_plainly_good(const void *addr, size_t size)
{
	const struct alt_record *record;
	const struct alt_pool *pool;
	const struct page *head;
	struct alt_owner *owner;
	struct alt_slab *slab;
	u32 index, offset;
	void *base;

	if (!alt_in_direct_map(addr))
		return true;
	head = alt_head_page(addr);
	slab = (struct alt_slab *)head;
	/* The page cache also uses the private word, but our pages have no mapping. */
	if (!alt_page_is_slab(head))
		return alt_peek(&head->mapping) || !alt_page_may_be_ours(head);
	owner = READ_ONCE(slab->owner);
	if (unlikely(!owner) || !alt_has_full_records(owner->pool))
		return true;
	pool = owner->pool;
	base = alt_slab_base(slab);
	offset = addr - base - pool->header;
	index = alt_slots_in(pool, offset);
	if (unlikely(index >= pool->slots))
		return false;
	record = (struct alt_record *)base + index;
	offset -= index * pool->size;
	/* See above. */
	return data_race(record->state == ALT_SLOT_LIVE && !(record->epoch & ALT_MANAGED) &&
			 size <= min(record->usable, record->size) &&
			 offset <= min(record->usable, record->size) - size);
}

size_t alt_check_access(const void *addr, size_t size, enum alt_access access,
			unsigned long caller);

#endif /* _ALT_CHECKS_ACCESS_H */
