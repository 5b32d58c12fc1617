/* SPDX-License-Identifier: GPL-2.0 */
/* The life of a cache: how it is made, shaped, merged, given other checks and destroyed. */
#ifndef _ALT_CACHES_CACHES_H
#define _ALT_CACHES_CACHES_H

#include "alloc/deferred/deferred.h"
#include "alloc/reclaim/reclaim.h"

/* descriptors.c */
enum alt_descriptor {
	ALT_DESC_POOL, ALT_DESC_NODE, ALT_DESC_CACHE, ALT_DESC_RECORD, ALT_DESC_SLAB, ALT_NR_DESCS
};

/**
 * struct alt_descriptors - where descriptors come from; set by bootstrap.c
 * @source: the pool of each kind at the moment, or NULL for the arena
 * @real: the pool of each kind once the module is loaded
 * @arena_next: the free part of the arena
 */
struct alt_descriptors {
	struct alt_pool *source[ALT_NR_DESCS];
	struct alt_pool *real[ALT_NR_DESCS];
	void *arena_next;
};

extern struct alt_descriptors alt_descriptors;

size_t alt_descriptor_size(enum alt_descriptor kind);
void *alt_descriptor_alloc(enum alt_descriptor kind, int nid);
void alt_descriptor_free(void *descriptor);
struct alt_pool *alt_descriptor_pool(enum alt_descriptor kind);
bool alt_pool_holds_descriptors(const struct alt_pool *pool);

/* bootstrap.c */
int alt_descriptors_init(void);
void alt_descriptors_exit(void);

/* spec.c */
/* The flags that say how a pool's pages are got and kept. Merged caches agree on them. */
#define ALT_POOL_FLAGS	(SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT | \
			 ALT_SLAB_NO_REAP)

/* The flags by which a cache asks for checks itself. */
#define ALT_CHECK_FLAGS	(SLAB_CONSISTENCY_CHECKS | SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER | \
			 SLAB_TRACE)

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
	/* Its objects are proxies; see alloc/dispatch/proxies.h. */
	bool holds_proxies;
	/* It has the objects of its heap that get no record. */
	bool unsampled;
	/* Its reserve serves callers that can take no lock. */
	bool serves_any_context;
	/* Worked out by alt_cache_create(). */
	unsigned int checks;
	/* Set on failure. */
	const char *error;
};

struct alt_spec alt_spec_of(const struct alt_pool *pool, unsigned int checks);
const char *alt_spec_fault(const struct alt_spec *spec);
void alt_name_make_fit(char *name, const char *wanted);

/* create.c */
struct alt_kmem_cache *alt_cache_create(struct alt_spec *spec);
struct alt_pool *alt_pool_create(struct alt_spec *spec);
int alt_caches_keep_unsampled(struct alt_account *account);

/* fallback.c */
int alt_pool_add_fallback(struct alt_pool *pool);

/* merge.c */
bool alt_caches_may_merge(void);
struct alt_pool *alt_pool_find_mergeable(const struct alt_spec *spec);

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

/* pool.c */
struct alt_pool *alt_pool_prepare(struct alt_spec *spec);
void alt_pool_discard(struct alt_pool *pool);
struct alt_pool *alt_pool_start(struct alt_pool *pool);
void alt_cache_register(struct alt_kmem_cache *cache, struct alt_pool *pool, const char *name);
void alt_pool_register(struct alt_pool *pool);
void alt_pool_join(struct alt_pool *sibling, struct alt_pool *pool);
void alt_pool_unregister(struct alt_pool *pool);
void alt_pool_destroy(struct alt_pool *pool);

#endif /* _ALT_CACHES_CACHES_H */
