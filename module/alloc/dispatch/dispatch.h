/* SPDX-License-Identifier: GPL-2.0 */
/* The allocations and frees that are not served inline, and the checks that go with each. */
#ifndef _ALT_DISPATCH_DISPATCH_H
#define _ALT_DISPATCH_DISPATCH_H

#include "alloc/dispatch/proxies.h"
#include "alloc/pools/pools.h"

/* clear.c */
void *alt_clear_object(struct alt_pool *pool, gfp_t gfp, void *object);
void alt_clear_bytes(struct alt_pool *pool, gfp_t gfp, void *object, size_t size);

/* alloc.c */
int alt_hand_out(struct alt_pool *pool, void *slot, struct alt_request request);
void *alt_cache_try_alloc(struct alt_kmem_cache *cache, gfp_t gfp, int nid, size_t size,
			  unsigned long caller, bool *refused);

static __always_inline void *alt_cache_alloc_for(struct alt_kmem_cache *cache, gfp_t gfp, int nid,
						 size_t size, unsigned long caller)
{
	return alt_cache_try_alloc(cache, gfp, nid, size, caller, NULL);
}

/* free.c */
bool alt_take_back(struct alt_pool *pool, struct alt_slab *slab, void *object,
		   unsigned long caller);
void alt_slab_free_for(struct alt_slab *slab, void *object, unsigned long caller);
void alt_cache_free_for(struct alt_kmem_cache *cache, const void *object, unsigned long caller);

/* Whether the general paths try the front of a pool before they call its engine. */
static __always_inline bool alt_tries_front(unsigned int duties)
{
	return (duties & (ALT_DUTY_CHECK | ALT_DUTY_COSTLY | ALT_DUTY_ENGINE | ALT_DUTY_COUNT)) ==
	       ALT_DUTY_CHECK;
}

/*
 * Whether the general paths are safe for a caller who may have interrupted anything. They
 * are wherever an interrupt could come, since that may allocate too. On PREEMPT_RT their
 * locks may sleep, and the holder of one is in an RCU read section. Lockdep can hold any
 * kernel to that rule.
 */
static inline bool alt_may_take_locks(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT) || IS_ENABLED(CONFIG_PROVE_RAW_LOCK_NESTING))
		return preemptible() && !rcu_preempt_depth();
	return !irqs_disabled() && !in_nmi();
}

/* bulk.c */
int alt_cache_alloc_bulk_for(struct alt_kmem_cache *cache, gfp_t gfp, size_t count, void **objects,
			     unsigned long caller);
size_t alt_cache_free_run(struct alt_kmem_cache *cache, size_t count, void **objects);
void alt_cache_free_bulk_for(struct alt_kmem_cache *cache, size_t count, void **objects,
			     unsigned long caller);

/* mapped.c */
void *alt_mapped_alloc(size_t size, gfp_t gfp, int node, struct alt_kmem_cache *proxies,
		       bool admitted, unsigned long caller);
size_t alt_mapped_size(const void *area);
void alt_mapped_drop_proxy(const void *area, unsigned long caller);
void alt_kvfree_for(const void *object, unsigned long caller);

/* usercopy.c */
void alt_usercopy_enforce(void);
const char *alt_usercopy_require(int *err);
void alt_usercopy_relax(void);
int alt_usercopy_init(void);
void alt_usercopy_exit(void);
void alt_usercopy_trampoline(void);

/* lru.c */
int alt_lru_init(void);
void alt_lru_exit(void);

#endif /* _ALT_DISPATCH_DISPATCH_H */
