// SPDX-License-Identifier: GPL-2.0
/* Frees after an RCU grace period, in batches: one worker, one grace period for all. */
#include <linux/export.h>
#include <linux/llist.h>
#include <linux/workqueue.h>
#include <slub_alt/free.h>

#include "caches/caches.h"

/* How long a batch gathers objects before its grace period starts. */
#define GATHER_JIFFIES	DIV_ROUND_UP(HZ, 50)

/* What the caller's rcu_head holds meanwhile. */
struct deferred {
	struct llist_node link;
	const void *object;
};

static_assert(sizeof(struct deferred) <= sizeof(struct rcu_head));

struct deferred_cpu {
	struct llist_head gathering;
	/* The worker's own. */
	struct llist_node *waiting;
};

static DEFINE_PER_CPU(struct deferred_cpu, deferred_cpus);
static struct workqueue_struct *queue;

static struct alt_pool *pool_if_checked(const void *object)
{
	struct alt_slab *slab = alt_slab_lookup(object);

	return slab && slab->owner->pool->checks ? slab->owner->pool : NULL;
}

static void free_one(const void *object)
{
	struct alt_pool *pool = pool_if_checked(object);

	if (pool)
		alt_check_undefer(pool, (void *)object);
	alt_kvfree_for(object, 0);
}

static void free_batch(struct work_struct *work)
{
	struct deferred *item, *next;
	bool any = false;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct deferred_cpu *c = per_cpu_ptr(&deferred_cpus, cpu);

		c->waiting = llist_del_all(&c->gathering);
		any |= !!c->waiting;
	}
	if (!any)
		return;
	synchronize_rcu();
	for_each_possible_cpu(cpu) {
		llist_for_each_entry_safe(item, next, per_cpu(deferred_cpus, cpu).waiting, link) {
			free_one(item->object);
			cond_resched();
		}
	}
}

static DECLARE_DELAYED_WORK(batch_work, free_batch);

/* The body of alt_kfree_rcu(). Any CPU's list will do, so migration does no harm. */
void alt_kvfree_call_rcu(struct rcu_head *head, const void *object)
{
	struct deferred *item = (struct deferred *)head;
	struct alt_pool *pool = pool_if_checked(object);
	u8 state = pool ? alt_check_defer(pool, (void *)object, _RET_IP_) : ALT_SLOT_LIVE;

	/* A damaged object is set aside untouched, so its readers need no grace period. */
	if (state == ALT_SLOT_LIVE_DAMAGED)
		alt_cache_free_for(NULL, object, _RET_IP_);
	if (state != ALT_SLOT_LIVE)
		return;
	item->object = object;
	if (llist_add(&item->link, &raw_cpu_ptr(&deferred_cpus)->gathering))
		queue_delayed_work(queue, &batch_work, GATHER_JIFFIES);
}
EXPORT_SYMBOL(alt_kvfree_call_rcu);

/**
 * alt_kvfree_rcu_mightsleep - wait for a grace period, then free
 * @object: anything that alt_kvfree() takes; it needs no &struct rcu_head
 */
void alt_kvfree_rcu_mightsleep(const void *object)
{
	if (ZERO_OR_NULL_PTR(object))
		return;
	synchronize_rcu();
	alt_kvfree_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree_rcu_mightsleep);

/**
 * alt_kvfree_rcu_barrier - wait until all earlier alt_kfree_rcu() calls have freed
 */
void alt_kvfree_rcu_barrier(void)
{
	static DEFINE_MUTEX(lock);

	/* Another caller's mod_delayed_work() takes the work off its queue, and hides it from us. */
	mutex_lock(&lock);
	mod_delayed_work(queue, &batch_work, 0);
	flush_delayed_work(&batch_work);
	mutex_unlock(&lock);
}
EXPORT_SYMBOL(alt_kvfree_rcu_barrier);

int __init alt_deferred_init(void)
{
	queue = alloc_ordered_workqueue("slub_alt_rcu", WQ_MEM_RECLAIM);
	return queue ? 0 : -ENOMEM;
}

void alt_deferred_exit(void)
{
	alt_kvfree_rcu_barrier();
	destroy_workqueue(queue);
}
