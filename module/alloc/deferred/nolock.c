// SPDX-License-Identifier: GPL-2.0
/*
 * Frees from contexts that cannot carry them out: an NMI, or a caller with interrupts off
 * that may be inside the allocator, and any atomic caller for a vmalloc area.
 *
 * What the CPU's front does not take waits on a list that is threaded through the objects.
 * An irq_work frees it, or a work item if it is an area.
 */
#include <linux/export.h>
#include <linux/irq_work.h>
#include <linux/vmalloc.h>
#include <slub_alt/free.h>

#include "alloc/deferred/deferred.h"
#include "alloc/dispatch/short_paths.h"

static LLIST_HEAD(objects);
static LLIST_HEAD(areas);
/* An address that was not good to free, and so must not be written to. One report is enough. */
static void *bad_address;
/* Held while objects are on their way from the list to their pools. */
static DEFINE_SPINLOCK(freeing_lock);

static void free_objects(struct irq_work *work)
{
	void *bad = xchg(&bad_address, NULL);
	struct llist_node *node, *next;
	unsigned long flags;

	if (bad && alt_owns(bad))
		alt_report_object(ALT_KIND_DOUBLE_FREE, bad, 0,
				  "not a live object; given to alt_kfree_nolock()");
	else if (bad)
		alt_report(ALT_KIND_FOREIGN_FREE, NULL, bad,
			   "not memory of this allocator; given to alt_kfree_nolock()");
	spin_lock_irqsave(&freeing_lock, flags);
	llist_for_each_safe(node, next, llist_del_all(&objects)) {
		struct alt_pool *pool = alt_slab_of(node)->owner->pool;

		if (pool->checks)
			alt_check_undefer(pool, node);
		alt_cache_free_for(NULL, node, _THIS_IP_);
	}
	spin_unlock_irqrestore(&freeing_lock, flags);
}

static DEFINE_IRQ_WORK(objects_work, free_objects);

static void free_areas(struct work_struct *work)
{
	struct llist_node *node, *next;

	llist_for_each_safe(node, next, llist_del_all(&areas))
		alt_kvfree_for(node, _THIS_IP_);
}

static DECLARE_WORK(areas_work, free_areas);

/* Whether @object may be written to. In a checked pool, a second free will find it not live. */
static bool take_over(struct alt_slab *slab, void *object)
{
	struct alt_pool *pool = slab->owner->pool;

	if (pool->checks)
		return alt_check_try_defer(pool, object);
	/* Only a second free of the same object can race with this. */
	return READ_ONCE(objects.first) != object;
}

/**
 * alt_kfree_nolock - free memory from any context
 * @object: memory of alt_kmalloc_nolock() or alt_kmalloc(); or NULL, or ZERO_SIZE_PTR
 *
 * Context: any, also an NMI, a tracer's callback and under a raw spinlock.
 */
void alt_kfree_nolock(const void *object)
{
	struct alt_slab *slab;
	bool taken;

	if (ZERO_OR_NULL_PTR(object))
		return;
	if (alt_may_take_locks()) {
		alt_cache_free_for(NULL, object, _RET_IP_);
		return;
	}
	slab = alt_slab_lookup(object);
	if (slab) {
		struct alt_front *front = alt_front_pin(&slab->owner->gate);

		taken = alt_front_give_in(front, slab->owner, (void *)object);
		/* A front also refuses its newest object, which is then being freed twice. */
		if (!taken && alt_front_is_newest(front, object))
			slab = NULL;
		preempt_enable();
		if (taken)
			return;
	}
	if (slab && take_over(slab, (void *)object))
		llist_add((struct llist_node *)object, &objects);
	else
		WRITE_ONCE(bad_address, (void *)object);
	irq_work_queue(&objects_work);
}
EXPORT_SYMBOL(alt_kfree_nolock);

/* alt_kvfree_atomic() on behalf of the call site @caller. */
void alt_kvfree_atomic_for(const void *object, unsigned long caller)
{
	if (!is_vmalloc_addr(object))
		alt_cache_free_for(NULL, object, caller);
	else if (llist_add((struct llist_node *)object, &areas))
		schedule_work(&areas_work);
}

/**
 * alt_kvfree_atomic - alt_kvfree() for a caller that cannot sleep
 * @object: as for alt_kvfree()
 *
 * Context: any but NMI.
 */
void alt_kvfree_atomic(const void *object)
{
	alt_kvfree_atomic_for(object, _RET_IP_);
}
EXPORT_SYMBOL(alt_kvfree_atomic);

/* Waits for the frees of this file that were asked for before the call. */
void alt_atomic_frees_wait(void)
{
	free_objects(NULL);
	flush_work(&areas_work);
}
EXPORT_FOR_TESTS(alt_atomic_frees_wait);

/* Once no client is left. */
void alt_atomic_frees_exit(void)
{
	irq_work_sync(&objects_work);
	alt_atomic_frees_wait();
}
