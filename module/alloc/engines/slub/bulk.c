// SPDX-License-Identifier: GPL-2.0
/* Many objects to or from the CPU's freelist, in one transaction. */
#include "alloc/engines/slub/slub.h"

/* Returns how many of @count objects the CPU's freelist gave; 0 after a race. */
static __always_inline size_t
pop_many(struct alt_pool *pool, size_t count, void **objects, bool sealed)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_links links = pool->links;
	struct alt_cpu_list __percpu *lists = engine_part(pool)->cpu_lists;
	unsigned long tid = this_cpu_read(lists->tid);
	void *head, *next;
	size_t n = 0;

	alt_race(POP_MANY_TID);
	head = this_cpu_read(lists->head);
	for (next = head; next && n < count; n++) {
		objects[n] = next;
		if (!alt_link_peek(&links, next, &next, sealed))
			return 0;
		alt_race(POP_MANY_LINK);
		/*
		 * After a race @next is junk, and must not even be peeked at. A seal
		 * rules junk out.
		 */
		if (!sealed && unlikely(this_cpu_read(lists->tid) != tid))
			return 0;
	}
	return n && alt_cpu_list_swap(lists, head, tid, next, tid + ALT_TID_STEP + n) ? n : 0;
}

/* What the caller of push_many() knows of its objects. */
enum batch_kind {
	/* Nothing: each is tested as in a single free. */
	BATCH_UNTESTED,
	/* They come from this CPU's front, which has tested them. */
	BATCH_FROM_FRONT,
	/* They are of the given owner and not free already, and their links need seals. */
	BATCH_SEALED,
};

/* Returns how many objects, from the first on, the CPU's freelist took. */
static __always_inline size_t push_many(struct alt_pool *pool, enum batch_kind kind,
					struct alt_owner *owner, size_t count, void **objects)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_links links = pool->links;
	struct alt_cpu_list __percpu *lists = engine_part(pool)->cpu_lists;
	unsigned long tid = this_cpu_read(lists->tid);
	struct alt_owner *home;
	void *head, *top;
	size_t n;

	alt_race(PUSH_MANY_TID);
	home = kind == BATCH_FROM_FRONT ? NULL : this_cpu_read(lists->home);
	if (kind == BATCH_SEALED && home != owner)
		return 0;
	head = this_cpu_read(lists->head);
	count = min_t(size_t, count, alt_tid_room(tid));
	for (top = head, n = 0; n < count; n++) {
		void *object = objects[n];

		if (kind == BATCH_UNTESTED &&
		    unlikely(object == top || !alt_in_direct_map(object) ||
			     !alt_peek_is(&alt_head_page(object)->private, home)))
			break;
		alt_link_write(&links, object, top, kind == BATCH_SEALED);
		alt_race(PUSH_MANY_LINK);
		top = object;
	}
	return n && alt_cpu_list_swap(lists, head, tid, top, tid + ALT_TID_STEP - n) ? n : 0;
}

size_t alt_slub_pop_many(struct alt_pool *pool, size_t count, void **objects)
{
	return pop_many(pool, count, objects, ALT_UNSEALED);
}

size_t alt_slub_pop_many_sealed(struct alt_pool *pool, size_t count, void **objects)
{
	return pop_many(pool, count, objects, ALT_SEALED);
}

size_t alt_slub_push_many(struct alt_pool *pool, size_t count, void **objects)
{
	return push_many(pool, BATCH_UNTESTED, NULL, count, objects);
}

size_t alt_slub_push_own(struct alt_pool *pool, size_t count, void **objects)
{
	return push_many(pool, BATCH_FROM_FRONT, NULL, count, objects);
}

size_t alt_slub_push_many_sealed(struct alt_pool *pool, struct alt_owner *owner, size_t count,
				 void **objects)
{
	return push_many(pool, BATCH_SEALED, owner, count, objects);
}
