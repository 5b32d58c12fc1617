// SPDX-License-Identifier: GPL-2.0
/*
 * Makes the caches of the allocator's own descriptors, and takes them down again.
 *
 * The pools of pools and of nodes need descriptors from themselves. So a
 * scaffold comes first: the same two pools, described in plain pages. The real
 * ones are allocated from the scaffold, and then adopt its slabs. Unloading
 * hands the slabs back, so that the real ones can be freed like any other.
 */
#include "alloc/caches/caches.h"

#define NR_SCAFFOLDS	ALT_DESC_CACHE

static const char *const names[ALT_NR_DESCS] = {
	[ALT_DESC_POOL] = "kmem_cache_pool",
	[ALT_DESC_NODE] = "kmem_cache_node",
	[ALT_DESC_CACHE] = "kmem_cache",
	[ALT_DESC_RECORD] = "kmem_cache_record",
	[ALT_DESC_SLAB] = "kmem_cache_slab",
};

static struct alt_pool **const source = alt_descriptors.source, **const real = alt_descriptors.real;
static struct alt_pool *scaffold[NR_SCAFFOLDS];
static struct alt_kmem_cache *caches[ALT_NR_DESCS];
static void *arena;

static size_t arena_size(void)
{
	return NR_SCAFFOLDS * (alt_descriptor_size(ALT_DESC_POOL) +
			       nr_node_ids * alt_descriptor_size(ALT_DESC_NODE));
}

static struct alt_pool *make_pool(enum alt_descriptor kind)
{
	struct alt_spec spec = {
		.name = names[kind],
		.size = alt_descriptor_size(kind),
		.flags = SLAB_HWCACHE_ALIGN | ALT_SLAB_NO_MERGE,
		.engine = &alt_slub_engine,
	};
	struct alt_pool *pool = alt_pool_prepare(&spec);

	if (!IS_ERR(pool))
		pool = alt_pool_start(pool);
	if (IS_ERR(pool))
		return NULL;
	/* Rarely used, so neither CPUs nor nodes keep spares, and no slab is frozen. */
	pool->tells_small_slabs = false;
	engine_part(pool)->front_size = 0;
	engine_part(pool)->cpu_front = 0;
	engine_part(pool)->cpu_limit = 0;
	engine_part(pool)->cpu_partial = 0;
	engine_part(pool)->min_partial = 0;
	alt_pool_drain(pool);
	return pool;
}

/* Moves all slabs to a twin pool that has none. Nobody else uses either. */
static void adopt(struct alt_pool *to, struct alt_pool *from)
{
	unsigned long taken = alt_counter_read(from, ALT_TAKEN), flags;
	struct alt_slab *slab;
	struct alt_node *node;
	int list;

	to->links.secret = from->links.secret;
	alt_count_add(from, ALT_TAKEN, -taken);
	alt_count_add(to, ALT_TAKEN, taken);
	alt_for_each_node(from, node) {
		struct alt_node *twin = to->node[node->nid];

		for (list = 0; list < ALT_NR_LISTS; list++) {
			while ((slab = alt_node_first(node, list))) {
				alt_node_lock(node, flags);
				alt_node_remove(node, slab, list);
				alt_node_unlock(node, flags);
				slab->owner = alt_slab_is_emergency(slab) ? &twin->emergency_owner :
									    &twin->owner;
				alt_node_lock(twin, flags);
				alt_node_add(twin, slab, list);
				alt_node_unlock(twin, flags);
			}
		}
	}
}

static void switch_to(struct alt_pool **pools)
{
	int kind;

	for (kind = 0; kind < NR_SCAFFOLDS; kind++) {
		if (source[kind] && source[kind] != pools[kind])
			adopt(pools[kind], source[kind]);
		source[kind] = pools[kind];
	}
}

static bool make_pools(struct alt_pool **pools, int count)
{
	int kind;

	for (kind = 0; kind < count; kind++) {
		pools[kind] = make_pool(kind);
		if (!pools[kind])
			return false;
	}
	switch_to(pools);
	return true;
}

int __init alt_descriptors_init(void)
{
	int kind;

	arena = alloc_pages_exact(arena_size(), GFP_KERNEL);
	if (!arena)
		return -ENOMEM;
	alt_descriptors.arena_next = arena;
	if (!make_pools(scaffold, NR_SCAFFOLDS) || !make_pools(real, ALT_NR_DESCS))
		goto fail;
	source[ALT_DESC_CACHE] = real[ALT_DESC_CACHE];

	for (kind = 0; kind < ALT_NR_DESCS; kind++) {
		caches[kind] = alt_descriptor_alloc(ALT_DESC_CACHE, NUMA_NO_NODE);
		if (!caches[kind])
			goto fail;
		down_write(&alt_registry_lock);
		alt_pool_register(real[kind]);
		alt_cache_register(caches[kind], real[kind], names[kind]);
		up_write(&alt_registry_lock);
	}
	return 0;
fail:
	alt_descriptors_exit();
	return -ENOMEM;
}

/* All other caches are gone. Also undoes a partial alt_descriptors_init(). */
void alt_descriptors_exit(void)
{
	int kind;

	alt_caches_forget_destroyed();
	for (kind = 0; kind < ALT_NR_DESCS && caches[kind]; kind++) {
		down_write(&alt_registry_lock);
		hlist_del(&caches[kind]->by_name);
		alt_pool_unregister(real[kind]);
		up_write(&alt_registry_lock);
		alt_descriptor_free(caches[kind]);
	}
	if (source[ALT_DESC_POOL])
		switch_to(scaffold);
	for (kind = 0; kind < ALT_NR_DESCS && real[kind]; kind++)
		alt_pool_destroy(real[kind]);
	for (kind = 0; kind < NR_SCAFFOLDS && scaffold[kind]; kind++)
		alt_pool_destroy(scaffold[kind]);
	free_pages_exact(arena, arena_size());
}
