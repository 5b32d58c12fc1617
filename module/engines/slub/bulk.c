// SPDX-License-Identifier: GPL-2.0
/* The fast path for many objects: one transaction for all. */
#include "engines/slub/slub.h"

/* Returns how many of @count objects the CPU's freelist gave; 0 after a race. */
size_t alt_slub_pop_many(struct alt_pool *pool, size_t count, void **objects)
{
	/* A copy, which the stores below cannot alias. */
	const struct alt_gate gate = pool->gate;
	unsigned long tid = this_cpu_read(gate.list->tid);
	void *head = this_cpu_read(gate.list->head);
	void *next = head;
	size_t n = 0;

	while (next && n < count) {
		unsigned long *link = alt_link_of(&gate, next);

		objects[n++] = next;
		next = (void *)alt_link_code(&gate, link, alt_peek(link));
		/* After a race @next is junk, and must not even be peeked at. */
		if (unlikely(this_cpu_read(gate.list->tid) != tid))
			return 0;
	}
	return n && alt_cpu_list_swap(gate.list, head, tid, next, tid + ALT_TID_STEP + n) ? n : 0;
}

/* Returns how many objects, from the first on, the CPU's freelist took. */
size_t alt_slub_push_many(struct alt_pool *pool, size_t count, void **objects)
{
	const struct alt_gate gate = pool->gate;
	unsigned long tid = this_cpu_read(gate.list->tid);
	unsigned long home = (unsigned long)this_cpu_read(gate.list->home);
	void *head = this_cpu_read(gate.list->head);
	void *top = head;
	size_t n;

	count = min_t(size_t, count, alt_tid_room(tid));
	for (n = 0; n < count; n++) {
		void *object = objects[n];
		unsigned long *link = alt_link_of(&gate, object);

		if (unlikely(object == top || alt_peek(&alt_head_page(object)->private) != home))
			break;
		*link = alt_link_code(&gate, link, (unsigned long)top);
		top = object;
	}
	return n && alt_cpu_list_swap(gate.list, head, tid, top, tid + ALT_TID_STEP - n) ? n : 0;
}
