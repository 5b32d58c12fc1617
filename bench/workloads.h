/* SPDX-License-Identifier: GPL-2.0 */
/* The workloads. A() picks the allocator. The loops count too, on both sides. */
#include "bench.h"

static void *create(const char *name, unsigned int size)
{
	return A(kmem_cache_create)(name, size, 0, UNMERGED, NULL);
}

static void destroy(void *cache)
{
	A(kmem_cache_destroy)(cache);
}

static void free_any(const void *object)
{
	A(kfree)(object);
}

static void stop(struct bench_worker *worker, bool failed)
{
	bench_stop(worker);
	/* Several workers may say so; it is read after they are done. */
	if (failed)
		WRITE_ONCE(worker->run->failed, true);
}

static void pair(struct bench_worker *worker)
{
	void *cache = worker->run->caches[0];
	int n = BENCH_OPS * worker->run->scale;

	bench_start(worker);
	for (; n; n--) {
		void *object = A(kmem_cache_alloc)(cache, GFP_KERNEL);

		if (!object)
			break;
		A(kmem_cache_free)(cache, object);
	}
	stop(worker, n);
}

static __always_inline void kmalloc_pairs(struct bench_worker *worker, size_t size, bool variable)
{
	int n = BENCH_OPS * worker->run->scale;

	bench_start(worker);
	for (; n; n--) {
		size_t bytes = size;
		void *object;

		/* Or the compiler would pick the class once, outside the loop. */
		if (variable)
			asm volatile("" : "+r" (bytes));
		object = A(kmalloc)(bytes, GFP_KERNEL);
		if (!object)
			break;
		A(kfree)(object);
	}
	stop(worker, n);
}

#define CONSTANT_CASE(n)	worker->run->size == (n) ? kmalloc_pairs(worker, n, false) :

static void kmalloc_constant(struct bench_worker *worker)
{
	BENCH_SIZES(CONSTANT_CASE) (void)0;
}

static void kmalloc_variable(struct bench_worker *worker)
{
	kmalloc_pairs(worker, worker->run->size, true);
}

static void empty(void *cache, void **objects, int count)
{
	while (count--)
		A(kmem_cache_free)(cache, *objects++);
}

/* All or none. */
static bool fill(void *cache, void **objects, int count)
{
	int i;

	for (i = 0; i < count; i++) {
		objects[i] = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		if (!objects[i]) {
			empty(cache, objects, i);
			return false;
		}
	}
	return true;
}

static bool timed_fill(struct bench_worker *worker, void **objects, int count)
{
	bool filled;

	bench_start(worker);
	filled = fill(worker->run->caches[0], objects, count);
	stop(worker, !filled);
	return filled;
}

static void timed_empty(struct bench_worker *worker, void **objects, int count)
{
	bench_start(worker);
	empty(worker->run->caches[0], objects, count);
	bench_stop(worker);
}

static void all_then_free_all(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	int count = BENCH_OPS * run->scale;

	if (!timed_fill(worker, run->objects, count))
		return;
	bench_footprint(run, (u64)count * run->size);
	timed_empty(worker, run->objects, count);
	bench_footprint(run, 0);
}

static void bulk(struct bench_worker *worker)
{
	void *cache = worker->run->caches[0], **objects = worker->run->objects;
	int n = BENCH_OPS * worker->run->scale / BENCH_BULK;

	bench_start(worker);
	for (; n; n--) {
		if (!A(kmem_cache_alloc_bulk)(cache, GFP_KERNEL, BENCH_BULK, objects))
			break;
		A(kmem_cache_free_bulk)(cache, BENCH_BULK, objects);
	}
	stop(worker, n);
}

/* Frees a random one of the live objects, and allocates its replacement. */
static void churn(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	const u32 *pick = run->picks, *end = pick + BENCH_OPS * run->scale;
	void *cache = run->caches[0], **objects = run->objects;
	int live = run->live;

	run->failed = !fill(cache, objects, live);
	if (run->failed)
		return;
	bench_start(worker);
	for (; pick < end; pick++) {
		void **place = &objects[*pick];

		A(kmem_cache_free)(cache, *place);
		*place = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		if (!*place) {
			*place = objects[--live];
			break;
		}
	}
	stop(worker, pick < end);
	bench_footprint(run, (u64)live * run->size);
	empty(cache, objects, live);
}

/* Frees the objects that a workload still has, among which a failure may have left gaps. */
static void empty_with_gaps(void *cache, void **objects, int count)
{
	for (; count; count--, objects++)
		if (*objects)
			A(kmem_cache_free)(cache, *objects);
}

/* Replaces the oldest of a few live objects, and writes to each cache line of the new one. */
static void write_each(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	void *cache = run->caches[0], **objects = run->objects;
	unsigned int n = BENCH_OPS * run->scale, size = run->size, offset;

	run->failed = !fill(cache, objects, BENCH_WINDOW);
	if (run->failed)
		return;
	bench_start(worker);
	for (; n; n--) {
		void **place = &objects[n % BENCH_WINDOW], *object;

		A(kmem_cache_free)(cache, *place);
		object = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		*place = object;
		if (!object)
			break;
		for (offset = 0; offset < size; offset += 64)
			WRITE_ONCE(*(u32 *)(object + offset), n);
	}
	stop(worker, n);
	empty_with_gaps(cache, objects, BENCH_WINDOW);
}

/*
 * Among far more objects than the processor's caches hold, frees a batch of
 * random ones, then allocates their replacements and writes a word to each.
 */
static void beyond_caches(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	const u32 *pick = run->picks, *end = pick + BENCH_OPS * run->scale;
	void *cache = run->caches[0], **objects = run->objects;
	bool failed = false;
	unsigned int i;

	run->failed = !fill(cache, objects, run->live);
	if (run->failed)
		return;
	bench_start(worker);
	for (; pick < end && !failed; pick += BENCH_FAR_BATCH) {
		for (i = 0; i < BENCH_FAR_BATCH; i++)
			A(kmem_cache_free)(cache, objects[pick[i]]);
		for (i = 0; i < BENCH_FAR_BATCH; i++) {
			u32 *object = A(kmem_cache_alloc)(cache, GFP_KERNEL);

			objects[pick[i]] = object;
			if (object)
				*object = i;
			else
				failed = true;
		}
	}
	stop(worker, failed);
	empty_with_gaps(cache, objects, run->live);
}

/*
 * BENCH_SITES pairs, each with code of its own, as in a large driver. Half use
 * the row's cache, and half kmalloc with a constant size. They are spread over
 * many functions, since a compiler is slow on a single huge one.
 */
static __always_inline bool two_sites(void *cache, size_t size)
{
	void *object = A(kmem_cache_alloc)(cache, GFP_KERNEL);

	if (!object)
		return false;
	A(kmem_cache_free)(cache, object);
	object = A(kmalloc)(size, GFP_KERNEL);
	if (!object)
		return false;
	A(kfree)(object);
	return true;
}

/* The assembly comment keeps the compiler from merging the functions. */
#define TEN_SITES(id)									\
static noinline bool sites_##id(void *cache)						\
{											\
	asm volatile("/* " #id " */");							\
	return two_sites(cache, 16) && two_sites(cache, 32) && two_sites(cache, 64) &&	\
	       two_sites(cache, 128) && two_sites(cache, 256);				\
}

#define EACH_DIGIT(X, tens) \
	X(tens##0) X(tens##1) X(tens##2) X(tens##3) X(tens##4) \
	X(tens##5) X(tens##6) X(tens##7) X(tens##8) X(tens##9)
#define EACH_OF_100(X) \
	EACH_DIGIT(X, 0) EACH_DIGIT(X, 1) EACH_DIGIT(X, 2) EACH_DIGIT(X, 3) EACH_DIGIT(X, 4) \
	EACH_DIGIT(X, 5) EACH_DIGIT(X, 6) EACH_DIGIT(X, 7) EACH_DIGIT(X, 8) EACH_DIGIT(X, 9)
#define RUN_SITES(id)	sites_##id(cache) &&

EACH_OF_100(TEN_SITES)

static void call_sites(struct bench_worker *worker)
{
	int n = BENCH_OPS / BENCH_SITES * worker->run->scale;
	void *cache = worker->run->caches[0];

	bench_start(worker);
	while (n && EACH_OF_100(RUN_SITES) true)
		n--;
	stop(worker, n);
}

/*
 * One CPU allocates batches, and another frees them. Each release of a counter
 * pairs with the other side's acquire, and hands over a place in the ring.
 */
static void hand_over(struct bench_worker *worker)
{
	struct bench_run *run = worker->run;
	unsigned int n, count = BENCH_BURST * run->scale;

	for (n = 0; n < BENCH_OPS / BENCH_BURST; n++) {
		void **batch = run->objects + n % BENCH_RING * count;

		if (!worker->rank) {
			/* See above. */
			while (n - smp_load_acquire(&run->consumed) == BENCH_RING)
				bench_yield(worker);
			if (!timed_fill(worker, batch, count))
				batch[0] = NULL;
			/* See above. */
			smp_store_release(&run->produced, n + 1);
		} else {
			/* See above. */
			while (smp_load_acquire(&run->produced) == n)
				bench_yield(worker);
			if (batch[0])
				timed_empty(worker, batch, count);
			/* See above. */
			smp_store_release(&run->consumed, n + 1);
		}
	}
}

/* Every CPU allocates a burst from the one cache and frees it, again and again. */
static void bursts(struct bench_worker *worker)
{
	unsigned int n, count = BENCH_BURST * worker->run->scale;
	void **objects = worker->run->objects + worker->rank * count;

	for (n = 0; n < BENCH_OPS / BENCH_BURST && timed_fill(worker, objects, count); n++) {
		bench_yield(worker);
		timed_empty(worker, objects, count);
		bench_yield(worker);
	}
}

static bool replay(struct bench_run *run, const struct trace_event *event, u32 count)
{
	void **caches = run->caches, **objects = run->objects;

	for (; count; count--, event++) {
		void **place = &objects[le32_to_cpu(event->object)];
		u32 what = le32_to_cpu(event->what);
		u16 kind = le16_to_cpu(event->kind);

		if (trace_is_free(event)) {
			if (kind == TRACE_CACHE_FREE)
				A(kmem_cache_free)(caches[what], *place);
			else
				A(kfree)(*place);
			*place = NULL;
			continue;
		}
		if (kind == TRACE_CACHE_ALLOC)
			*place = A(kmem_cache_alloc)(caches[what], GFP_KERNEL);
		else if (kind == TRACE_KMALLOC)
			*place = A(kmalloc)(what, GFP_KERNEL);
		else
			*place = A(kmalloc)(what, GFP_KERNEL | __GFP_RECLAIMABLE);
		if (!*place)
			return false;
	}
	return true;
}

#define BENCH_OPERATIONS								\
	.create = create, .destroy = destroy, .free_any = free_any, .replay = replay,	\
	.loop = {									\
		[BENCH_PAIR] = pair, [BENCH_KMALLOC] = kmalloc_constant,		\
		[BENCH_KMALLOC_VAR] = kmalloc_variable, [BENCH_ALL] = all_then_free_all,\
		[BENCH_BULK_16] = bulk, [BENCH_CHURN] = churn,				\
		[BENCH_HAND_OVER] = hand_over, [BENCH_BURSTS] = bursts,			\
		[BENCH_WRITE] = write_each, [BENCH_FAR] = beyond_caches,		\
		[BENCH_CALL_SITES] = call_sites,					\
	}
