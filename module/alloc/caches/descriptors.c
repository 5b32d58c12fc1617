// SPDX-License-Identifier: GPL-2.0
/*
 * The allocator's own descriptors, which are objects of its own caches. Until
 * those exist, they are cut from an arena of plain pages; see bootstrap.c.
 */
#include "alloc/caches/caches.h"
#include "alloc/engines/slab/slab.h"

struct alt_descriptors alt_descriptors;

size_t alt_descriptor_size(enum alt_descriptor kind)
{
	size_t size = sizeof(struct alt_kmem_cache);

	if (kind == ALT_DESC_POOL)
		size = sizeof(struct alt_cache_part) + nr_node_ids * sizeof(struct alt_node *);
	else if (kind == ALT_DESC_NODE)
		size = sizeof(struct alt_node);
	else if (kind == ALT_DESC_RECORD)
		size = sizeof(struct alt_record);
	else if (kind == ALT_DESC_SLAB)
		size = ALT_OFF_SLAB_BYTES;
	return ALIGN(size, SMP_CACHE_BYTES);
}

/* Zeroed, or NULL. @nid has memory, or is NUMA_NO_NODE. */
void *alt_descriptor_alloc(enum alt_descriptor kind, int nid)
{
	void *descriptor = alt_descriptors.arena_next;

	if (alt_descriptors.source[kind])
		descriptor = alt_slub_engine.alloc(alt_descriptors.source[kind], GFP_KERNEL, nid,
						   0);
	else
		alt_descriptors.arena_next += alt_descriptor_size(kind);
	return descriptor ? memset(descriptor, 0, alt_descriptor_size(kind)) : NULL;
}

void alt_descriptor_free(void *descriptor)
{
	struct alt_slab *slab = descriptor ? alt_slab_lookup(descriptor) : NULL;

	if (slab)
		alt_slub_engine.free(slab->owner->pool, slab, descriptor);
}

struct alt_pool *alt_descriptor_pool(enum alt_descriptor kind)
{
	return alt_descriptors.real[kind];
}

bool alt_pool_holds_descriptors(const struct alt_pool *pool)
{
	int kind;

	for (kind = 0; kind < ALT_NR_DESCS; kind++)
		if (pool == alt_descriptors.real[kind])
			return true;
	return false;
}
