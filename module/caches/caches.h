/* SPDX-License-Identifier: GPL-2.0 */
/* Caches: names, settings and lifetimes on top of pools. */
#ifndef _ALT_CACHES_CACHES_H
#define _ALT_CACHES_CACHES_H

#include <linux/notifier.h>
#include <linux/rwsem.h>
#include <slub_alt/cache.h>

#include "caches/account.h"
#include "checks/checks.h"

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
void alt_cache_register(struct alt_kmem_cache *cache, struct alt_pool *pool, const char *name);
void alt_pool_register(struct alt_pool *pool);
void alt_pool_unregister(struct alt_pool *pool);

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

/* descriptors.c */
enum alt_descriptor {
	ALT_DESC_POOL, ALT_DESC_NODE, ALT_DESC_CACHE, ALT_DESC_RECORD, ALT_DESC_SLAB, ALT_NR_DESCS
};

void *alt_descriptor_alloc(enum alt_descriptor kind, int nid);
void alt_descriptor_free(void *descriptor);
struct alt_pool *alt_descriptor_pool(enum alt_descriptor kind);
bool alt_pool_holds_descriptors(const struct alt_pool *pool);
int alt_descriptors_init(void);
void alt_descriptors_exit(void);

/* spec.c */
/* The flags that say how a pool's pages are got and kept. Merged caches agree on them. */
#define ALT_POOL_FLAGS	(SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT | \
			 ALT_SLAB_NO_REAP)

struct alt_spec {
	const char *name;
	unsigned int size;
	slab_flags_t flags;
	struct alt_kmem_cache_args args;
	/* Overrides args.engine. */
	const struct alt_engine *engine;
	/* Of the heap that it belongs to, or NULL. */
	struct alt_account *account;
	/* It is one of a set of size classes, as kmalloc has. */
	bool size_class;
	/* Worked out by alt_cache_create(). */
	unsigned int checks;
	/* Set on failure. */
	const char *error;
};

const char *alt_spec_fault(const struct alt_spec *spec);
void alt_name_make_fit(char *name, const char *wanted);

/* create.c */
struct alt_kmem_cache *alt_cache_create(struct alt_spec *spec);
struct alt_kmem_cache *alt_cache_create_renamed(struct alt_spec *spec);

/* merge.c */
bool alt_caches_may_merge(void);
struct alt_pool *alt_pool_find_twin(const struct alt_spec *spec);

/* hosts.c */
int alt_pool_find_host(struct alt_pool *pool);

/* destroy.c */
void alt_cache_destroy(struct alt_kmem_cache *cache, bool keep);
void alt_caches_forget_destroyed(void);

/* rules.c */
#define ALT_MAX_RULES	64

unsigned int alt_checks_for(const struct alt_spec *spec);
bool alt_rule_fits(const char *pattern);
void alt_rule_add(const char *pattern, unsigned int checks);

/* recheck.c */
struct alt_recheck {
	/* One of these three says which caches. */
	struct alt_kmem_cache *cache;
	struct alt_account *account;
	const char *pattern;
	unsigned int checks;
	bool even_if_live;
	/* Set on failure. */
	char refused[ALT_NAME_MAX + 1];
};

int alt_recheck(struct alt_recheck *change);

/* shape.c */
int alt_pool_shape(struct alt_pool *pool, const struct alt_spec *spec);
const struct alt_pool *alt_pool_preview(const struct alt_spec *spec);

/* alloc.c */
void *alt_cache_alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller);
void *alt_clear_object(struct alt_pool *pool, gfp_t gfp, void *object);

static __always_inline void *alt_clear_if_wanted(struct alt_pool *pool, gfp_t gfp, void *object)
{
	return want_init_on_alloc(gfp) ? alt_clear_object(pool, gfp, object) : object;
}

/* free.c */
void alt_cache_free_for(struct alt_kmem_cache *cache, const void *object, unsigned long caller);

/* bulk.c */
int alt_cache_alloc_bulk_for(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects,
			     unsigned long caller);
void alt_cache_free_bulk_for(struct alt_kmem_cache *cache, size_t count, void **objects,
			     unsigned long caller);

/* pool.c */
struct alt_pool *alt_pool_create(struct alt_spec *spec);
void alt_pool_destroy(struct alt_pool *pool);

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
void alt_pool_usage(struct alt_pool *pool, struct alt_usage *usage);

/* validate.c */
void alt_pool_validate(struct alt_pool *pool);

/* shrink.c */
void alt_pool_drain_nodes(struct alt_pool *pool, int nid);
void alt_pool_drain(struct alt_pool *pool);
unsigned long alt_pool_cpu_pages(struct alt_pool *pool, int cpu, int nid);
void alt_pool_trim(struct alt_pool *pool, int nid);
void alt_pool_shrink(struct alt_pool *pool, int nid);

/* drain.c */
void alt_drain_cpus(int nid, slab_flags_t except);
void alt_drain_cpus_wait(void);

/* reclaim.c */
int alt_reclaim_init(void);
void alt_reclaim_exit(void);

/* reap.c */
void alt_reaper_start(const struct alt_pool *pool);
void alt_reaper_stop(void);

/* move.c */
bool alt_move_prepare(struct alt_pool *pool, void *slot);
bool alt_move_retire(struct alt_pool *pool, void *object);
enum alt_move_result alt_move(struct alt_pool *pool, void *from, void *to);

/* defrag.c */
unsigned long alt_defrag_pages(struct alt_pool *pool, int nid, gfp_t gfp);
bool alt_defrag_reclaim(struct alt_pool *pool, int nid);

/* hotplug.c */
int alt_hotplug_init(void);
void alt_hotplug_exit(void);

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

/* mapped.c */
void *alt_mapped_alloc(size_t size, gfp_t gfp, int node, struct alt_kmem_cache *proxies,
		       unsigned long caller);
size_t alt_mapped_size(const void *area);
bool alt_mapped_has_proxy(const void *area);
void alt_kvfree_for(const void *object, unsigned long caller);

/* deferred.c */
int alt_deferred_init(void);
void alt_deferred_exit(void);

/* usercopy.c */
void alt_usercopy_enforce(void);
int alt_usercopy_init(void);
void alt_usercopy_exit(void);

/* lru.c */
int alt_lru_init(void);
void alt_lru_exit(void);

#endif /* _ALT_CACHES_CACHES_H */
