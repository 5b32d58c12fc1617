// SPDX-License-Identifier: GPL-2.0
/* Makes caches of random shape, and a thread that shrinks, defragments and replaces them. */
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "torture.h"

#define TABLE_BYTES	SZ_2M
#define PAUSE_MS	50

const char *const engine_names[NR_ENGINES] = { "slub", "slab", "slob" };

static char *engine = "slub";
module_param(engine, charp, 0400);
MODULE_PARM_DESC(engine, "The engine that slub_alt's kmalloc has");

DEFINE_SRCU(subjects_srcu);
struct subject __rcu *subjects[NR_SUBJECTS];

/* The keeper's own, once it runs. */
static struct subject *kept[NR_SUBJECTS];
static struct rnd_state random;
static struct task_struct *keeper;
static unsigned int default_engine;
static atomic_long_t constructed;

static void construct(void *object)
{
	*(u64 *)object = CONSTRUCTED;
	atomic_long_inc(&constructed);
}

static void destruct(void *object)
{
	if (*(u64 *)object != CONSTRUCTED)
		torture_fail("the destructor got %p, which is not constructed", object);
	*(u64 *)object = 0;
	atomic_long_dec(&constructed);
}

static struct subject *new_subject(unsigned int size, unsigned int typical_size)
{
	unsigned int places = rounddown_pow_of_two(clamp(TABLE_BYTES / typical_size, 16U, 2048U));
	struct subject *subject;

	subject = __vmalloc(struct_size(subject, table, places),
			    GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN);
	if (!subject)
		return NULL;
	subject->size = size;
	subject->align = sizeof(void *);
	subject->engine = default_engine;
	subject->places = places;
	subject->laps = torture_plain ? 48 : 8;
	subject->burst = min(places, MAX_BURST);
	return subject;
}

/*
 * Subject 0 is kmalloc, and 1 the plain case of the inline paths. The next
 * six have each engine without and with checks, and the last is fleeting.
 */
static struct subject *make_subject(unsigned int index)
{
	static const char *const checks[] = { "H", "H", "FZPU", "FZPSQC", "ZS", "PQ" };
	unsigned int size = 16 + roll(&random, SZ_8K >> roll(&random, 9));
	struct alt_kmem_cache_args args = { .align = 8 << roll(&random, 1 + roll(&random, 5)) };
	slab_flags_t flags = roll(&random, 4) ? 0 : SLAB_HWCACHE_ALIGN | SLAB_RECLAIM_ACCOUNT;
	struct subject *subject;
	static unsigned int serial;
	char name[32];

	if (!index)
		return new_subject(SZ_32K, SZ_2K);
	subject = new_subject(size, size);
	if (!subject)
		return NULL;
	subject->fleeting = index == NR_SUBJECTS - 1;
	if (index > 1 && !torture_plain) {
		subject->engine = subject->fleeting ? roll(&random, NR_ENGINES) : index % NR_ENGINES;
		subject->checked = index % 2;
		if (subject->checked)
			args.checks = checks[roll(&random, ARRAY_SIZE(checks))];
	}

	switch (index > 1 ? roll(&random, 8) : U32_MAX) {
	case 0:
		flags |= SLAB_TYPESAFE_BY_RCU;
		subject->typesafe = true;
		fallthrough;
	case 1:
		args.ctor = construct;
		args.dtor = destruct;
		subject->skip = sizeof(u64);
		break;
	case 2:
		args.limit = subject->places;
		break;
	case 3:
		args.reserve = 1 + roll(&random, 64);
		subject->reserved = true;
		break;
	}

	if (!subject->typesafe && roll(&random, 4)) {
		args.move = torture_move;
		args.move_arg = subject;
	}
	args.engine = engine_names[subject->engine];
	subject->align = args.align;
	snprintf(name, sizeof(name), "torture-%s%u", subject->fleeting ? "fleeting-" : "", serial++);
	subject->cache = alt_kmem_cache_create(name, size, &args, flags | ALT_SLAB_NO_MERGE);
	if (!subject->cache) {
		vfree(subject);
		return NULL;
	}
	atomic_long_inc(&events[CACHES_MADE]);
	return subject;
}

/* Somebody else's drain may have the last objects in hand, but not for long. */
static void expect_no_slab(struct subject *subject)
{
	for (int tries = 0; alt_kmem_cache_shrink(subject->cache); tries++) {
		if (tries == 200) {
			torture_fail("an empty %s cache of %u bytes keeps slabs",
				     engine_names[subject->engine], subject->size);
			return;
		}
		msleep(PAUSE_MS);
	}
}

static void replace(unsigned int index, struct subject *next)
{
	struct subject *old = kept[index];

	kept[index] = next;
	rcu_assign_pointer(subjects[index], next);
	if (!old)
		return;
	/* Pairs with torture_move(). */
	WRITE_ONCE(old->retired, true);
	synchronize_srcu_expedited(&subjects_srcu);
	torture_empty(old);
	/* The others are destroyed as they are, with full CPUs and frees that wait for RCU. */
	if (old->cache && !old->reserved && roll(&random, 2)) {
		alt_kvfree_rcu_barrier();
		expect_no_slab(old);
	}
	alt_kmem_cache_destroy(old->cache);
	vfree(old);
}

static int keep(void *unused)
{
	while (!kthread_should_stop()) {
		unsigned int index = roll(&random, NR_SUBJECTS);

		if (!roll(&random, 4)) {
			struct subject *next = make_subject(index);

			if (next)
				replace(index, next);
		} else if (kept[index]->cache) {
			if (roll(&random, 2) || alt_kmem_cache_defrag(kept[index]->cache) < 0)
				alt_kmem_cache_shrink(kept[index]->cache);
			atomic_long_inc(&events[SHRINKS]);
		}
		msleep(torture_plain ? 10 * PAUSE_MS : PAUSE_MS);
	}
	return 0;
}

/* The hosts of SLOB's shared pages come with their first tenant, and stay. */
void subjects_warm_up(void)
{
	struct alt_kmem_cache_args args = { .engine = "slob" };

	for (unsigned int size = SZ_128; size <= SZ_1K; size *= 2) {
		alt_kmem_cache_destroy(alt_kmem_cache_create("torture", size, &args, 0));
		alt_kmem_cache_destroy(alt_kmem_cache_create("torture", size, &args,
							     SLAB_RECLAIM_ACCOUNT));
	}
}

int subjects_start(void)
{
	int i = match_string(engine_names, NR_ENGINES, engine);

	if (i < 0)
		return i;
	default_engine = i;
	prandom_seed_state(&random, torture_seed << 16);
	for (i = 0; i < NR_SUBJECTS; i++) {
		replace(i, make_subject(i));
		if (!kept[i])
			goto fail;
	}
	keeper = kthread_run(keep, NULL, "alt_keeper");
	if (!IS_ERR(keeper))
		return 0;
fail:
	keeper = NULL;
	subjects_stop();
	return -ENOMEM;
}

/* The workers have stopped. */
void subjects_stop(void)
{
	if (keeper)
		kthread_stop(keeper);
	for (int i = 0; i < NR_SUBJECTS; i++)
		replace(i, NULL);
	if (atomic_long_read(&constructed))
		torture_fail("%ld more constructors ran than destructors",
			     atomic_long_read(&constructed));
}
