// SPDX-License-Identifier: GPL-2.0
/*
 * The allocator's own descriptors, which are objects of its own caches.
 *
 * The pools of pools and of nodes need descriptors from themselves. So a
 * scaffold comes first: the same two pools, described in plain pages. The real
 * ones are allocated from the scaffold, and then adopt its slabs. Unloading
 * hands the slabs back, so that the real ones can be freed like any other.
 */
#include "caches/caches.h"
#include "engines/slab/slab.h"

#define NR_SCAFFOLDS	ALT_DESC_CACHE

static const char *const names[ALT_NR_DESCS] = {
	[ALT_DESC_POOL] = "kmem_cache_pool",
	[ALT_DESC_NODE] = "kmem_cache_node",
	[ALT_DESC_CACHE] = "kmem_cache",
	[ALT_DESC_RECORD] = "kmem_cache_record",
	[ALT_DESC_SLAB] = "kmem_cache_slab",
};

/* Where each kind of descriptor comes from at the moment. */
static struct alt_pool *source[ALT_NR_DESCS];
static struct alt_pool *scaffold[NR_SCAFFOLDS], *real[ALT_NR_DESCS];
static struct alt_kmem_cache *caches[ALT_NR_DESCS];
static void *arena, *arena_next;

static size_t size_of(enum alt_descriptor kind)
{
	size_t size = sizeof(struct alt_kmem_cache);

	if (kind == ALT_DESC_POOL)
		size = sizeof(struct alt_pool) + nr_node_ids * sizeof(struct alt_node *);
	else if (kind == ALT_DESC_NODE)
		size = sizeof(struct alt_node);
	else if (kind == ALT_DESC_RECORD)
		size = sizeof(struct alt_record);
	else if (kind == ALT_DESC_SLAB)
		size = ALT_OFF_SLAB_BYTES;
	return ALIGN(size, SMP_CACHE_BYTES);
}

static size_t arena_size(void)
{
	return NR_SCAFFOLDS * (size_of(ALT_DESC_POOL) + nr_node_ids * size_of(ALT_DESC_NODE));
}

/* Zeroed, or NULL. @nid has memory, or is NUMA_NO_NODE. */
void *alt_descriptor_alloc(enum alt_descriptor kind, int nid)
{
	void *descriptor = arena_next;

	if (source[kind])
		descriptor = alt_slub_engine.alloc(source[kind], GFP_KERNEL, nid, 0);
	else
		arena_next += size_of(kind);
	return descriptor ? memset(descriptor, 0, size_of(kind)) : NULL;
}

void alt_descriptor_free(void *descriptor)
{
	struct alt_slab *slab = descriptor ? alt_slab_lookup(descriptor) : NULL;

	if (slab)
		alt_slub_engine.free(slab->owner->pool, slab, descriptor);
}

struct alt_pool *alt_descriptor_pool(enum alt_descriptor kind)
{
	return real[kind];
}

bool alt_pool_holds_descriptors(const struct alt_pool *pool)
{
	int kind;

	for (kind = 0; kind < ALT_NR_DESCS; kind++)
		if (pool == real[kind])
			return true;
	return false;
}

static struct alt_pool *make_pool(enum alt_descriptor kind)
{
	struct alt_spec spec = {
		.name = names[kind],
		.size = size_of(kind),
		.flags = SLAB_HWCACHE_ALIGN | ALT_SLAB_NO_MERGE,
		.engine = &alt_slub_engine,
	};
	struct alt_pool *pool = alt_pool_create(&spec);

	if (IS_ERR(pool))
		return NULL;
	/* Rarely used, so neither CPUs nor nodes keep spares, and no slab is frozen. */
	pool->front_size = 0;
	pool->cpu_front = 0;
	pool->cpu_limit = 0;
	pool->cpu_partial = 0;
	pool->min_partial = 0;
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
	arena_next = arena;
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
