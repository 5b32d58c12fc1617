// SPDX-License-Identifier: GPL-2.0
/* Lists the free slots of a slab or a CPU, for the map, and leaves them where they are. */
#include "alloc/engines/slub/slub.h"

/* A frozen slab's CPU may take its slots meanwhile; then the list just ends early. */
void alt_slub_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg)
{
	struct alt_chain chain = alt_slab_chain(slab, alt_slab_state(slab));
	struct alt_pool *pool = slab->owner->pool;
	long index;

	while (chain.count-- && (index = alt_slot_index(pool, slab, chain.head)) >= 0) {
		fn(index, arg);
		alt_link_peek(&pool->links, chain.head, &chain.head, ALT_UNSEALED);
	}
}

static void add_chain(struct alt_holdings *held, const char *list, struct alt_chain chain)
{
	/* A damaged free pointer ends the list. */
	while (chain.count-- && alt_slab_lookup(chain.head)) {
		alt_holdings_add(held, list, chain.head, ALT_HOLDS_OBJECT);
		alt_link_peek(&held->pool->links, chain.head, &chain.head, ALT_UNSEALED);
	}
}

/* A front that the interrupted code is changing is left out. */
static void add_front(struct alt_holdings *held, const struct alt_front *front)
{
	unsigned long i;

	for (i = front->claimed ? 0 : front->count; i; i--)
		alt_holdings_add(held, "front", front->objects[i], ALT_HOLDS_OBJECT);
}

/* On the CPU itself, with interrupts off. */
void alt_slub_list_holdings(void *arg)
{
	struct alt_holdings *held = arg;
	struct alt_slub_cpu *c = this_cpu_ptr(alt_slub_cpus(held->pool));
	unsigned int i;

	lockdep_assert_irqs_disabled();
	if (engine_part(held->pool)->front_size)
		add_front(held, this_cpu_ptr(engine_part(held->pool)->fronts));
	add_chain(held, "freelist",
		  (struct alt_chain){ c->list.head, c->capacity - alt_tid_room(c->list.tid) });
	add_chain(held, "spare", c->spare);
	add_chain(held, "remote", c->remote);
	if (c->slab)
		alt_holdings_add(held, "slab", alt_slab_base(c->slab), ALT_HOLDS_SLAB);
	for (i = 0; i < c->nr_partial; i++)
		alt_holdings_add(held, "partial", alt_slab_base(c->partial[i]), ALT_HOLDS_SLAB);
}
