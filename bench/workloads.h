/* SPDX-License-Identifier: GPL-2.0 */
/* The workloads. A() picks the allocator. The loops count too, on both sides. */
#include "bench.h"

/* Unmerged, because scripts/bench boots with slab_nomerge. */
static void *create(unsigned int size)
{
	return A(kmem_cache_create)("alt_bench", size, 0, 0, NULL);
}

static void destroy(void *cache)
{
	A(kmem_cache_destroy)(cache);
}

static u64 pair(struct bench_run *run)
{
	void *cache = run->cache;
	int n;

	bench_start();
	for (n = BENCH_OPS; n; n--) {
		void *object = A(kmem_cache_alloc)(cache, GFP_KERNEL);

		if (!object)
			return 0;
		A(kmem_cache_free)(cache, object);
	}
	return bench_stop();
}

static __always_inline u64 kmalloc_pairs(size_t size, bool variable)
{
	int n;

	bench_start();
	for (n = BENCH_OPS; n; n--) {
		void *object;

		/* Or the compiler would pick the class once, outside the loop. */
		if (variable)
			asm volatile("" : "+r" (size));
		object = A(kmalloc)(size, GFP_KERNEL);
		if (!object)
			return 0;
		A(kfree)(object);
	}
	return bench_stop();
}

#define CONSTANT_CASE(n)	run->size == (n) ? kmalloc_pairs(n, false) :

static u64 kmalloc_constant(struct bench_run *run)
{
	return BENCH_SIZES(CONSTANT_CASE) 0;
}

static u64 kmalloc_variable(struct bench_run *run)
{
	return kmalloc_pairs(run->size, true);
}

/* Returns how many it got. */
static int fill(void *cache, void **objects, int count)
{
	int i;

	for (i = 0; i < count; i++) {
		objects[i] = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		if (!objects[i])
			break;
	}
	return i;
}

static void empty(void *cache, void **objects, int count)
{
	while (count--)
		A(kmem_cache_free)(cache, *objects++);
}

static u64 all_then_free_all(struct bench_run *run)
{
	int got;

	bench_start();
	got = fill(run->cache, run->objects, BENCH_OPS);
	empty(run->cache, run->objects, got);
	return got == BENCH_OPS ? bench_stop() : 0;
}

static u64 bulk(struct bench_run *run)
{
	int n;

	bench_start();
	for (n = BENCH_OPS / BENCH_BULK; n; n--) {
		if (!A(kmem_cache_alloc_bulk)(run->cache, GFP_KERNEL, BENCH_BULK, run->objects))
			return 0;
		A(kmem_cache_free_bulk)(run->cache, BENCH_BULK, run->objects);
	}
	return bench_stop();
}

/* Frees a random one of the live objects, and allocates its replacement. */
static u64 churn(struct bench_run *run)
{
	void *cache = run->cache;
	int live = fill(cache, run->objects, BENCH_LIVE), i;
	u64 time;

	bench_start();
	for (i = 0; i < BENCH_OPS && live == BENCH_LIVE; i++) {
		void **place = &run->objects[run->picks[i]];

		A(kmem_cache_free)(cache, *place);
		*place = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		if (!*place)
			*place = run->objects[--live];
	}
	time = bench_stop();
	empty(cache, run->objects, live);
	return live == BENCH_LIVE ? time : 0;
}

#define BENCH_ALLOCATOR(name) {								\
	name, create, destroy,								\
	{ pair, kmalloc_constant, kmalloc_variable, all_then_free_all, bulk, churn },	\
}
