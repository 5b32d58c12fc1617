// SPDX-License-Identifier: GPL-2.0
/*
 * Objects that go on a list_lru.
 *
 * Such an lru has a list for each memory cgroup, and takes an object's cgroup
 * to be the one that its page is charged to. It expects that list to exist. The
 * only exported call that makes one is the kernel's kmem_cache_alloc_lru(), so
 * we allocate and free a dummy object there, on behalf of the slab's cgroup.
 */
#include <linux/export.h>
#include <linux/list_lru.h>
#include <linux/memcontrol.h>

#include "alloc/dispatch/dispatch.h"

#ifdef ALT_HAS_KMEM_CGROUPS
static struct kmem_cache *dummies;

/* The cgroup of @object, with a reference, if @lru has no list for it; or else NULL. */
static struct mem_cgroup *cgroup_without_list(struct list_lru *lru, const void *object)
{
	struct mem_cgroup *memcg;

	rcu_read_lock();
	/* The pages of a cgroup that is gone have passed to its parent. */
	do {
		memcg = page_memcg_check(alt_slab_page(alt_slab_of(object)));
		if (memcg && (memcg_kmem_id(memcg) < 0 || xa_load(&lru->xa, memcg_kmem_id(memcg))))
			memcg = NULL;
	} while (memcg && !css_tryget(&memcg->css));
	rcu_read_unlock();
	return memcg;
}

/* Returns false if there was no memory for the list. */
static bool prepare_list(struct list_lru *lru, const void *object, gfp_t gfp)
{
	struct mem_cgroup *memcg = lru &&
		lru->memcg_aware ? cgroup_without_list(lru, object) : NULL;
	struct mem_cgroup *old;
	void *dummy;

	if (likely(!memcg))
		return true;
	old = set_active_memcg(memcg);
	dummy = kmem_cache_alloc_lru(dummies, lru, gfp & ~(GFP_ZONEMASK | __GFP_THISNODE));
	set_active_memcg(old);
	css_put(&memcg->css);
	if (dummy)
		kmem_cache_free(dummies, dummy);
	return dummy;
}

int __init alt_lru_init(void)
{
	dummies = kmem_cache_create("slub_alt_lru", sizeof(long), 0, SLAB_ACCOUNT, NULL);
	return dummies ? 0 : -ENOMEM;
}

void alt_lru_exit(void)
{
	kmem_cache_destroy(dummies);
}
#else
static bool prepare_list(struct list_lru *lru, const void *object, gfp_t gfp)
{
	return true;
}

int __init alt_lru_init(void)
{
	return 0;
}

void alt_lru_exit(void)
{
}
#endif

/**
 * alt_kmem_cache_alloc_lru - allocate an object that will go on a list_lru
 * @cache: the cache
 * @lru: the lru, or NULL. The object will go on the list of the cgroup that its
 *	slab is charged to, which need not be the caller's.
 * @gfp: GFP_* flags
 *
 * Return: the object, or NULL.
 */
void *alt_kmem_cache_alloc_lru(struct alt_kmem_cache *cache, struct list_lru *lru, gfp_t gfp)
{
	void *object = alt_cache_alloc_for(cache, gfp, NUMA_NO_NODE, 0, _RET_IP_);

	if (!object || likely(prepare_list(lru, object, gfp)))
		return object;
	alt_cache_free_for(cache, object, _RET_IP_);
	return NULL;
}
EXPORT_SYMBOL(alt_kmem_cache_alloc_lru);
