// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation when the CPU's front has nothing, or may not be used.
 *
 * slub.h lists the places that are tried, in order; "step" below refers to that
 * list. Each step that finds objects makes them the CPU's freelist, and the
 * allocation then starts again from the top. Interrupts are on between the steps,
 * so the task may be on another CPU by then; install() copes with that.
 */
#include "alloc/engines/place.h"
#include "alloc/engines/slub/slub.h"

/* How many slabs one refill may empty, under one hold of the lock. */
#define SLABS_PER_REFILL	16

/* Only a hint, since the task may move on. */
static unsigned int allowance_here(const struct alt_pool *pool)
{
	return alt_slub_allowance(pool, this_cpu_read(alt_slub_cpus(pool)->traffic));
}

/* Whether this CPU has anything to refill from. Also only a hint. */
static bool keeps_anything(const struct alt_pool *pool)
{
	struct alt_slub_cpu __percpu *c = alt_slub_cpus(pool);

	return this_cpu_read(c->slab) || this_cpu_read(c->spare.count) ||
	       this_cpu_read(c->nr_partial) || this_cpu_read(c->list.head);
}

/* Steps 3 to 5. Returns whether the CPU's freelist had objects when it was done. */
static bool refill_from_cpu(struct alt_pool *pool, unsigned int limit)
{
	enum alt_counter path = ALT_ALLOC_SPARE;
	struct alt_slub_cpu *c;
	struct alt_chain chain;
	unsigned long flags;

	local_irq_save(flags);
	c = this_cpu_ptr(alt_slub_cpus(pool));
	if (unlikely(c->list.head)) {
		/* With interrupts off, a broken seal is no trick of a race. */
		if (pool->links.seal && !alt_link_is_sound(pool, c->list.head)) {
			chain = alt_slub_swap_list(pool, c, (struct alt_chain){});
			alt_chain_report(pool, chain.head, chain.count);
		}
		local_irq_restore(flags);
		return true;
	}

	/* slub_cpu_usage() reads these fields from other CPUs. */
	chain = c->spare;
	WRITE_ONCE(c->spare.count, 0);
	c->spare.head = NULL;
	if (!chain.count && c->slab) {
		path = ALT_ALLOC_REFILL;
		alt_slub_take(pool, c->slab, limit, ALT_FREEZE, &chain);
		if (!chain.count)
			WRITE_ONCE(c->slab, NULL);
	}
	while (!chain.count && c->nr_partial) {
		path = ALT_CPU_PARTIAL_ALLOC;
		WRITE_ONCE(c->nr_partial, c->nr_partial - 1);
		alt_slub_take(pool, c->partial[c->nr_partial], limit, ALT_FREEZE, &chain);
		if (chain.count)
			WRITE_ONCE(c->slab, c->partial[c->nr_partial]);
	}
	if (chain.count) {
		alt_slub_add_traffic(pool, c, chain.count);
		alt_slub_swap_list(pool, c, chain);
		alt_count(pool, path);
	}
	local_irq_restore(flags);
	return chain.count;
}

/*
 * Makes @chain the CPU's freelist, and @slab, if set, its frozen slab.
 * Interrupts were on since the CPU was found empty, so it may be another one
 * by now, or have been refilled: then both go back.
 */
static void install(struct alt_pool *pool, struct alt_node *node, struct alt_chain chain,
		    struct alt_slab *slab)
{
	struct alt_slub_cpu *c;
	unsigned long flags;

	alt_assert(!slab || alt_slab_state(slab).frozen);
	alt_race(INSTALL);
	local_irq_save(flags);
	c = this_cpu_ptr(alt_slub_cpus(pool));
	if (likely(c->list.home == &node->owner && !c->list.head)) {
		alt_slub_add_traffic(pool, c, chain.count + 1);
		chain = alt_slub_swap_list(pool, c, chain);
		if (slab) {
			struct alt_slab *old = c->slab;

			/* slub_cpu_usage() reads it from other CPUs. */
			WRITE_ONCE(c->slab, slab);
			slab = old;
		}
	}
	local_irq_restore(flags);

	if (unlikely(chain.count))
		alt_slub_give(pool, chain, ALT_NO_FREEZE);
	if (unlikely(slab))
		alt_slub_unfreeze(pool, slab);
}

/* Step 6 for the CPU's own node: up to @limit slots, from as many slabs as it takes. */
static bool refill_from_node(struct alt_pool *pool, struct alt_node *node, unsigned int limit)
{
	struct alt_slab *slab, *frozen = NULL;
	struct alt_chain chain = {};
	unsigned long flags;
	int n;

	if (!alt_node_count(node, ALT_LIST_PARTIAL) && !alt_node_count(node, ALT_LIST_EMPTY))
		return false;

	alt_node_lock(node, flags);
	for (n = 1; !frozen; n++) {
		enum alt_list from = node->count[ALT_LIST_PARTIAL] ? ALT_LIST_PARTIAL :
								     ALT_LIST_EMPTY;
		bool last;

		slab = alt_node_first(node, from);
		if (!slab)
			break;
		/* A further empty slab is worth having only if all of it fits. */
		if (from == ALT_LIST_EMPTY)
			last = chain.count + 2 * pool->slots > limit;
		else
			last = chain.count + alt_slab_state(slab).free >= limit / 2;
		/* Empty slabs are broken into only when there is nothing else. */
		last |= node->count[from] == 1 || n == SLABS_PER_REFILL;
		alt_node_move(node, slab, from, ALT_LIST_BUSY);
		/* A slab that is not frozen must be left full, whatever was freed just now. */
		alt_slub_take(pool, slab, last ? limit - chain.count : UINT_MAX, last, &chain);
		if (last)
			frozen = slab;
		else if (chain.count >= limit)
			break;
	}
	alt_node_unlock(node, flags);

	if (!chain.count)
		return false;
	alt_count(pool, ALT_ALLOC_FROM_PARTIAL);
	install(pool, node, chain, frozen);
	return true;
}

/* Up to @max slots of one slab on list @from of @node, which stays there for others. */
static struct alt_chain
take_some(struct alt_pool *pool, struct alt_node *node, enum alt_list from, unsigned int max)
{
	struct alt_chain chain = {};
	struct alt_slab *slab;
	unsigned long flags;

	if (!alt_node_count(node, from))
		return chain;

	alt_node_lock(node, flags);
	slab = alt_node_first(node, from);
	if (slab) {
		if (!alt_slub_take(pool, slab, max, ALT_NO_FREEZE, &chain))
			alt_node_move(node, slab, from, ALT_LIST_BUSY);
		else if (from == ALT_LIST_EMPTY)
			alt_node_move(node, slab, from, ALT_LIST_PARTIAL);
	}
	alt_node_unlock(node, flags);
	return chain;
}

static struct alt_chain share_from_node(struct alt_pool *pool, struct alt_node *node,
					unsigned int max)
{
	struct alt_chain chain = take_some(pool, node, ALT_LIST_PARTIAL, max);

	return chain.count ? chain : take_some(pool, node, ALT_LIST_EMPTY, max);
}

/* One slot, past the CPU. */
static void *take_from_node(struct alt_pool *pool, struct alt_node *node, bool emergency)
{
	void *slot;

	if (unlikely(emergency))
		return take_some(pool, node, ALT_LIST_EMERGENCY, 1).head;
	while (alt_shared_count(node) && alt_shared_take(pool, node, 1, &slot))
		if (alt_front_object_is_sound(pool, slot))
			return slot;
	return share_from_node(pool, node, 1).head;
}

/* Step 6 for a CPU that may not freeze a slab. */
static noinline bool refill_sharing(struct alt_pool *pool, struct alt_node *node,
				    unsigned int limit)
{
	struct alt_chain chain = share_from_node(pool, node, limit);

	if (!chain.count)
		return false;
	alt_count(pool, ALT_ALLOC_FROM_PARTIAL);
	install(pool, node, chain, NULL);
	return true;
}

/* Lengthens @chain up to @limit with all slots of further new slabs. Returns how many it made. */
static unsigned int add_whole_slabs(struct alt_pool *pool, gfp_t gfp, struct alt_node *node,
				    struct alt_chain *chain, unsigned int limit,
				    struct alt_slab **slabs)
{
	unsigned int i, n = alt_slub_make_further(pool, gfp, node,
						  1 + (limit - chain->count) / pool->slots, slabs);

	for (i = 0; i < n; i++) {
		void *tail;
		struct alt_chain more = alt_chain_build(pool, slabs[i], &tail);

		alt_slub_set_freelist(slabs[i], (struct alt_chain){}, NULL, more.count,
				      ALT_NO_FREEZE);
		alt_link_set(pool, tail, chain->head);
		*chain = (struct alt_chain){ more.head, chain->count + more.count };
	}
	return n;
}

/* A slot of a new slab. The rest goes to this CPU if it can use it, or else to the node. */
static void *take_from_new_slab(struct alt_pool *pool, gfp_t gfp, int nid)
{
	struct alt_slab *slab = alt_slab_new(pool, gfp, nid), *further[ALT_NEW_PER_REFILL - 1];
	unsigned int limit, nr_further = 0;
	struct alt_chain rest, none = {};
	bool freeze, hand_over;
	struct alt_node *node;
	unsigned long flags;
	void *slot, *tail;

	if (!slab)
		return NULL;
	if (alt_stream_wants(pool, slab))
		return alt_stream_take_new(pool, gfp, slab);
	rest = alt_chain_build(pool, slab, &tail);
	slot = rest.head;
	rest.head = alt_link_get(pool, slot);
	rest.count--;

	limit = allowance_here(pool);
	freeze = limit && alt_slub_may_freeze(pool, limit) && rest.count &&
		 alt_slab_home(slab) == alt_slub_home(pool);
	hand_over = freeze && rest.count <= limit;
	alt_slub_set_freelist(slab, hand_over ? none : rest, tail, rest.count + 1, freeze);
	node = slab->owner->node;
	/* A slab of the fallback order is a sign that pages are scarce. */
	if (hand_over && rest.count + 1 == pool->slots)
		nr_further = add_whole_slabs(pool, gfp, node, &rest, limit, further);
	alt_count_add(pool, ALT_TAKEN, hand_over ? rest.count + 1 : 1);

	alt_node_lock(node, flags);
	alt_node_add(node, slab, alt_slub_list_for(slab, alt_slab_state(slab)));
	while (nr_further)
		alt_node_add(node, further[--nr_further], ALT_LIST_BUSY);
	alt_node_unlock(node, flags);

	if (freeze)
		install(pool, node, hand_over ? rest : none, slab);
	return slot;
}

static const struct alt_supply supply = { .take = take_from_node, .grow = take_from_new_slab };

/* Without the CPU's lists: for other nodes, and for pools that keep none. */
static noinline void *alloc_direct(struct alt_pool *pool, gfp_t gfp, int nid)
{
	if (nid != alt_slub_home(pool)->node->nid)
		alt_count(pool, ALT_ALLOC_NODE_MISMATCH);
	return alt_place(pool, &supply, gfp, nid);
}

/* @nid is this CPU's home node, or NUMA_NO_NODE. */
static noinline void *alloc_local(struct alt_pool *pool, gfp_t gfp, int nid)
{
	bool may_grow = true;
	void *slot;

	for (slot = NULL; !slot; slot = alt_front_get(pool) ?: alt_slub_pop(pool)) {
		unsigned int limit = allowance_here(pool);
		struct alt_node *node;
		bool freeze;
		int wanted;

		if (limit && keeps_anything(pool) && refill_from_cpu(pool, limit))
			continue;
		node = alt_slub_home(pool)->node;
		wanted = alt_wanted_node(pool, gfp, nid, node->nid);
		if (unlikely(!limit || wanted != node->nid))
			return alloc_direct(pool, gfp, wanted);
		slot = alt_shared_count(node) ? alt_stream_take_shared(pool, node) : NULL;
		if (slot)
			return slot;
		freeze = alt_slub_may_freeze(pool, limit);
		if (freeze ? refill_from_node(pool, node, limit) :
		    refill_sharing(pool, node, limit))
			continue;
		if (!may_grow)
			return NULL;
		slot = alt_place_elsewhere(pool, &supply, gfp, node);
		if (slot)
			return slot;
		/* Reclaim may have freed slots, though it found no page. */
		may_grow = false;
	}
	return slot;
}

void *alt_slub_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size)
{
	void *slot;

	if (nid != NUMA_NO_NODE && nid != alt_slub_home(pool)->node->nid) {
		alt_count(pool, ALT_ALLOC_SLOWPATH);
		return alloc_direct(pool, gfp, nid);
	}

	slot = alt_front_get(pool);
	if (unlikely(alt_pool_duties(pool) & ALT_DUTY_COUNT) && slot)
		alt_count(pool, ALT_ALLOC_FRONT);
	slot = slot ?: alt_slub_pop(pool);
	if (!slot) {
		alt_count(pool, ALT_ALLOC_SLOWPATH);
		slot = alloc_local(pool, gfp, nid);
	} else if (unlikely(alt_pool_duties(pool) & ALT_DUTY_COUNT)) {
		alt_count(pool, ALT_ALLOC_FASTPATH);
	}

	/* We may have moved to a CPU of another node since the first test. */
	if (unlikely(gfp & __GFP_THISNODE) && slot && nid != NUMA_NO_NODE &&
	    alt_slab_of(slot)->owner->node->nid != nid) {
		alt_slub_free(pool, alt_slab_of(slot), slot);
		return alloc_direct(pool, gfp, nid);
	}
	return slot;
}
