// SPDX-License-Identifier: GPL-2.0
/*
 * Frees after an RCU grace period.
 *
 * Each CPU gathers its objects on a list that runs through their rcu_heads, so
 * nothing is allocated. Every few milliseconds the list becomes a batch, which
 * waits for one grace period and is then freed in bulk by a high-priority worker
 * on the CPU that ran its RCU callback. That is normally the CPU that gathered
 * it, so a task that defers frees in a loop gives up the time to carry them out,
 * and the backlog stays at what it produces in about two grace periods.
 *
 * The barrier and reclaim do not wait for those steps. They take all lists away
 * from the CPUs, wait for a grace period of their own, and free them.
 */
#include <linux/export.h>
#include <linux/llist.h>
#include <linux/shrinker.h>
#include <linux/workqueue.h>
#include <slub_alt/free.h>

#include "alloc/deferred/deferred.h"
#include "alloc/engines/slub/slub.h"

/* A list gathers for this long, or until the CPU has deferred this much more. */
#define GATHER_JIFFIES	DIV_ROUND_UP(HZ, 50)
#define GATHER_BYTES	SZ_1M
/* How many batches of one CPU may be waiting at once. */
#define NR_BATCHES	4
/* The most objects in one bulk free. */
#define BULK		32

/*
 * What the caller's rcu_head holds meanwhile. Linux 7 has heads of one word, so
 * @object is used only where the address of the head does not tell the object.
 * An object without a head gets a loose one, from the kernel's kmalloc().
 */
struct deferred {
	struct llist_node link;
	const void *object;
};

static_assert(sizeof(struct deferred) <= sizeof(struct rcu_head));

struct batch {
	struct rcu_work work;
	struct deferred_cpu *cpu;
	/* Its work is queued. The objects may have been taken away meanwhile. */
	bool waiting;
	struct llist_node *objects;
};

struct deferred_cpu {
	struct llist_head gathering;
	/* These two only grow. Their difference, summed over all CPUs, is the backlog. */
	unsigned long bytes_deferred;
	unsigned long bytes_freed;
	struct delayed_work start;
	/* Protects the batches, and is held while one is being freed. */
	struct mutex lock;
	struct batch batches[NR_BATCHES];
	/* What free_all() has taken from the batches and from @gathering. */
	struct llist_node *taken[NR_BATCHES + 1];
};

static struct deferred_cpu __percpu *deferred_cpus;
static struct workqueue_struct *queue;
static struct shrinker *shrinker;

static bool needs_second_word(const struct alt_slab *slab)
{
	return !slab || engine_part(slab->owner->pool)->has_tenants;
}

/* What an object counts for in the backlog. A vmalloc area has no @slab. */
static size_t weight_of(const void *object, struct alt_slab *slab)
{
	if (unlikely(!slab))
		return alt_mapped_size(object);
	return alt_pool_is_large(slab->owner->pool) ? alt_slab_bytes(slab) :
	       slab->owner->pool->size;
}

/* The objects are all of @pool, which had no duty a moment ago. */
static void free_bulk(struct alt_pool *pool, size_t count, void **objects)
{
	size_t done = 0;

	while (done < count) {
		done += alt_slub_free_many(pool, count - done, objects + done);
		if (done < count)
			alt_cache_free_for(NULL, objects[done++], 0);
	}
}

static void free_list(struct llist_node *list)
{
	struct alt_pool *bulk_pool = NULL;
	struct deferred *item, *next;
	size_t count = 0, bytes = 0;
	void *bulk[BULK];

	llist_for_each_entry_safe(item, next, list, link) {
		struct alt_slab *slab = alt_slab_lookup(item);
		void *object = needs_second_word(slab) ? (void *)item->object :
			       alt_slot_under(slab->owner->pool, slab, item);
		struct alt_pool *pool;

		if (unlikely(!slab) && !is_vmalloc_addr(item)) {
			kfree(item);
			slab = alt_slab_lookup(object);
		}
		pool = slab ? slab->owner->pool : NULL;
		bytes += weight_of(object, slab);
		if (!pool || alt_pool_duties(pool)) {
			if (pool && pool->checks)
				alt_check_undefer(pool, object);
			alt_kvfree_for(object, 0);
			cond_resched();
			continue;
		}
		if (pool != bulk_pool || count == BULK) {
			free_bulk(bulk_pool, count, bulk);
			bulk_pool = pool;
			count = 0;
			cond_resched();
		}
		bulk[count++] = object;
	}
	free_bulk(bulk_pool, count, bulk);
	this_cpu_add(deferred_cpus->bytes_freed, bytes);
}

/*
 * Sends the gathered objects on their wait, if a batch is idle. If none is, the next to
 * end does.
 */
static void start_batch(struct deferred_cpu *c)
{
	struct batch *batch;

	lockdep_assert_held(&c->lock);
	for (batch = c->batches; batch < c->batches + NR_BATCHES; batch++) {
		if (batch->waiting)
			continue;
		batch->objects = llist_del_all(&c->gathering);
		batch->waiting = batch->objects;
		if (batch->waiting)
			queue_rcu_work(queue, &batch->work);
		return;
	}
}

static void gathering_ended(struct work_struct *work)
{
	struct deferred_cpu *c = container_of(to_delayed_work(work), struct deferred_cpu, start);

	mutex_lock(&c->lock);
	start_batch(c);
	mutex_unlock(&c->lock);
}

static void grace_period_ended(struct work_struct *work)
{
	struct batch *batch = container_of(to_rcu_work(work), struct batch, work);
	struct deferred_cpu *c = batch->cpu;
	struct llist_node *objects;

	mutex_lock(&c->lock);
	objects = batch->objects;
	batch->objects = NULL;
	batch->waiting = false;
	/* First, so that the next grace period passes while these are freed. */
	start_batch(c);
	free_list(objects);
	mutex_unlock(&c->lock);
}

/*
 * Returns false if @item was not needed, because the free was bad. Any CPU's list will do,
 * so migration does no harm.
 */
static bool defer(struct deferred *item, bool is_loose, const void *object, unsigned long caller)
{
	struct deferred_cpu *c = raw_cpu_ptr(deferred_cpus);
	struct alt_slab *slab = alt_slab_lookup(object);
	size_t bytes;
	bool first;

	/* Memory that is not ours is reported at once, and never written to. */
	if (unlikely(!slab && !is_vmalloc_addr(object))) {
		alt_cache_free_for(NULL, object, caller);
		return false;
	}
	if (slab && slab->owner->pool->checks) {
		u8 state = alt_check_defer(slab->owner->pool, (void *)object, caller);

		/* A damaged object is set aside untouched, so its readers need no grace period. */
		if (state == ALT_SLOT_LIVE_DAMAGED)
			alt_cache_free_for(NULL, object, caller);
		if (state != ALT_SLOT_LIVE)
			return false;
	}
	bytes = weight_of(object, slab);
	if (is_loose || needs_second_word(slab))
		item->object = object;
	first = llist_add(&item->link, &c->gathering);
	/*
	 * The scheduler calls this under its locks. So this must not wake a task or take a
	 * lock of the workqueue, as mod_delayed_work() may.
	 */
	if (first)
		queue_delayed_work(queue, &c->start, GATHER_JIFFIES);
	if (this_cpu_add_return(deferred_cpus->bytes_deferred, bytes) % GATHER_BYTES < bytes)
		mod_timer_pending(&c->start.timer, jiffies);
	return true;
}

/* @head lies in @object. */
void alt_kvfree_rcu_for(struct rcu_head *head, const void *object, unsigned long caller)
{
	defer((struct deferred *)head, false, object, caller);
}

/* Like the kernel, this waits for the grace period itself only if memory is short. */
void alt_kvfree_rcu_headless(const void *object, unsigned long caller)
{
	struct deferred *item = kmalloc(sizeof(*item), GFP_KERNEL | __GFP_NORETRY |
						       __GFP_NOMEMALLOC | __GFP_NOWARN);

	if (!item) {
		synchronize_rcu();
		alt_kvfree_for(object, caller);
	} else if (!defer(item, true, object, caller)) {
		kfree(item);
	}
}

/* The body of alt_kfree_rcu(). */
void alt_kvfree_call_rcu(struct rcu_head *head, const void *object)
{
	alt_kvfree_rcu_for(head, object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree_call_rcu);

/**
 * alt_kvfree_rcu_mightsleep - free after a grace period; may sleep
 * @object: anything that alt_kvfree() takes; it needs no &struct rcu_head
 */
void alt_kvfree_rcu_mightsleep(const void *object)
{
	if (!ZERO_OR_NULL_PTR(object))
		alt_kvfree_rcu_headless(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree_rcu_mightsleep);

/* Waits for a batch that is being freed, and takes all others. Returns whether there were any. */
static bool take_lists(struct deferred_cpu *c)
{
	int i;

	mutex_lock(&c->lock);
	for (i = 0; i < NR_BATCHES; i++)
		swap(c->taken[i], c->batches[i].objects);
	c->taken[NR_BATCHES] = llist_del_all(&c->gathering);
	mutex_unlock(&c->lock);
	return memchr_inv(c->taken, 0, sizeof(c->taken));
}

/* Frees all that was deferred before the call, after @wait_for_readers. */
static void free_all(void (*wait_for_readers)(void))
{
	static DEFINE_MUTEX(lock);
	bool any = false;
	int cpu, i;

	/* What another caller has taken is on no CPU, so wait for it. */
	mutex_lock(&lock);
	for_each_possible_cpu(cpu)
		any |= take_lists(per_cpu_ptr(deferred_cpus, cpu));
	if (any)
		wait_for_readers();
	for_each_possible_cpu(cpu) {
		struct deferred_cpu *c = per_cpu_ptr(deferred_cpus, cpu);

		for (i = 0; any && i < ARRAY_SIZE(c->taken); i++) {
			free_list(c->taken[i]);
			c->taken[i] = NULL;
		}
	}
	mutex_unlock(&lock);
}

/**
 * alt_kvfree_rcu_barrier - wait until all earlier alt_kfree_rcu() calls have freed
 */
void alt_kvfree_rcu_barrier(void)
{
	free_all(synchronize_rcu);
}
EXPORT_SYMBOL(alt_kvfree_rcu_barrier);

/* The bytes that wait for a grace period. Exact while no CPU defers or frees any. */
static unsigned long backlog_bytes(void)
{
	long bytes = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct deferred_cpu *c = per_cpu_ptr(deferred_cpus, cpu);

		/* An estimate is enough. */
		bytes += data_race(c->bytes_deferred - c->bytes_freed);
	}
	return max(bytes, 0L);
}

static void hurry(struct work_struct *work)
{
	free_all(synchronize_rcu_expedited);
}

static DECLARE_WORK(hurry_work, hurry);

/* An expedited grace period interrupts every busy CPU, which less than a page is not worth. */
static unsigned long count_pages(struct shrinker *unused, struct shrink_control *sc)
{
	return backlog_bytes() >> PAGE_SHIFT;
}

/* The reclaimer does not wait, because a reader may be waiting for a lock that it holds. */
static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *sc)
{
	queue_work(queue, &hurry_work);
	return SHRINK_STOP;
}

int __init alt_deferred_init(void)
{
	int cpu, err = -ENOMEM, i;

	deferred_cpus = alloc_percpu(struct deferred_cpu);
	if (!deferred_cpus)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct deferred_cpu *c = per_cpu_ptr(deferred_cpus, cpu);

		mutex_init(&c->lock);
		INIT_DELAYED_WORK(&c->start, gathering_ended);
		for (i = 0; i < NR_BATCHES; i++) {
			INIT_RCU_WORK(&c->batches[i].work, grace_period_ended);
			c->batches[i].cpu = c;
		}
	}
	queue = alloc_workqueue("slub_alt_rcu", ALT_WQ_PERCPU | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	if (queue)
		shrinker = alt_shrinker_new(0, "slub_alt-rcu");
	if (shrinker) {
		shrinker->count_objects = count_pages;
		shrinker->scan_objects = scan_pages;
		/* Nothing here is worth keeping, so any pressure counts. */
		shrinker->seeks = 0;
		shrinker->batch = 1;
		err = alt_shrinker_add(shrinker, "slub_alt-rcu");
	}
	if (!err)
		return 0;
	if (queue)
		destroy_workqueue(queue);
	free_percpu(deferred_cpus);
	return err;
}

void alt_deferred_exit(void)
{
	int cpu;

	alt_shrinker_remove(shrinker);
	alt_kvfree_rcu_barrier();
	for_each_possible_cpu(cpu)
		cancel_delayed_work_sync(&per_cpu_ptr(deferred_cpus, cpu)->start);
	/* The batches are empty now, but RCU may not have queued their work yet. */
	rcu_barrier();
	destroy_workqueue(queue);
	free_percpu(deferred_cpus);
}
