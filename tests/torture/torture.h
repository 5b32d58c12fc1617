/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The torture test: a client that uses the allocator in every way at once.
 *
 * Workers and their interrupts (workers.c) run rounds of allocations and frees
 * (rounds.c) on a few caches, the subjects, which are replaced as they go
 * (subjects.c). Memory runs out now and then (hog.c). What is done from user
 * space meanwhile is in the script tests/torture/disturb.
 */
#ifndef _ALT_TORTURE_H
#define _ALT_TORTURE_H

#include <linux/prandom.h>
#include <linux/srcu.h>
#include <slub_alt/slab.h>

#define NR_SUBJECTS	9
#define MAX_BURST	128
#define NR_ENGINES	3
/* The first word of an object of a cache with a constructor. */
#define CONSTRUCTED	0xc0257a7cc0257a7cULL

enum context { IN_TASK, IN_SOFTIRQ, IN_HARDIRQ, NR_CONTEXTS };

enum event {
	CACHES_MADE, SHRINKS, MIGRATIONS, EXHAUSTIONS, REFUSALS, MOVES, NR_EVENTS
};

/**
 * struct subject - a cache under test, or kmalloc
 * @cache: NULL for kmalloc
 * @size: of an object; for kmalloc, of the largest
 * @align: of an object
 * @skip: bytes at the start of an object that belong to the constructor
 * @engine: index in engine_names
 * @checked: it was made with some check on
 * @reserved: it has a reserve, so it never gives up all slabs
 * @typesafe: it has SLAB_TYPESAFE_BY_RCU
 * @fleeting: no object outlives its round, so its checks can be changed under it
 * @retired: it is about to be emptied, so nothing may move any more
 * @burst: the most objects that one round takes
 * @laps: the most times that a thread replaces each of them in one round
 * @places: length of @table, a power of two
 * @table: live objects, which any context may exchange for others
 */
struct subject {
	struct alt_kmem_cache *cache;
	unsigned int size, align, skip, engine;
	bool checked, reserved, typesafe, fleeting, retired;
	unsigned int burst, laps, places;
	void *table[];
};

/* One thread or timer. An operation is one object allocated, or one freed. */
struct actor {
	struct rnd_state random;
	gfp_t gfp;
	u64 operations[NR_ENGINES][2];
	void *held[MAX_BURST];
};

static inline u32 roll(struct rnd_state *random, u32 sides)
{
	return reciprocal_scale(prandom_u32_state(random), sides);
}

/* main.c */
extern unsigned long long torture_seed;
extern bool torture_plain;
extern atomic_long_t events[NR_EVENTS];
__printf(1, 2) void torture_fail(const char *fmt, ...);
void torture_tally(enum context context, const struct actor *actor);

/* subjects.c */
extern const char *const engine_names[NR_ENGINES];
extern struct srcu_struct subjects_srcu;
extern struct subject __rcu *subjects[NR_SUBJECTS];
void subjects_warm_up(void);
int subjects_start(void);
void subjects_stop(void);

/* rounds.c */
void torture_round(struct actor *actor, struct subject *subject);
enum alt_move_result torture_move(void *from, void *to, void *subject);
void torture_empty(struct subject *subject);

/* workers.c */
int workers_start(void);
void workers_stop(void);

/* hog.c */
extern bool memory_is_out;
int hog_start(void);
void hog_stop(void);

#endif /* _ALT_TORTURE_H */
