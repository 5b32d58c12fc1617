// SPDX-License-Identifier: GPL-2.0
/*
 * Random operations on caches of random shape, beside a reference model: a
 * list of the live objects, with the bytes that each should hold.
 */
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/sizes.h>

#include "common.h"
#include "alloc/engines/slab/slab.h"

#define MAX_LIVE	300
#define MAX_BULK	40
#define MAX_BYTES	SZ_2M
#define STEPS		250
#define CONSTRUCTED	0xa5

static unsigned int seed = 1, shapes = 16;
module_param(seed, uint, 0400);
MODULE_PARM_DESC(seed, "Seed of the first shape; each further one has the next number");
module_param(shapes, uint, 0400);
MODULE_PARM_DESC(shapes, "How many caches each property test makes");

struct entry {
	u8 *object;
	size_t size;
	u8 fill;
};

static struct model {
	struct kunit *test;
	struct rnd_state random;
	unsigned int seed, step;
	/* NULL for kmalloc. */
	struct alt_kmem_cache *cache;
	struct alt_kmem_cache_args args;
	unsigned int size, room;
	unsigned int count, peak;
	struct entry live[MAX_LIVE];
	long constructed;
	bool stray_move;
} model;

#define HOLDS(condition) \
	KUNIT_ASSERT_TRUE_MSG(model.test, condition, "seed=%u, step %u", model.seed, model.step)

static u32 roll(u32 sides)
{
	return reciprocal_scale(prandom_u32_state(&model.random), sides);
}

/* From 1 to @max; each doubling is as likely, and the edges of a power of two more so. */
static u32 roll_size(u32 max)
{
	u32 power = 1U << roll(ilog2(max) + 1);

	return clamp(roll(3) ? power + roll(power) : power + roll(3) - 1, 1U, max);
}

static void construct(void *object)
{
	memset(object, CONSTRUCTED, model.size);
	model.constructed++;
}

static void destruct(void *object)
{
	model.constructed -= !memchr_inv(object, CONSTRUCTED, model.size);
}

/* The target is apart from all live objects, and on the same node. */
static enum alt_move_result move(void *from, void *to, void *arg)
{
	struct entry *entry, *found = NULL;

	for (entry = model.live; entry < model.live + model.count; entry++) {
		model.stray_move |= entry->object == to;
		if (entry->object == from)
			found = entry;
	}
	if (!found)
		return ALT_MOVE_UNKNOWN;
	if (!roll(30))
		return ALT_MOVE_REFUSED;
	model.stray_move |= node_of(from) != node_of(to) ||
			    !IS_ALIGNED((unsigned long)to, model.args.align ?: 1);
	found->object = memcpy(to, from, found->size);
	if (model.args.ctor)
		memset(from, CONSTRUCTED, found->size);
	return ALT_MOVE_DONE;
}

static void fill(struct entry *entry)
{
	entry->fill = roll(256);
	memset(entry->object, entry->fill, entry->size);
}

/* A new object is ours, aligned, as it was promised, and apart from all that are live. */
static void admit(u8 *object, size_t size, size_t align, gfp_t gfp)
{
	struct entry *entry;

	HOLDS(object && alt_owns(object) && alt_slab_of(object + size - 1) == alt_slab_of(object));
	HOLDS(IS_ALIGNED((unsigned long)object, max_t(size_t, align, ARCH_SLAB_MINALIGN)));
	HOLDS(!(gfp & __GFP_ZERO) || !memchr_inv(object, 0, size));
	HOLDS(!model.args.ctor || !memchr_inv(object, CONSTRUCTED, size));
	for (entry = model.live; entry < model.live + model.count; entry++)
		if (object < entry->object + entry->size && entry->object < object + size)
			break;
	HOLDS(entry == model.live + model.count);

	*entry = (struct entry){ object, size };
	fill(entry);
	model.count++;
	model.peak = max(model.peak, model.count);
}

/* Takes the newest, the oldest or any object out of the model. It has kept its bytes. */
static struct entry evict(void)
{
	struct entry *place = &model.live[roll(2) ? roll(model.count) : model.count - 1];
	struct entry entry = *place;

	*place = model.live[--model.count];
	HOLDS(!memchr_inv(entry.object, entry.fill, entry.size));
	if (model.args.ctor)
		memset(entry.object, CONSTRUCTED, entry.size);
	return entry;
}

static gfp_t roll_gfp(void)
{
	return GFP_KERNEL | __GFP_NOWARN | (model.args.ctor || roll(4) ? 0 : __GFP_ZERO);
}

static bool fits(unsigned int more)
{
	return !model.args.limit || model.count + more <= model.args.limit;
}

static void alloc_one(void)
{
	int node = roll(4) ? NUMA_NO_NODE : roll(2);
	gfp_t gfp = roll_gfp() | (node == NUMA_NO_NODE ? 0 : __GFP_THISNODE);
	size_t size = model.cache ? model.size : roll_size(model.size);
	void *object = model.cache ? alt_kmem_cache_alloc_node(model.cache, gfp, node) :
				     alt_kmalloc_node(size, gfp, node);

	if (!fits(1)) {
		HOLDS(!object);
		return;
	}
	admit(object, size, model.cache ? model.args.align : size & -size, gfp);
	HOLDS(node == NUMA_NO_NODE || node_of(object) == node);
}

static void alloc_bulk(unsigned int count)
{
	void *objects[MAX_BULK];
	gfp_t gfp = roll_gfp();
	int got = alt_kmem_cache_alloc_bulk(model.cache, gfp, count, objects);

	HOLDS(got == (fits(count) ? count : 0));
	/* One that fails has had all that the limit allows. */
	if (!fits(count))
		model.peak = model.args.limit;
	while (got--)
		admit(objects[got], model.size, model.args.align, gfp);
}

static void free_some(unsigned int count)
{
	unsigned int how = roll(model.cache ? 4 : 2), i;
	void *objects[MAX_BULK];

	for (i = 0; i < count; i++) {
		objects[i] = evict().object;
		if (how == 0)
			alt_kfree(objects[i]);
		else if (how == 2)
			alt_kmem_cache_free(model.cache, objects[i]);
	}
	if (how % 2)
		alt_kmem_cache_free_bulk(how == 3 ? model.cache : NULL, count, objects);
}

static void resize_one(void)
{
	struct entry old = evict();
	size_t size = roll_size(model.size);
	u8 *object = alt_krealloc(old.object, size, GFP_KERNEL);

	HOLDS(object && !memchr_inv(object, old.fill, min(size, old.size)));
	admit(object, size, object == old.object ? 1 : size & -size, 0);
}

/* All that alt_ksize() reports may be used. */
static void widen_one(void)
{
	struct entry old = evict();
	size_t size = alt_ksize(old.object);

	HOLDS(size >= old.size && !memchr_inv(old.object, old.fill, old.size));
	admit(old.object, size, 1, 0);
}

static unsigned long slabs_in_use(void)
{
	unsigned long slabs = 0;
	unsigned int i, j;

	for (i = 0; i < model.count; i++) {
		struct alt_slab *slab = alt_slab_of(model.live[i].object);

		for (j = 0; alt_slab_of(model.live[j].object) != slab; j++)
			;
		slabs += i == j;
	}
	return slabs;
}

/* Defragments; shrinks to just the slabs with a live object; validates; or tunes. */
static void maintain(void)
{
	struct alt_pool *pool = model.cache->pool;
	struct alt_usage usage;

	if (model.args.move && !roll(3)) {
		HOLDS(alt_kmem_cache_defrag(model.cache) >= 0 && !model.stray_move);
	} else if (roll(2)) {
		alt_kmem_cache_shrink(model.cache);
		alt_pool_usage(pool, &usage);
		HOLDS(model.args.reserve || engine_part(pool)->host || usage.slabs == slabs_in_use());
	} else if (roll(2) || !strcmp(pool->engine->name, "slob")) {
		alt_kmem_cache_validate(model.cache);
	} else if (!strcmp(pool->engine->name, "slab")) {
		unsigned int limit = roll_size(200);

		HOLDS(!alt_arrays_tune(pool, limit, 1 + roll(limit), roll(3)));
	} else {
		engine_part(pool)->cpu_limit = roll_size(64) - 1;
		engine_part(pool)->cpu_partial = roll(4);
		engine_part(pool)->min_partial = roll(3);
		alt_pool_drain(pool);
	}
}

static void step(void)
{
	/* The model grows and shrinks by turns. */
	bool grow = roll(10) < (model.step / 50 % 2 ? 3 : 7);
	unsigned int most = grow ? model.room - model.count : model.count;
	unsigned int count = min(roll_size(MAX_BULK), most), kind = roll(20);
	struct alt_usage usage;

	if (kind == 0) {
		run_on(model.test, roll(4));
	} else if (kind < 3 && model.cache) {
		maintain();
	} else if (kind < 6 && !model.cache && model.count) {
		(kind < 5 ? resize_one : widen_one)();
	} else if (!grow) {
		free_some(count);
	} else if (kind < 8 && model.cache) {
		alloc_bulk(count);
	} else {
		while (count--)
			alloc_one();
	}
	if (!model.cache)
		return;
	alt_pool_usage(model.cache->pool, &usage);
	HOLDS(usage.live == model.count);
	HOLDS(!model.args.limit || alt_kmem_cache_high_water(model.cache) == model.peak);
}

static void begin(struct kunit *test, unsigned int shape)
{
	memset(&model, 0, sizeof(model));
	model.test = test;
	model.seed = seed + shape;
	prandom_seed_state(&model.random, model.seed);
}

static void run_steps(void)
{
	unsigned long errors = alt_error_count();

	for (model.step = 0; model.step < STEPS; model.step++)
		step();
	while (model.count)
		free_some(1);
	HOLDS(alt_error_count() == errors);
}

static slab_flags_t roll_shape(const char *engine)
{
	static const char *const checks[] = { "H", "FZPU", "ZS", "PQ", "CZ", "FZPSQC" };
	/* Reclaim and the reaper would move objects, and blur the counts, behind our back. */
	slab_flags_t flags = SLAB_NO_USER_FLAGS | ALT_SLAB_NO_MERGE | ALT_SLAB_NO_REAP;

	model.size = roll_size(roll(8) ? SZ_4K : SZ_128K);
	model.args.engine = engine;
	model.args.align = roll(2) ? 0 : 1 << roll(roll(4) ? 8 : 14);
	model.args.checks = roll(2) ? NULL : checks[roll(ARRAY_SIZE(checks))];
	model.room = clamp(MAX_BYTES / max(model.size, model.args.align), 8U, MAX_LIVE + 0U);
	if (!roll(4)) {
		model.args.ctor = construct;
		model.args.dtor = destruct;
	} else if (!roll(6)) {
		flags |= SLAB_TYPESAFE_BY_RCU;
	}
	if (!(flags & SLAB_TYPESAFE_BY_RCU) && roll(2))
		model.args.move = move;
	if (!roll(4))
		model.args.limit = roll_size(model.room);
	if (!roll(6))
		model.args.reserve = roll_size(16);
	return flags | (roll(4) ? 0 : SLAB_HWCACHE_ALIGN);
}

static void destroy(void *cache)
{
	alt_kmem_cache_destroy(cache);
}

static void caches_agree_with_the_model(struct kunit *test)
{
	for (unsigned int shape = 0; shape < shapes; shape++) {
		unsigned long errors = alt_error_count();
		slab_flags_t flags;

		begin(test, shape);
		flags = roll_shape(test->param_value);
		model.cache = alt_kmem_cache_create("property", model.size, &model.args, flags);
		HOLDS(model.cache && !kunit_add_action_or_reset(test, destroy, model.cache));
		run_steps();
		HOLDS(!alt_kmem_cache_shrink(model.cache) || model.args.reserve);
		kunit_release_action(test, destroy, model.cache);
		HOLDS(!model.constructed && alt_error_count() == errors);
	}
}

static void kmalloc_agrees_with_the_model(struct kunit *test)
{
	for (unsigned int shape = 0; shape < shapes / 4; shape++) {
		begin(test, shape);
		model.size = SZ_256 << roll(9);
		model.room = MAX_LIVE;
		run_steps();
	}
}

static const char engines[][8] = { "slub", "slab", "slob" };

static void describe(const char (*engine)[8], char *text)
{
	strscpy(text, *engine, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(engine, engines, describe);

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM_ATTR(caches_agree_with_the_model, engine_gen_params,
			      { .speed = KUNIT_SPEED_SLOW }),
	KUNIT_CASE_SLOW(kmalloc_agrees_with_the_model),
	{}
};

TEST_SUITE("alt-properties", cases);
