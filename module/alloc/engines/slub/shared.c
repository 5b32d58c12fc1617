// SPDX-License-Identifier: GPL-2.0
/*
 * A node's shared array: free objects that one CPU had no room for, and that any
 * CPU of the node may take.
 *
 * It lets objects pass from a CPU that frees to one that allocates as pointers.
 * Through a slab's freelist, the taker would wait for one cache line after the
 * other to arrive from the giver. Only hot CPUs put objects here (see stream.c),
 * so most caches never have the array. It is one page, which a drain gives back.
 */
#include "alloc/engines/slub/slub.h"

/* The most bytes of objects in the array. */
#define SHARED_BYTES	SZ_256K
#define SHARED_MAX	512

static_assert(SHARED_MAX * sizeof(void *) <= PAGE_SIZE);

static unsigned int limit_of(const struct alt_pool *pool)
{
	return min_t(unsigned int, SHARED_BYTES / pool->size, SHARED_MAX);
}

static void set_count(struct alt_node *node, unsigned int count)
{
	lockdep_assert_held(&node->lock);
	/* Pairs with alt_shared_count(). */
	WRITE_ONCE(node->nr_shared, count);
}

/* A free may come from anywhere, so this neither reclaims nor wakes anybody. */
static noinline void add_array(struct alt_node *node)
{
	struct page *page = alloc_pages_node(node->nid, __GFP_NOWARN | __GFP_NOMEMALLOC, 0);
	unsigned long flags;

	if (!page)
		return;
	alt_node_lock(node, flags);
	if (!node->shared) {
		/* It is also read without the lock, as a hint. */
		WRITE_ONCE(node->shared, page_address(page));
		page = NULL;
	}
	alt_node_unlock(node, flags);
	if (page)
		__free_page(page);
}

/* Takes all @count objects, which are of @node, or none. */
bool alt_shared_put(struct alt_pool *pool, struct alt_node *node, size_t count, void **objects)
{
	unsigned int limit = limit_of(pool);
	unsigned long flags;
	bool fits;

	if (alt_shared_count(node) + count > limit)
		return false;
	/* A hint, which is tested again under the lock. */
	if (unlikely(!READ_ONCE(node->shared)))
		add_array(node);

	alt_node_lock(node, flags);
	fits = node->shared && node->nr_shared + count <= limit;
	if (fits) {
		for (size_t i = 0; i < count; i++)
			node->shared[node->nr_shared + i] = objects[i];
		set_count(node, node->nr_shared + count);
		alt_count_add(pool, ALT_TAKEN, -(long)count);
		alt_count(pool, ALT_FREE_SHARED);
	}
	alt_node_unlock(node, flags);
	return fits;
}

/* Moves up to @count of the newest objects into @objects, and returns how many. */
size_t alt_shared_take(struct alt_pool *pool, struct alt_node *node, size_t count, void **objects)
{
	unsigned long flags;

	alt_node_lock(node, flags);
	count = min_t(size_t, count, node->nr_shared);
	set_count(node, node->nr_shared - count);
	for (size_t i = 0; i < count; i++)
		objects[i] = node->shared[node->nr_shared + i];
	alt_count_add(pool, ALT_TAKEN, count);
	alt_node_unlock(node, flags);
	return count;
}

void alt_shared_drain(struct alt_pool *pool, int nid)
{
	struct alt_node *node = pool->node[nid];
	unsigned long flags;
	unsigned int count;
	void **objects;

	/* An array that is added just now may as well have come after the drain. */
	if (!READ_ONCE(node->shared))
		return;
	alt_node_lock(node, flags);
	objects = node->shared;
	count = node->nr_shared;
	/* It is also read without the lock, as a hint. */
	WRITE_ONCE(node->shared, NULL);
	set_count(node, 0);
	alt_count_add(pool, ALT_TAKEN, count);
	alt_node_unlock(node, flags);
	if (!objects)
		return;
	alt_slub_give_array(pool, count, objects);
	free_page((unsigned long)objects);
}

void alt_shared_usage(struct alt_pool *pool, int nid, struct alt_node_usage *usage)
{
	usage->shared += alt_shared_count(pool->node[nid]);
}

void alt_shared_list(struct alt_holdings *held, int nid)
{
	struct alt_node *node = held->pool->node[nid];
	unsigned long flags;

	alt_node_lock(node, flags);
	for (unsigned int i = node->nr_shared; i--;)
		alt_holdings_add(held, "shared", node->shared[i], ALT_HOLDS_OBJECT);
	alt_node_unlock(node, flags);
}
