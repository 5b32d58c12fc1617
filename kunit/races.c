// SPDX-License-Identifier: GPL-2.0
/*
 * Forced interleavings, in builds with ALT_TEST.
 *
 * A victim runs a script that passes every race point. At one passage of one
 * point it is stopped, by one of the means below, while an intruder uses the
 * same cache. Then no object may be held twice or lost. Each case does that
 * for every point and every intruder.
 */
#include <linux/irq_work.h>
#include <linux/module.h>
#include <linux/workqueue.h>

#include "common.h"

#ifdef ALT_TEST

/* Few objects to a slab and to a list, so that a short script reaches every path. */
#define SIZE		4000
#define LIMIT		3
#define MAX_HELD	96
#define PATIENCE_NS	(100 * NSEC_PER_MSEC)

static unsigned int passages = 2;
module_param(passages, uint, 0400);
MODULE_PARM_DESC(passages, "At how many of its passages each race point is tried");

enum means { INTERRUPT, PREEMPTION, MIGRATION, NODE_MIGRATION, ROUND_TRIP, OTHER_CPU, NR_MEANS };
enum intruder {
	TAKE_ONE, TAKE_MANY, SAME_HEAD, SAME_HEAD_IN_BULK, GIVE_ONE, GIVE_ALL, GIVE_AND_SHRINK,
	NR_INTRUDERS
};

struct holder {
	unsigned int count;
	void *objects[MAX_HELD];
};

static struct {
	struct kunit *test;
	struct alt_kmem_cache *cache;
	struct task_struct *task;
	struct holder victim, other;

	/* Whether the cache has fronts. Then only their steps and their neighbours are tried. */
	bool fronts;
	/* Whether the CPUs are hot too. Then only the steps of stream.c are tried. */
	bool streams;
	enum means means;
	enum intruder intruder;
	enum alt_race_point point;
	/* Passages of the point still to let through. */
	int skip;
	bool struck, away;
	/* The CPU that the victim was stopped on. */
	int cpu;
	/* Set by the intruder's last store. */
	bool done;
	/* Whether the intruder has ever been in and out before the victim went on. */
	bool inside[ALT_NR_RACE_POINTS];
} race;

static void stamp(struct holder *holder)
{
	void **place = &holder->objects[holder->count++];

	memset64(*place, (unsigned long)place, SIZE / 8);
}

static void take(struct holder *holder, unsigned int count)
{
	while (count--) {
		holder->objects[holder->count] = alt_kmem_cache_alloc(race.cache, GFP_ATOMIC);
		if (holder->objects[holder->count])
			stamp(holder);
	}
}

/* Whether the holder's last object is still its own. It is the holder's no longer. */
static bool let_go(struct holder *holder)
{
	void **place = &holder->objects[--holder->count];
	unsigned long *words = *place;
	bool intact = words[0] == (unsigned long)place && words[SIZE / 16] == (unsigned long)place;

	KUNIT_EXPECT_TRUE_MSG(race.test, intact, "point %d, intruder %d", race.point,
			      race.intruder);
	return intact;
}

static void give(struct holder *holder, unsigned int count)
{
	while (count-- && holder->count)
		if (let_go(holder))
			alt_kmem_cache_free(race.cache, holder->objects[holder->count]);
}

/* Leaves the list with its head and length, but another second object. */
static void restore_head(struct holder *holder)
{
	void *head = alt_kmem_cache_alloc(race.cache, GFP_ATOMIC);
	void *second = alt_kmem_cache_alloc(race.cache, GFP_ATOMIC);

	give(holder, 1);
	alt_kfree(head);
	holder->objects[holder->count] = second;
	if (second)
		stamp(holder);
}

static void restore_head_in_bulk(struct holder *holder)
{
	void *taken[2], *given[2];

	if (!let_go(holder) || !alt_kmem_cache_alloc_bulk(race.cache, GFP_ATOMIC, 2, taken))
		return;
	given[0] = holder->objects[holder->count];
	given[1] = taken[0];
	alt_kmem_cache_free_bulk(race.cache, 2, given);
	holder->objects[holder->count] = taken[1];
	stamp(holder);
}

/* What the interrupt of a drain does. One that finds the front claimed leaves it alone. */
static void drain_from_interrupt(struct alt_pool *pool)
{
	static unsigned long load[64];

	if (WARN_ON(pool->engine->load_size > sizeof(load)))
		return;
	if (pool->engine->strip_cpu(pool, smp_processor_id(), load) != ALT_STRIP_CLAIMED)
		pool->engine->give_back(pool, load);
}

static void intrude(void)
{
	switch (race.intruder) {
	case SAME_HEAD_IN_BULK:
		restore_head_in_bulk(&race.other);
		break;
	case SAME_HEAD:
		restore_head(&race.other);
		break;
	case TAKE_ONE:
	case TAKE_MANY:
		take(&race.other, race.intruder == TAKE_ONE ? 1 : 4 * LIMIT);
		break;
	default:
		give(&race.other, race.intruder == GIVE_ONE ? 1 : MAX_HELD);
	}
	if (race.intruder == GIVE_AND_SHRINK && in_task())
		alt_kmem_cache_shrink(race.cache);
	else if (race.intruder == GIVE_AND_SHRINK && race.fronts)
		drain_from_interrupt(race.cache->pool);
	/* Pairs with is_done(). */
	smp_store_release(&race.done, true);
}

static bool is_done(void)
{
	/* Pairs with intrude(). */
	return smp_load_acquire(&race.done);
}

static void intrude_in_irq(struct irq_work *work)
{
	intrude();
}

static void intrude_in_task(struct work_struct *work)
{
	intrude();
}

static struct irq_work irq_intruder = IRQ_WORK_INIT_HARD(intrude_in_irq);
static DECLARE_WORK(task_intruder, intrude_in_task);

/* The victim has interrupts off, so the other CPU may be waiting for its lock or its answer. */
static void wait_for_other_cpu(void)
{
	u64 end = ktime_get_ns() + PATIENCE_NS;
	struct alt_pool *pool = race.cache->pool;

	while (!is_done() && !spin_is_contended(&pool->node[0]->lock) &&
	       !spin_is_contended(&pool->node[1]->lock) &&
	       !mutex_is_locked(&engine_part(pool)->shrink_lock) &&
	       ktime_get_ns() < end)
		cpu_relax();
}

/* With interrupts off, the intruder comes as soon as they are on again. */
static void strike(void)
{
	bool open = preemptible();

	race.cpu = raw_smp_processor_id();
	race.struck = true;
	if (race.means == INTERRUPT) {
		irq_work_queue(&irq_intruder);
		while (!irqs_disabled() && !is_done())
			cpu_relax();
		return;
	}

	if (open && race.means >= MIGRATION && race.means <= ROUND_TRIP) {
		run_on(race.test, race.cpu ^ (race.means == MIGRATION ? 1 : REMOTE_CPU));
		race.away = race.means == ROUND_TRIP;
	}
	/* On the other node a free goes straight to the slab. */
	queue_work_on(race.means == OTHER_CPU ? race.cpu ^ REMOTE_CPU : race.cpu, system_highpri_wq,
		      &task_intruder);
	if (open)
		flush_work(&task_intruder);
	else if (race.means == OTHER_CPU)
		wait_for_other_cpu();
}

static void at_point(enum alt_race_point point)
{
	if (current != race.task || !in_task())
		return;
	if (race.away && preemptible()) {
		race.away = false;
		run_on(race.test, race.cpu);
	} else if (point == race.point && !race.skip--) {
		strike();
		race.inside[point] |= is_done();
	}
}

/* The two share slabs, one object is of the other node, and the CPU's list is full. */
static void set_stage(void)
{
	struct holder *victim = &race.victim;

	run_on(race.test, 0);
	for (int cpu = 0; race.streams && cpu < 4; cpu++)
		make_hot(race.cache, cpu);
	for (int i = 0; i < 6; i++) {
		take(victim, 3);
		take(&race.other, 1);
	}
	while (this_cpu_read(engine_part(race.cache->pool)->cpu_lists->head))
		take(victim, 1);
	give(victim, LIMIT);
	victim->objects[victim->count] = alt_kmem_cache_alloc_node(race.cache, GFP_KERNEL, 1);
	KUNIT_ASSERT_NOT_NULL(race.test, victim->objects[victim->count]);
	stamp(victim);
}

static void run_script(void)
{
	struct holder *victim = &race.victim;
	void **top;

	/* Bulk and single operations that the CPU's list can serve. */
	top = &victim->objects[victim->count];
	if (alt_kmem_cache_alloc_bulk(race.cache, GFP_KERNEL, 2, top)) {
		stamp(victim);
		stamp(victim);
		if (let_go(victim) && let_go(victim))
			alt_kmem_cache_free_bulk(race.cache, 2, top);
	}
	take(victim, 1);
	give(victim, 1);
	/* A remote free, spares and flushes; then back through each refill, to a new slab. */
	give(victim, 5 * LIMIT);
	take(victim, 8 * LIMIT);
	give(victim, MAX_HELD);
	/* Not a shrink, whose lock an intruder may need. */
	race.cache->pool->engine->drain_cpu(race.cache->pool, raw_smp_processor_id(),
					    ALT_CPU_RUNNING);
}

/* Returns whether the script got that far. */
static bool run_race(enum alt_race_point point, unsigned int passage, enum intruder intruder)
{
	unsigned long errors = alt_error_count();
	struct kunit *test = race.test;

	race.point = point;
	race.skip = passage;
	race.intruder = intruder;
	race.struck = false;
	race.away = false;
	race.done = false;
	set_stage();
	/* These pair with alt_race(). */
	WRITE_ONCE(alt_race_callback, at_point);
	run_script();
	WRITE_ONCE(alt_race_callback, NULL);
	irq_work_sync(&irq_intruder);
	flush_work(&task_intruder);

	/* Whatever is wrongly on a list comes out now, and gets a second stamp. */
	take(&race.victim, 4 * LIMIT);
	give(&race.victim, MAX_HELD);
	give(&race.other, MAX_HELD);
	KUNIT_ASSERT_EQ_MSG(test, alt_kmem_cache_shrink(race.cache), 0,
			    "point %d, passage %u, intruder %d", point, passage, intruder);
	KUNIT_ASSERT_EQ(test, alt_error_count(), errors);
	KUNIT_ASSERT_EQ(test, is_done(), race.struck);
	return race.struck;
}

static bool is_of_front(enum alt_race_point point)
{
	return point <= ALT_RACE_FRONT_CHANGED;
}

static bool is_of_batch(enum alt_race_point point)
{
	return point >= ALT_RACE_POP_MANY_TID && point <= ALT_RACE_PUSH_MANY_LINK;
}

/* With fronts, only an interrupt that finds one claimed takes the freelist's single steps. */
static bool is_tried(enum alt_race_point point)
{
	if (race.streams)
		return point == ALT_RACE_INSTALL || point == ALT_RACE_MAKE_ROOM;
	/* A checked pool moves a batch only to or from its front. */
	if (!race.fronts)
		return !is_of_front(point) && !(race.cache->pool->checks && is_of_batch(point));
	return is_of_front(point) || is_of_batch(point) || point == ALT_RACE_INSTALL ||
	       point == ALT_RACE_MAKE_ROOM;
}

/* Where the victim always has interrupts off, only another CPU can get in. */
static bool has_irqs_off(enum alt_race_point point)
{
	return point == ALT_RACE_TAKE || point == ALT_RACE_UNFREEZE;
}

static bool must_get_inside(enum alt_race_point point)
{
	/* A front is used with preemption off, and so are its batches. */
	if (race.fronts && point < ALT_RACE_INSTALL)
		return race.means == INTERRUPT;
	return !has_irqs_off(point);
}

static bool must_stay_outside(enum alt_race_point point)
{
	return race.means != OTHER_CPU &&
	       (has_irqs_off(point) || (is_of_front(point) && race.means != INTERRUPT));
}

static const struct mode {
	const char *name;
	const char *checks;
	unsigned int cpu_front;
	bool streams;
} modes[] = {
	{ "plain", "-" },
	{ "fronts", "-", LIMIT - 1 },
	{ "streams", "-", LIMIT, true },
	{ "hardened", "H" },
	{ "hardened-fronts", "H", LIMIT - 1 },
};

static void race_everywhere(struct kunit *test, enum means means)
{
	const struct mode *mode = test->param_value;
	struct alt_kmem_cache_args args = { .engine = "slub", .checks = mode->checks };
	struct alt_pool *pool;
	int point;

	memset(&race, 0, sizeof(race));
	race.test = test;
	race.task = current;
	race.means = means;
	race.cache = test_cache(test, SIZE, SLAB_NO_USER_FLAGS, &args);
	pool = race.cache->pool;
	race.fronts = mode->cpu_front;
	race.streams = mode->streams;
	if (race.fronts && !engine_part(pool)->front_size)
		kunit_skip(test, "the module's parameters leave this cache without fronts");
	engine_part(pool)->cpu_front = mode->cpu_front;
	engine_part(pool)->cpu_limit = LIMIT;
	/* Every CPU has the full allowance from the start, and so freezes slabs. */
	engine_part(pool)->least_traffic = ULONG_MAX;
	engine_part(pool)->cpu_partial = 1;
	engine_part(pool)->min_partial = 0;
	apply_tunables(race.cache);

	for (point = 0; point < ALT_NR_RACE_POINTS; point++) {
		if (!is_tried(point))
			continue;
		for (int intruder = 0; intruder < NR_INTRUDERS; intruder++) {
			unsigned int passage = 0;

			/* Further, if the victim held a lock each time so far. */
			while ((passage < passages ||
				(must_get_inside(point) && !race.inside[point])) &&
			       run_race(point, passage, intruder))
				passage++;
			KUNIT_EXPECT_GT_MSG(test, passage, 0, "the script misses point %d", point);
		}
		if (must_get_inside(point))
			KUNIT_EXPECT_TRUE_MSG(test, race.inside[point], "at point %d", point);
		else if (must_stay_outside(point))
			KUNIT_EXPECT_FALSE_MSG(test, race.inside[point], "at point %d", point);
	}
}

static void describe(const struct mode *mode, char *text)
{
	strscpy(text, mode->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(mode, modes, describe);

static void interrupt_at_each_step(struct kunit *test)
{
	race_everywhere(test, INTERRUPT);
}

static void preemption_at_each_step(struct kunit *test)
{
	race_everywhere(test, PREEMPTION);
}

static void migration_at_each_step(struct kunit *test)
{
	race_everywhere(test, MIGRATION);
}

static void migration_to_another_node_at_each_step(struct kunit *test)
{
	race_everywhere(test, NODE_MIGRATION);
}

static void migration_away_and_back_at_each_step(struct kunit *test)
{
	race_everywhere(test, ROUND_TRIP);
}

static void another_cpu_at_each_step(struct kunit *test)
{
	race_everywhere(test, OTHER_CPU);
}

#define RACE_CASE(name) \
	KUNIT_CASE_PARAM_ATTR(name, mode_gen_params, { .speed = KUNIT_SPEED_SLOW })

static struct kunit_case cases[] = {
	RACE_CASE(interrupt_at_each_step),
	RACE_CASE(preemption_at_each_step),
	RACE_CASE(migration_at_each_step),
	RACE_CASE(migration_to_another_node_at_each_step),
	RACE_CASE(migration_away_and_back_at_each_step),
	RACE_CASE(another_cpu_at_each_step),
	{}
};

TEST_SUITE("alt-races", cases);

#endif /* ALT_TEST */
