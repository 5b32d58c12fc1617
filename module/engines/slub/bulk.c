// SPDX-License-Identifier: GPL-2.0
/* The fast path for many objects: one transaction for all. */
#include "engines/slub/slub.h"

/* Returns how many of @count objects the CPU's freelist gave; 0 after a race. */
static __always_inline size_t
pop_many(struct alt_pool *pool, size_t count, void **objects, bool sealed)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_gate gate = pool->gate;
	unsigned long tid = this_cpu_read(gate.list->tid);
	void *head, *next;
	size_t n = 0;

	alt_race(POP_MANY_TID);
	head = this_cpu_read(gate.list->head);
	for (next = head; next && n < count; n++) {
		objects[n] = next;
		if (!alt_link_peek(&gate, next, &next, sealed))
			return 0;
		alt_race(POP_MANY_LINK);
		/* After a race @next is junk, and must not even be peeked at. A seal rules junk out. */
		if (!sealed && unlikely(this_cpu_read(gate.list->tid) != tid))
			return 0;
	}
	return n && alt_cpu_list_swap(gate.list, head, tid, next, tid + ALT_TID_STEP + n) ? n : 0;
}

/*
 * Returns how many objects, from the first on, the CPU's freelist took. Sealed
 * ones are known to be of @owner, and not free already.
 */
static __always_inline size_t
push_many(struct alt_pool *pool, struct alt_owner *owner, size_t count, void **objects, bool sealed)
{
	const struct alt_gate gate = pool->gate;
	unsigned long tid = this_cpu_read(gate.list->tid), home;
	void *head, *top;
	size_t n;

	alt_race(PUSH_MANY_TID);
	home = (unsigned long)this_cpu_read(gate.list->home);
	if (sealed && home != (unsigned long)owner)
		return 0;
	head = this_cpu_read(gate.list->head);
	count = min_t(size_t, count, alt_tid_room(tid));
	for (top = head, n = 0; n < count; n++) {
		void *object = objects[n];

		if (!sealed &&
		    unlikely(object == top || !alt_in_direct_map(object) ||
			     alt_peek(&alt_head_page(object)->private) != home))
			break;
		alt_link_write(&gate, object, top, sealed);
		alt_race(PUSH_MANY_LINK);
		top = object;
	}
	return n && alt_cpu_list_swap(gate.list, head, tid, top, tid + ALT_TID_STEP - n) ? n : 0;
}

size_t alt_slub_pop_many(struct alt_pool *pool, size_t count, void **objects)
{
	return pop_many(pool, count, objects, false);
}

size_t alt_slub_pop_many_sealed(struct alt_pool *pool, size_t count, void **objects)
{
	return pop_many(pool, count, objects, true);
}

size_t alt_slub_push_many(struct alt_pool *pool, size_t count, void **objects)
{
	return push_many(pool, NULL, count, objects, false);
}

size_t alt_slub_push_many_sealed(struct alt_pool *pool, struct alt_owner *owner, size_t count,
				 void **objects)
{
	return push_many(pool, owner, count, objects, true);
}
