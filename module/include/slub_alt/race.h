/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps of the lockless paths. A build with ALT_TEST calls a callback after
 * each, so that a test can interrupt, preempt or migrate just there. In any
 * other build they are nothing.
 */
#ifndef _SLUB_ALT_RACE_H
#define _SLUB_ALT_RACE_H

#include <linux/compiler.h>

enum alt_race_point {
	/* Preemption is off at these four. The front is claimed at all but the first. */
	ALT_RACE_FRONT_IDLE,
	ALT_RACE_FRONT_CLAIMED,
	ALT_RACE_FRONT_COUNT,
	ALT_RACE_FRONT_CHANGED,
	ALT_RACE_POP_TID,
	ALT_RACE_POP_HEAD,
	ALT_RACE_POP_LINK,
	ALT_RACE_PUSH_TID,
	ALT_RACE_PUSH_HOME,
	ALT_RACE_PUSH_HEAD,
	ALT_RACE_PUSH_LINK,
	ALT_RACE_POP_MANY_TID,
	ALT_RACE_POP_MANY_LINK,
	ALT_RACE_PUSH_MANY_TID,
	ALT_RACE_PUSH_MANY_LINK,
	/* Slots were taken for a CPU that was found empty. */
	ALT_RACE_INSTALL,
	/* The CPU's list was found full. */
	ALT_RACE_MAKE_ROOM,
	/* Before the cmpxchg on a slab. Interrupts may be off, or its node locked. */
	ALT_RACE_TAKE,
	ALT_RACE_GIVE,
	ALT_RACE_UNFREEZE,
	ALT_NR_RACE_POINTS
};

#ifdef ALT_TEST
typedef void alt_race_fn(enum alt_race_point point);
extern alt_race_fn *alt_race_callback;

#define alt_race(point) do {							\
	/* A test may be setting it just now. */				\
	alt_race_fn *__fn = READ_ONCE(alt_race_callback);			\
										\
	if (__fn)								\
		__fn(ALT_RACE_##point);					\
} while (0)
#else
#define alt_race(point)	do { } while (0)
#endif

#endif /* _SLUB_ALT_RACE_H */
