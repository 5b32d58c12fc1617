/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lockless per-CPU freelist: pop from it and push onto it, with interrupts
 * and preemption on.
 *
 * Each operation reads the transaction id first, works out the new list from
 * whatever it reads next, and commits with one double-word cmpxchg. The id
 * names a CPU and moves on with every change to that CPU's list, so the commit
 * fails if anything came between. A failed operation has changed nothing, and
 * the caller tries a slower way. docs/design.md has the full argument.
 */
#ifndef _ALT_ENGINES_SLUB_CPU_LIST_H
#define _ALT_ENGINES_SLUB_CPU_LIST_H

#include <linux/log2.h>
#include <slub_alt/race.h>

#include "alloc/engines/engine.h"
#include "alloc/slabs/links.h"

/*
 * A transaction id, from the top: | sequence | CPU number | room: 16 |
 *
 * "room" is how many more objects the list may take, so the one addition that
 * advances the sequence also keeps the list bounded.
 */
#define ALT_TID_ROOM_BITS	16
#define ALT_TID_STEP		(roundup_pow_of_two(CONFIG_NR_CPUS) << ALT_TID_ROOM_BITS)
#define alt_tid_room(tid)	((u16)(tid))

static __always_inline void *alt_list_pop(const struct alt_pool *pool, bool sealed)
{
	struct alt_cpu_list __percpu *list = engine_part(pool)->cpu_lists;
	unsigned long tid = this_cpu_read(list->tid);
	void *object, *next;

	alt_race(POP_TID);
	object = this_cpu_read(list->head);
	if (unlikely(!object))
		return NULL;
	alt_race(POP_HEAD);

	/* If the object has been taken meanwhile, @next is junk and @tid is stale. */
	if (!alt_link_peek(&pool->links, object, &next, sealed))
		return NULL;
	alt_race(POP_LINK);
	if (unlikely(!alt_cpu_list_swap(list, object, tid, next, tid + ALT_TID_STEP + 1)))
		return NULL;
	return object;
}

/* @owner is the home of the slab that @object lies in; see alt_slab_home(). */
static __always_inline bool
alt_list_push(const struct alt_pool *pool, const struct alt_owner *owner, void *object, bool sealed)
{
	struct alt_cpu_list __percpu *list = engine_part(pool)->cpu_lists;
	unsigned long tid = this_cpu_read(list->tid);
	void *head;

	if (unlikely(!alt_tid_room(tid)))
		return false;
	alt_race(PUSH_TID);
	/* This one test covers the cache, the node and the emergency reserves. */
	if (unlikely(!alt_cpu_list_serves(list, owner)))
		return false;
	alt_race(PUSH_HOME);
	head = this_cpu_read(list->head);
	/* A pool with seals has records too, and they have ruled out any double free. */
	if (!sealed && unlikely(head == object))
		return false;
	alt_race(PUSH_HEAD);

	alt_link_write(&pool->links, object, head, sealed);
	alt_race(PUSH_LINK);
	return alt_cpu_list_swap(list, head, tid, object, tid + ALT_TID_STEP - 1);
}

#endif /* _ALT_ENGINES_SLUB_CPU_LIST_H */
