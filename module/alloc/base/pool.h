/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The types that all layers share, and the order of the locks.
 *
 * A cache is a name and a gate. The memory behind it is a pool: slabs of one
 * geometry, run by one engine. Merged caches share a pool. A pool has a node
 * descriptor for each possible NUMA node, and each slab is on exactly one list
 * of exactly one node. Engines deal in slots: an object, plus whatever the
 * layout puts around it.
 *
 * Lock order, outermost first:
 *
 *   1. cpus_read_lock()
 *   2. alt_heaps_lock, then twins_lock, then
 *      alt_registry_lock	the lists of caches and pools, and their settings; then
 *      defrag_lock		one defragmentation at a time; move callbacks run under it and 3
 *   3. pool->walk_lock		one walk over a pool's slabs at a time; or
 *      pool->shrink_lock	one shrink of a pool at a time; or
 *      alt_pools_lock		the list of pools, for CPU hotplug; then
 *      drain_lock		one alt_drain_cpus() at a time
 *   4. node->lock		a node's lists; never two at once
 *   5. interrupts off		a CPU's own freelists and frozen slabs
 *   6. raw locks, such as those of a heap's account, the stack depot and the reports
 *
 * Reclaim only ever tries for 2. No page is allocated or freed, and no
 * constructor or destructor runs, under 4 to 6. The locks of a pool's reserve
 * and quarantine nest with none of them.
 */
#ifndef _ALT_BASE_POOL_H
#define _ALT_BASE_POOL_H

#include <linux/bug.h>
#include <linux/export.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <slub_alt/args.h>
#include <slub_alt/gate.h>

#include "alloc/base/counters.h"

#ifdef ALT_TEST
#define EXPORT_FOR_TESTS(symbol)	EXPORT_SYMBOL_GPL(symbol)
#else
#define EXPORT_FOR_TESTS(symbol)	static_assert(true)
#endif

/*
 * States an invariant. It is tested in builds with ALT_TEST and on kernels with
 * CONFIG_DEBUG_VM, and is no code otherwise. Locks and interrupts have lockdep's own.
 */
#if defined(ALT_TEST) || defined(CONFIG_DEBUG_VM)
#define alt_assert(condition)	((void)WARN_ON_ONCE(!(condition)))
#else
#define alt_assert(condition)	BUILD_BUG_ON_INVALID(condition)
#endif

struct alt_engine;
struct alt_node;
struct alt_pool;
struct alt_slab;

/* What a slab's page points to. The gate serves alt_kfree(). */
struct alt_owner {
	struct alt_gate gate;
	struct alt_pool *pool;
	struct alt_node *node;
};

enum alt_list {
	ALT_LIST_BUSY,		/* full, or frozen to a CPU */
	ALT_LIST_PARTIAL,
	ALT_LIST_EMPTY,
	ALT_LIST_EMERGENCY,	/* partial, made of the emergency reserves */
	ALT_NR_LISTS
};

struct alt_node {
	/* Read by every alt_kfree(), so kept apart from the lock. */
	struct alt_owner owner;
	/* Of the slabs that are made of the emergency reserves. */
	struct alt_owner emergency_owner;
	/* Of the other slabs that are smaller than a front expects; see alt_front_give(). */
	struct alt_owner small_owner;
	int nid;

	spinlock_t lock ____cacheline_aligned_in_smp;	/* protects all below */
	bool walking;
	bool walk_parity;
	unsigned long count[ALT_NR_LISTS];
	struct list_head list[ALT_NR_LISTS];
	unsigned long nr_slots;
	unsigned long nr_pages;
	unsigned long peak_pages;
	/* The SLUB engine's; see alloc/engines/slub/shared.c. */
	void **shared;
	unsigned int nr_shared;
	/* Until when other nodes' slabs come before a new one here. A hint: no lock. */
	unsigned long starved_until;
};

/* The reasons for a closed gate: work that the inline path does not do. */
enum alt_duty {
	ALT_DUTY_ENGINE		= BIT(0),	/* not the SLUB engine */
	ALT_DUTY_COUNT		= BIT(1),
	ALT_DUTY_TRACE		= BIT(2),
	ALT_DUTY_WIPE		= BIT(3),	/* init_on_free */
	ALT_DUTY_QUOTA		= BIT(4),	/* its own, or a heap's limit */
	ALT_DUTY_RESERVE	= BIT(5),
	ALT_DUTY_CHECK		= BIT(6),
	ALT_DUTY_FAULT		= BIT(7),
	ALT_DUTY_TENANTS	= BIT(8),	/* its pages hold other pools' objects */
	ALT_DUTY_ACCOUNT	= BIT(9),	/* its objects count on a heap's account */
	ALT_DUTY_RECORD		= BIT(10),	/* its checks keep full records */
	ALT_DUTY_COSTLY		= BIT(11),	/* it has_costly_checks */
};

/* Those of a heap's pool for as long as nobody asks for more. */
#define ALT_HEAP_DUTIES	(ALT_DUTY_CHECK | ALT_DUTY_RECORD | ALT_DUTY_ACCOUNT)

/**
 * struct alt_links - how a pool keeps its free pointers; see alloc/slabs/links.h
 * @secret: key of their encoding
 * @offset: where in a free object they lie
 * @seal: key of their seals, or 0 if the pool has no checks
 */
struct alt_links {
	unsigned long secret;
	unsigned long offset;
	unsigned long seal;
};

/*
 * The part of a pool that every layer may use. Each layer with more to keep wraps
 * this in a struct of its own, and finds that with container_of(): see
 * engine_part(), checks_part() and cache_part(). The last is what gets allocated.
 */
struct alt_pool {
	struct alt_links links;
	struct alt_counters __percpu *counters;
	unsigned int duties;
	unsigned int checks;

	/* Geometry, fixed by alt_pool_layout() */
	unsigned int size;		/* of a slot */
	u32 reciprocal;			/* 2^32 / size, rounded up */
	unsigned int header;		/* bytes of a slab before its first slot */
	unsigned int record_size;	/* of them for each slot; see alloc/slabs/record.h */
	unsigned int descriptor_size;	/* of them for the engine, behind the records */
	unsigned int index_size;	/* and for the engine and each slot */
	unsigned int gap;		/* of them next to the first slot; see checks.h */
	unsigned int object_size;
	unsigned int align;
	unsigned int slots;		/* in a slab of the preferred order */
	unsigned int order;
	unsigned int min_order;
	unsigned int colour_mask;
	unsigned int colour_step;
	slab_flags_t flags;
	gfp_t page_gfp;
	bool size_class;		/* of kmalloc, or of a set like it */
	bool holds_proxies;		/* its objects stand for the kernel's; see proxies.h */
	bool has_costly_checks;		/* any but H and S, which are meant to stay on */
	bool unsampled;			/* it has the objects of a heap that get no record */
	bool serves_any_context;	/* and so can have no checks; see kmalloc/nolock.c */
	bool tells_small_slabs;		/* see small_owner */
	bool has_usercopy_region;
	bool smallest_order;		/* the engine wants no larger slabs than it must have */
	bool constructed;
	bool keeps_contents;		/* a free object's bytes still mean something */
	/* The interval of its heap, if the pool has only the samples while that is not 0; or NULL. */
	const unsigned long *sample_bytes;

	/* Run as a slab is made and released; may be NULL. */
	void (*slab_init)(struct alt_pool *pool, struct alt_slab *slab);
	void (*slab_fini)(struct alt_pool *pool, struct alt_slab *slab);

	const struct alt_engine *engine;
	struct mutex walk_lock;		/* see alt_pool_walk() */
	char name[ALT_NAME_MAX + 1];	/* of the cache that it was made for */

	struct alt_node *node[] ____cacheline_aligned_in_smp;
};

/* The general path finds a slot's link and its record in one cache line. */
static_assert(offsetofend(struct alt_pool, record_size) <= 64);

/* Whether the pool has no slots, but hands out whole pages for each allocation. */
static inline bool alt_pool_is_large(const struct alt_pool *pool)
{
	return !pool->slots;
}

/* A call that races with alt_pool_regate() may go either way. */
static inline unsigned int alt_pool_duties(const struct alt_pool *pool)
{
	return READ_ONCE(pool->duties);
}

/* Merging may raise it at any time; see alt_pool_find_mergeable(). */
static inline unsigned int alt_object_size(const struct alt_pool *pool)
{
	return READ_ONCE(pool->object_size);
}

/* Whoever takes a pinned front over from another function states this. */
#define alt_assert_preemption_off() \
	alt_assert(!IS_ENABLED(CONFIG_PREEMPT_COUNT) || (preempt_count() & PREEMPT_MASK))

#define alt_for_each_node(pool, n) \
	for (int __nid = 0; __nid < nr_node_ids; __nid++) \
		for (n = (pool)->node[__nid]; n; n = NULL)

/*
 * The online CPUs, without cpus_read_lock(), which reclaim cannot take. Each test
 * pairs with set_cpu_online(). A CPU that comes or goes meanwhile may be missed:
 * hotplug empties it.
 */
#define alt_for_each_running_cpu(cpu) \
	for_each_possible_cpu(cpu) \
		for (bool __online = cpu_online(cpu); __online; __online = false)

#endif /* _ALT_BASE_POOL_H */
