/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is kept about a pool above its engine and its checks: the caches that name
 * it, their gates, its limits and its reserve. Also the operations on a whole pool
 * that the later layers share: count, drain, shrink and validate.
 */
#ifndef _ALT_POOLS_POOLS_H
#define _ALT_POOLS_POOLS_H

#include <linux/notifier.h>
#include <linux/rwsem.h>
#include <slub_alt/cache.h>

#include "alloc/checks/checks.h"
#include "alloc/pools/account.h"

/* An exact count of what is live, with its peak and an optional limit. */
struct alt_quota {
	atomic_long_t used;
	atomic_long_t peak;
	unsigned long limit;
};

struct alt_reserve {
	raw_spinlock_t lock;	/* protects @count and @slots */
	unsigned int count;
	unsigned int target;
	void **slots;
};

/* What this layer and those above it keep of a pool. */
struct alt_cache_part {
	struct alt_quota quota;
	struct alt_reserve reserve;
	/* Of the heap that it belongs to, or NULL. */
	struct alt_account *account ____cacheline_aligned_in_smp;
	/* Whether it belongs to a heap, and follows that heap's sampling. */
	bool may_be_sampled;
	/* The sibling that serves while its own pages are scarce; see alloc/caches/fallback.c. */
	struct alt_pool *fallback;
	/* The least order of a slab, if it had no checks. */
	unsigned int unchecked_order;
	/* The kernel's cache that stands for this one, or NULL; see heaps/twins.c. */
	struct kmem_cache *twin;
	struct alt_kmem_cache_args args;
	/* In alt_pools. */
	struct list_head registry;
	/* The caches that name it, and how many of them are not destroyed. */
	struct list_head caches;
	unsigned int nr_names;
	/* The other pools of its cache, and the first of all; see alloc/caches/recheck.c. */
	struct list_head siblings;
	struct alt_pool *first_sibling;
	bool leaks_reported;
	/* Of an unsampled pool: the objects that earlier loads of its module have leaked. */
	unsigned long leaked_before;
	unsigned long defrag_after;	/* see alloc/defrag/defrag.c */
	struct alt_checks_part checks;
};

static __always_inline struct alt_cache_part *cache_part(const struct alt_pool *pool)
{
	return container_of(checks_part(pool), struct alt_cache_part, checks);
}

static inline struct alt_pool *alt_pool_in(struct alt_cache_part *part)
{
	return &part->checks.engine.pool;
}

static inline bool alt_pool_has_quota(const struct alt_pool *pool)
{
	return cache_part(pool)->args.limit || cache_part(pool)->args.high_water;
}

struct alt_kmem_cache {
	struct alt_gate gate;
	/* Changes only with its checks, under the registry lock. */
	struct alt_pool *pool;
	/* In a heap that keeps its unsampled objects, their cache; or else NULL. */
	struct alt_kmem_cache *unsampled;
	/* For the short path of a heap: the heap's countdown, and the size of an object. */
	long __percpu *countdown;
	size_t size;
	/* In cache_part(pool)->caches. */
	struct list_head alias;
	/* Unhashed once destroyed; a cache with live objects stays around like that. */
	struct hlist_node by_name;
	struct dentry *dentry;
	char name[ALT_NAME_MAX + 1];
};

static_assert(offsetof(struct alt_kmem_cache, gate) == 0);

static inline struct alt_pool *alt_cache_pool(const struct alt_kmem_cache *cache)
{
	/* Pairs with the release in recheck.c. Either pool is good to use. */
	return READ_ONCE(cache->pool);
}

static __always_inline struct alt_kmem_cache *alt_cache_unsampled(const struct alt_kmem_cache *cache)
{
	/* Pairs with the release in add_unsampled(). */
	return READ_ONCE(cache->unsampled);
}

/* The account that the objects of @pool count on, or NULL. */
static __always_inline struct alt_account *alt_pool_account(const struct alt_pool *pool)
{
	return pool->unsampled ? NULL : cache_part(pool)->account;
}

/* @pool itself, if it has no sibling. The list only grows while the cache exists. */
static inline struct alt_pool *alt_next_sibling(struct alt_pool *pool)
{
	/* Pairs with alt_pool_join(), for the cache's files, which take no lock. */
	return alt_pool_in(list_entry(READ_ONCE(cache_part(pool)->siblings.next),
				      struct alt_cache_part, siblings));
}

/* @pool itself, then the other pools that its cache has had. */
#define alt_for_each_sibling(sibling, pool)	\
	for (sibling = (pool); sibling;		\
	     sibling = alt_next_sibling(sibling) == (pool) ? NULL : alt_next_sibling(sibling))

/* registry.c */
extern struct rw_semaphore alt_registry_lock;
/*
 * Either lock is enough to read alt_pools. This one is for CPU hotplug, which
 * must not wait for anybody who may be waiting for a dead CPU's timer.
 */
extern struct mutex alt_pools_lock;
extern struct list_head alt_pools;

/* The pool that @link of alt_pools leads to, or NULL at the end of that list. */
static inline struct alt_pool *alt_pool_after(const struct list_head *link)
{
	if (link->next == &alt_pools)
		return NULL;
	return alt_pool_in(list_entry(link->next, struct alt_cache_part, registry));
}

#define alt_for_each_pool(pool)				\
	for (pool = alt_pool_after(&alt_pools); pool;	\
	     pool = alt_pool_after(&cache_part(pool)->registry))

/* Told of each cache after it is made and before it goes, under the registry lock. */
enum { ALT_CACHE_ADDED, ALT_CACHE_REMOVING };
extern struct raw_notifier_head alt_cache_notifiers;

struct alt_kmem_cache *alt_cache_find(const char *name);
void alt_cache_hash(struct alt_kmem_cache *cache);

/* The cache that a pool is listed under, or NULL if it was destroyed. */
static inline struct alt_kmem_cache *alt_pool_cache(struct alt_pool *pool)
{
	struct alt_kmem_cache *cache;

	cache = list_first_entry_or_null(&cache_part(pool)->caches, struct alt_kmem_cache, alias);
	return cache && !hlist_unhashed(&cache->by_name) ? cache : NULL;
}

/* gates.c */
void alt_pool_set_up_gates(struct alt_pool *pool);
void alt_pool_regate(struct alt_pool *pool);
void alt_account_regate(const struct alt_account *account);
void alt_global_duty_set(enum alt_duty duty, bool on);

/* usage.c */
struct alt_usage {
	unsigned long live;
	unsigned long slots;
	unsigned long slabs;
	unsigned long empty_slabs;
	unsigned long pages;
	unsigned long peak_pages;
	struct alt_cpu_usage cpus;
	struct alt_node_usage nodes;
};

void alt_pool_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage);
unsigned long alt_pool_cpu_pages(struct alt_pool *pool, int cpu, int nid);
void alt_pool_usage(struct alt_pool *pool, struct alt_usage *usage);
void alt_cache_usage(struct alt_pool *pool, struct alt_usage *usage);

/* census.c */
unsigned long alt_account_count_objects(struct alt_account *account);
bool alt_account_seems_empty(struct alt_account *account);
bool alt_account_is_empty(struct alt_account *account);

/* validate.c */
void alt_pool_validate(struct alt_pool *pool);

/* shrink.c */
void alt_pool_drain_nodes(struct alt_pool *pool, int nid);
void alt_pool_drain(struct alt_pool *pool);
void alt_pool_trim(struct alt_pool *pool, int nid);
void alt_pool_shrink(struct alt_pool *pool, int nid);

/* drain.c */
void alt_drain_cpus(int nid, slab_flags_t except);
void alt_drain_cpus_wait(void);

/* quota.c */
const char *__alt_quota_charge(struct alt_pool *pool, struct alt_amount amount, gfp_t gfp);
void __alt_quota_settle(struct alt_pool *pool, struct alt_amount amount, bool served);
void alt_quota_uncharge(struct alt_pool *pool);

/* Counts the object of @request as live. Returns NULL, or which limit that would pass. */
static __always_inline const char *
alt_quota_charge(struct alt_pool *pool, unsigned int duties, const struct alt_request *request)
{
	struct alt_amount amount = alt_amount_of(request->size, request->weight);

	if (unlikely(duties & ALT_DUTY_QUOTA))
		return __alt_quota_charge(pool, amount, request->gfp);
	if (duties & ALT_DUTY_ACCOUNT)
		alt_account_add(cache_part(pool)->account, amount.objects, amount.bytes);
	return NULL;
}

/* After that charge: notes any new peak if the request was @served, and undoes it if not. */
static __always_inline void alt_quota_settle(struct alt_pool *pool, unsigned int duties,
					     const struct alt_request *request, bool served)
{
	if (unlikely((duties & ALT_DUTY_QUOTA) || !served))
		__alt_quota_settle(pool, alt_amount_of(request->size, request->weight), served);
	else if (duties & ALT_DUTY_ACCOUNT)
		alt_account_note_peaks(cache_part(pool)->account);
}

/* reserve.c */
int alt_pool_fill_reserve(struct alt_pool *pool);
void alt_reserve_exit(struct alt_pool *pool);
void *alt_reserve_take(struct alt_pool *pool);
void *alt_reserve_try_take(struct alt_pool *pool);
bool alt_reserve_put(struct alt_pool *pool, void *slot);
bool alt_reserve_top_up(struct alt_pool *pool, gfp_t gfp);

#endif /* _ALT_POOLS_POOLS_H */
