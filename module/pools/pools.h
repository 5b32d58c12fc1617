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

#include "checks/checks.h"
#include "pools/account.h"

struct alt_kmem_cache {
	struct alt_gate gate;
	/* Changes only with its checks, under the registry lock. */
	struct alt_pool *pool;
	/* The cache itself, which tells it from one of the kernel's. */
	const struct alt_kmem_cache *self;
	/* In pool->caches. */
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

/* @pool itself, then the other pools that its cache has had. */
#define alt_for_each_sibling(sibling, pool)						\
	for (sibling = (pool); sibling;							\
	     sibling = sibling->siblings.next == &(pool)->siblings ? NULL :		\
		       list_next_entry(sibling, siblings))

/* registry.c */
extern struct rw_semaphore alt_registry_lock;
/*
 * Either lock is enough to read alt_pools. This one is for CPU hotplug, which
 * must not wait for anybody who may be waiting for a dead CPU's timer.
 */
extern struct mutex alt_pools_lock;
extern struct list_head alt_pools;

/* Told of each cache after it is made and before it goes, under the registry lock. */
enum { ALT_CACHE_ADDED, ALT_CACHE_REMOVING };
extern struct raw_notifier_head alt_cache_notifiers;

struct alt_kmem_cache *alt_cache_find(const char *name);
void alt_cache_hash(struct alt_kmem_cache *cache);

/* The cache that a pool is listed under, or NULL if it was destroyed. */
static inline struct alt_kmem_cache *alt_pool_cache(struct alt_pool *pool)
{
	struct alt_kmem_cache *cache;

	cache = list_first_entry_or_null(&pool->caches, struct alt_kmem_cache, alias);
	return cache && !hlist_unhashed(&cache->by_name) ? cache : NULL;
}

/* gates.c */
void alt_pool_set_up_gates(struct alt_pool *pool);
void alt_pool_regate(struct alt_pool *pool);
void alt_account_regate(const struct alt_account *account);
void alt_global_hook_set(enum alt_hook hook, bool on);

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
const char *alt_quota_charge(struct alt_pool *pool, size_t size, gfp_t gfp);
void alt_quota_note_peaks(struct alt_pool *pool);
void alt_quota_uncharge(struct alt_pool *pool);

/* reserve.c */
int alt_pool_fill_reserve(struct alt_pool *pool);
void alt_reserve_exit(struct alt_pool *pool);
void *alt_reserve_take(struct alt_pool *pool);
bool alt_reserve_put(struct alt_pool *pool, void *slot);
void alt_reserve_top_up(struct alt_pool *pool, gfp_t gfp);

#endif /* _ALT_POOLS_POOLS_H */
