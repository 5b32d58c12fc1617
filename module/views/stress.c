// SPDX-License-Identifier: GPL-2.0
/*
 * The stress command. Threads on all CPUs trade objects through one table, so
 * most are freed on another CPU than they came from. Each object is stamped
 * while it is live, which shows any that is handed out twice.
 */
#include <linux/kthread.h>
#include <linux/prandom.h>
#include <linux/vmalloc.h>

#include "alloc/base/report.h"
#include "alloc/caches/caches.h"
#include "views/commands.h"

#define MAX_BURST	256

struct stress {
	struct alt_kmem_cache *cache;
	unsigned int places, stamp_bytes;
	bool failed;
	struct stress_thread {
		struct stress *run;
		struct task_struct *task;
		struct rnd_state random;
	} threads[ALT_STRESS_MAX_THREADS];
	void *table[];
};

static unsigned int places_for(struct alt_kmem_cache *cache)
{
	return clamp(SZ_4M / cache->pool->size, 2U, 4096U);
}

/* The most memory that a run can take. */
size_t alt_stress_bytes(struct alt_kmem_cache *cache, unsigned int threads)
{
	return 2UL * (places_for(cache) + threads) * cache->pool->size;
}

/* Puts @object, or nothing, at a place of the table, and frees what was there. */
static void trade(struct stress *run, unsigned long place, void *object)
{
	/* It names the one place that may hold the object. */
	unsigned long stamp = ~place;

	if (object)
		memcpy(object, &stamp, run->stamp_bytes);
	/* Fully ordered: pairs with itself, and publishes the stamp. */
	object = xchg(&run->table[place], object);
	if (!object)
		return;
	if (!memcmp(object, &stamp, run->stamp_bytes)) {
		alt_kmem_cache_free(run->cache, object);
		return;
	}
	alt_report(ALT_KIND_STRESS_MISMATCH, run->cache->pool, object, "changed while it was live");
	/* Read after kthread_stop(). */
	WRITE_ONCE(run->failed, true);
}

static int stress_thread(void *arg)
{
	struct stress_thread *self = arg;
	struct stress *run = self->run;

	while (!kthread_should_stop()) {
		u32 dice = prandom_u32_state(&self->random);
		unsigned int burst = 1 + dice % MAX_BURST, place = (dice >> 16) % run->places;
		gfp_t gfp = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;

		/* Bursts that only free let slabs run empty. */
		while (burst--)
			trade(run, place++ % run->places,
			      dice & BIT(8) ? alt_kmem_cache_alloc(run->cache, gfp) : NULL);
		if (!(dice & GENMASK(15, 9)))
			alt_kmem_cache_shrink(run->cache);
		cond_resched();
	}
	return 0;
}

/* Returns -EIO if an object was damaged. Frees all that it allocated. */
int alt_stress(struct alt_kmem_cache *cache, unsigned int threads, unsigned int seconds, u64 seed)
{
	unsigned int places = places_for(cache), started, i;
	struct stress *run;
	int err = 0;

	run = vzalloc(struct_size(run, table, places));
	if (!run)
		return -ENOMEM;
	run->cache = cache;
	run->places = places;
	run->stamp_bytes = min_t(unsigned int, alt_kmem_cache_size(cache), sizeof(long));

	for (started = 0; started < threads; started++) {
		struct stress_thread *thread = &run->threads[started];

		thread->run = run;
		prandom_seed_state(&thread->random, seed + started);
		thread->task = kthread_run(stress_thread, thread, "slub_alt/%u", started);
		if (IS_ERR(thread->task)) {
			err = PTR_ERR(thread->task);
			break;
		}
	}
	if (!err && schedule_timeout_interruptible((long)seconds * HZ))
		err = -EINTR;
	for (i = 0; i < started; i++)
		kthread_stop(run->threads[i].task);

	for (i = 0; i < places; i++)
		trade(run, i, NULL);
	if (run->failed)
		err = -EIO;
	vfree(run);
	return err;
}
