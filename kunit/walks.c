// SPDX-License-Identifier: GPL-2.0
/* A walk over a pool's slabs, which change lists each time that it lets go of the lock. */
#include <linux/irq_work.h>

#include "common.h"

#define SLABS	16

static struct {
	struct alt_slab *slab;
	/* One of its objects, until that is freed. */
	void **object;
	unsigned int visits;
} slabs[SLABS];
static unsigned int moves;

static void make_one_partial(bool visited)
{
	for (int i = 0; i < SLABS; i++) {
		if (!!slabs[i].visits == visited && *slabs[i].object) {
			alt_kfree(*slabs[i].object);
			*slabs[i].object = NULL;
			moves++;
			return;
		}
	}
}

/* The second slab must not hide behind the first. */
static void move_two(struct irq_work *work)
{
	make_one_partial(true);
	make_one_partial(false);
}

static struct irq_work mover = IRQ_WORK_INIT_HARD(move_two);

static enum alt_list count_visit(struct alt_slab *slab, enum alt_list list, void *arg)
{
	for (int i = 0; i < SLABS; i++)
		slabs[i].visits += slabs[i].slab == slab;
	irq_work_queue(&mover);
	return list;
}

static void each_slab_is_met_once(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slub" };
	struct alt_kmem_cache *cache = test_cache(test, 512, SLAB_NO_USER_FLAGS, &args);
	struct alt_pool *pool = cache->pool;
	const struct alt_engine *real = pool->engine;
	struct alt_engine spy = *real;
	void **objects;
	int i;

	engine_part(pool)->cpu_limit = 0;
	alt_pool_drain(pool);
	objects = alloc_many(test, cache, SLABS * pool->slots);
	for (i = 0; i < SLABS; i++) {
		slabs[i].object = &objects[(SLABS - 1 - i) * pool->slots];
		slabs[i].slab = alt_slab_of(*slabs[i].object);
		slabs[i].visits = 0;
	}

	spy.validate_slab = count_visit;
	pool->engine = &spy;
	alt_kmem_cache_validate(cache);
	irq_work_sync(&mover);
	pool->engine = real;

	KUNIT_EXPECT_GT(test, moves, 1);
	for (i = 0; i < SLABS; i++)
		KUNIT_EXPECT_EQ_MSG(test, slabs[i].visits, 1, "slab %d", i);
	for (i = 0; i < SLABS * pool->slots; i++)
		alt_kfree(objects[i]);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_slab_is_met_once),
	{}
};

TEST_SUITE("alt-walks", cases);
