// SPDX-License-Identifier: GPL-2.0
/*
 * Defragmentation: empties the sparsest slabs of a node into its fullest.
 *
 * A walk gathers partial slabs in batches, and pins each by taking one of its
 * free slots: whatever is freed meanwhile, the slab cannot go away. A batch is
 * sorted, and worked from both ends. Before a slab is emptied all its free
 * slots are taken, so nobody allocates from it, and the others are those that
 * may be live. No memory is needed, and the time is linear in the slabs.
 *
 * A free may race with a move. The allocator cannot see that, since the object
 * may sit in any CPU's list; but it never touches an object that the callback
 * has not given up, and the callback decides under its owner's lock. It runs
 * under defrag_lock and a walk_lock, and in reclaim under the registry lock too.
 */
#include <linux/sched/signal.h>
#include <linux/sort.h>
#include <linux/swap.h>

#include "alloc/defrag/defrag.h"
#include "alloc/dispatch/dispatch.h"

#define BATCH	256

struct candidate {
	struct alt_slab *slab;
	/* NULL once it is let go; then @slab must not be touched. */
	void *pin;
	/* Estimates, in objects. The pin counts as room. */
	unsigned int live, room;
};

static DEFINE_MUTEX(defrag_lock);

/* Too large for the stack, and needed just when memory is short. */
static struct defrag {
	struct alt_pool *pool;
	struct candidate batch[BATCH];
	unsigned int count;
	/* How many more slabs may be gathered. */
	unsigned long budget;
	/* The one being emptied. Those before it were, or have refused. */
	unsigned int source;
	/* A prepared target that no object has moved to yet. */
	void *target;
	/* The slots of the source that we hold. */
	DECLARE_BITMAP(held, ALT_SLAB_MAX_SLOTS);
} defrag;

/* While we hold a slot it counts as nobody's, so that the count of live objects stays right. */
static void count_held(struct defrag *d, long slots)
{
	alt_count_add(d->pool, ALT_LOST, slots);
}

static void *hold(struct defrag *d, struct alt_slab *slab)
{
	struct alt_node *node = slab->owner->node;
	enum alt_list list = ALT_LIST_PARTIAL;
	unsigned long flags;
	void *slot;

	alt_node_lock(node, flags);
	slot = d->pool->engine->take_slot(d->pool, slab, &list);
	if (list != ALT_LIST_PARTIAL)
		alt_node_move(node, slab, ALT_LIST_PARTIAL, list);
	alt_node_unlock(node, flags);
	count_held(d, !!slot);
	return slot;
}

static void let_go(struct defrag *d, void *slot)
{
	count_held(d, -1);
	d->pool->engine->give_slot(d->pool, alt_slab_of(slot), slot);
}

static void unpin(struct defrag *d, struct candidate *c)
{
	if (c->pin)
		let_go(d, c->pin);
	c->pin = NULL;
}

static enum alt_list gather(struct alt_slab *slab, enum alt_list list, void *arg)
{
	struct defrag *d = arg;
	struct candidate *c = &d->batch[d->count];
	struct alt_pool *pool = d->pool;
	unsigned int slots;

	/* A walk cannot be cut short, but it can come to nothing. */
	if (list != ALT_LIST_PARTIAL || !d->budget || fatal_signal_pending(current))
		return list;
	slots = engine_part(pool)->host ? pool->slots : alt_slab_slots(pool, slab);
	c->room = engine_part(pool)->host ? pool->engine->room(pool, slab) :
		pool->engine->slab_free_slots(slab);
	c->room = clamp(c->room, 1U, slots);
	c->live = slots - c->room;
	c->slab = slab;
	c->pin = pool->engine->take_slot(pool, slab, &list);
	if (c->pin) {
		count_held(d, 1);
		d->count++;
		d->budget--;
	}
	return list;
}

/* A slab that has refused stays anyway, so it is filled first; then the fullest. */
static struct candidate *next_to_fill(struct defrag *d, unsigned int *room)
{
	struct candidate *best = NULL;
	unsigned int i;

	*room = 0;
	for (i = 0; i < d->count; i++) {
		if (i == d->source || !d->batch[i].pin)
			continue;
		*room += d->batch[i].room;
		if (!best || best > &d->batch[d->source])
			best = &d->batch[i];
	}
	return best;
}

/* Sets d->target, if there is room. @fill is the slab that served last, or NULL. */
static bool find_target(struct defrag *d, struct candidate **fill)
{
	unsigned int room;

	while (!d->target) {
		struct candidate *c = *fill && (*fill)->pin ? *fill : next_to_fill(d, &room);
		void *slot;

		if (!c)
			return false;
		*fill = c;
		slot = hold(d, c->slab);
		if (!slot)
			swap(slot, c->pin);
		c->room -= c->room > 1;
		c->live++;
		count_held(d, -1);
		if (alt_move_prepare(d->pool, slot))
			d->target = slot;
	}
	return true;
}

/* Retires an object that we own, and holds its slot. If false, the checks have kept it. */
static bool reclaim(struct defrag *d, void *object)
{
	bool ours = alt_take_back(d->pool, alt_slab_of(object), object, _RET_IP_);

	count_held(d, ours);
	return ours;
}

/* The slot after @slot, or the first after NULL; NULL after the last. */
static void *next_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	unsigned long flags;

	if (!engine_part(pool)->host) {
		slot = slot ? slot + pool->size : alt_slab_first(pool, slab);
		return alt_slot_index(pool, slab, slot) < 0 ? NULL : slot;
	}
	alt_node_lock(slab->owner->node, flags);
	slot = pool->engine->next_object(pool, slab, slot);
	alt_node_unlock(slab->owner->node, flags);
	return slot;
}

/* Differs for any two objects of the pool in one slab, be it a shared page. */
static unsigned int bit_of(struct defrag *d, struct alt_slab *slab, void *slot)
{
	return (slot - alt_slab_first(slab->owner->pool, slab)) / d->pool->size;
}

/* False if an object stays, for all we know. */
static bool move_all(struct defrag *d, struct candidate *c)
{
	struct candidate *fill = NULL;
	void *slot = NULL;

	/* It still has free slots that we could not take: a CPU has frozen it. */
	if (!engine_part(d->pool)->host && d->pool->engine->slab_free_slots(c->slab))
		return false;
	while ((slot = next_slot(d->pool, c->slab, slot))) {
		enum alt_move_result result;

		if (slot == c->pin || test_bit(bit_of(d, c->slab, slot), d->held))
			continue;
		if (!find_target(d, &fill))
			return false;
		result = alt_move(d->pool, slot, d->target);
		if (result == ALT_MOVE_UNKNOWN)
			continue;
		if (result != ALT_MOVE_DONE)
			return false;
		d->target = NULL;
		c->live -= !!c->live;
		c->room++;
		if (reclaim(d, slot))
			__set_bit(bit_of(d, c->slab, slot), d->held);
	}
	return true;
}

static void drop_target(struct defrag *d)
{
	if (d->target && reclaim(d, d->target))
		let_go(d, d->target);
	d->target = NULL;
}

static void evacuate(struct defrag *d, struct candidate *c)
{
	bool emptied;
	void *slot;

	if (d->target && alt_slab_of(d->target) == c->slab)
		drop_target(d);
	while ((slot = hold(d, c->slab)))
		__set_bit(bit_of(d, c->slab, slot), d->held);
	emptied = move_all(d, c);
	while ((slot = next_slot(d->pool, c->slab, slot)))
		if (__test_and_clear_bit(bit_of(d, c->slab, slot), d->held))
			let_go(d, slot);
	if (emptied)
		unpin(d, c);
}

static int sparsest_first(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;

	/* The fractions that are live, since slabs may differ in order. */
	return (int)(a->live * b->room) - (int)(b->live * a->room);
}

/* Works through the batch. Up to @keep of the slabs that it did not reach stay for the next. */
static void compact(struct defrag *d, unsigned int keep)
{
	unsigned int room, kept = 0, i;

	sort(d->batch, d->count, sizeof(*d->batch), sparsest_first, NULL);
	for (d->source = 0; d->source < d->count && d->batch[d->source].pin; d->source++) {
		if (!next_to_fill(d, &room) || room + !!d->target < d->batch[d->source].live)
			break;
		evacuate(d, &d->batch[d->source]);
		cond_resched();
	}
	drop_target(d);
	for (i = 0; i < d->count; i++) {
		if (i >= d->source && d->batch[i].pin && kept < keep)
			d->batch[kept++] = d->batch[i];
		else
			unpin(d, &d->batch[i]);
	}
	d->count = kept;
}

static void compact_if_full(void *arg)
{
	struct defrag *d = arg;

	if (d->count == BATCH)
		compact(d, BATCH / 2);
}

static unsigned long pages_of(struct alt_pool *pool)
{
	struct alt_usage usage;

	alt_pool_usage(alt_pool_host(pool), &usage);
	return usage.pages;
}

/* On one node or on all. Returns by how many pages the pool has shrunk. */
static unsigned long defrag_locked(struct alt_pool *pool, int nid, unsigned long budget)
{
	unsigned long before = pages_of(pool);
	struct alt_node *node;
	unsigned int flags;

	alt_pool_shrink(pool, nid);
	/* Should the callback allocate, its reclaim must not come back for the walk's lock. */
	flags = memalloc_nofs_save();
	defrag.pool = pool;
	defrag.budget = budget;
	alt_for_each_node(alt_pool_host(pool), node) {
		if (nid != NUMA_NO_NODE && nid != node->nid)
			continue;
		alt_node_walk(node, gather, compact_if_full, &defrag);
		compact(&defrag, 0);
	}
	memalloc_nofs_restore(flags);
	alt_pool_shrink(pool, nid);
	return before - min(before, pages_of(pool));
}

/**
 * alt_kmem_cache_defrag - move objects out of a cache's sparsest slabs, and free those
 * @cache: a cache with a move callback, which may be in use
 *
 * Objects stay on their node. Memory pressure does the same unasked.
 *
 * Context: may sleep.
 * Return: by how many pages the cache has shrunk, or -EOPNOTSUPP if it has no callback.
 */
long alt_kmem_cache_defrag(struct alt_kmem_cache *cache)
{
	struct alt_pool *pool = alt_cache_pool(cache);
	unsigned long pages;

	if (!cache_part(pool)->args.move)
		return -EOPNOTSUPP;
	mutex_lock(&defrag_lock);
	pages = defrag_locked(pool, NUMA_NO_NODE, ULONG_MAX);
	mutex_unlock(&defrag_lock);
	return pages;
}
EXPORT_SYMBOL(alt_kmem_cache_defrag);

/* What reclaim might gain on node @nid, at a guess. 0 unless a quarter of the slots are free. */
unsigned long alt_defrag_pages(struct alt_pool *pool, int nid, gfp_t gfp)
{
	struct alt_pool *host = alt_pool_host(pool);
	unsigned long partial = alt_node_count(host->node[nid], ALT_LIST_PARTIAL);
	struct alt_usage usage;

	/* A destroyed cache's callback may be gone. The time is a hint, set below. */
	if (!cache_part(pool)->args.move || !(gfp & __GFP_FS) || partial < 2 ||
	    !alt_pool_cache(pool) ||
	    (pool->flags & ALT_SLAB_NO_REAP) ||
	    time_before(jiffies, READ_ONCE(cache_part(pool)->defrag_after)))
		return 0;
	alt_pool_usage(host, &usage);
	if (4 * usage.live >= 3 * usage.slots)
		return 0;
	/* Each pass walks all of a host, so only its few large tenants are worth one. */
	if (8 * alt_counter_read(pool, ALT_TAKEN) * pool->size <= usage.live * host->size)
		return 0;
	return min(partial << host->order, usage.pages - usage.pages * usage.live / usage.slots);
}

/*
 * For reclaim, which holds the registry lock. After a pass in vain the pool gets
 * a rest. False if it was not even tried.
 */
bool alt_defrag_reclaim(struct alt_pool *pool, int nid)
{
	unsigned long start = jiffies, budget = ULONG_MAX;

	/* A task that is waiting for a page does a share of the work, and kswapd the rest. */
	if ((current->flags & PF_MEMALLOC) && !current_is_kswapd())
		budget = BATCH + alt_node_count(alt_pool_host(pool)->node[nid],
						ALT_LIST_PARTIAL) / 8;
	if (!mutex_trylock(&defrag_lock))
		return false;
	if (!defrag_locked(pool, nid, budget))
		WRITE_ONCE(cache_part(pool)->defrag_after, jiffies + HZ + 10 * (jiffies - start));
	mutex_unlock(&defrag_lock);
	return true;
}
