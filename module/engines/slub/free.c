// SPDX-License-Identifier: GPL-2.0
/* Freeing when the CPU's freelist is full, or may not be used. */
#include "base/report.h"
#include "engines/slub/slub.h"

static __always_inline bool push(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	return alt_list_push(&pool->gate, (unsigned long)slab->owner, slot, unlikely(pool->gate.seal));
}

/* A full freelist becomes the spare, and the old spare goes back to its slabs. */
static void make_room(struct alt_pool *pool)
{
	struct alt_chain full, old = {};
	struct alt_slub_cpu *c;
	unsigned long flags;

	alt_race(MAKE_ROOM);
	local_irq_save(flags);
	c = this_cpu_ptr(alt_slub_cpus(pool));
	if (likely(!alt_tid_room(c->list.tid))) {
		full = alt_slub_swap_list(pool, c, old);
		old = c->spare;
		c->spare.head = full.head;
		/* Pairs with slub_cpu_usage(). */
		WRITE_ONCE(c->spare.count, full.count);
		alt_count(pool, ALT_FREE_SPARE);
	}
	local_irq_restore(flags);

	if (old.count) {
		alt_count(pool, ALT_FREE_FLUSH);
		alt_slub_give(pool, old, true);
	}
}

static noinline void free_slow(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	alt_count(pool, ALT_FREE_SLOWPATH);
	do {
		/* Nobody else can have put @slot there, so no race can fake this. */
		if (unlikely(this_cpu_read(pool->gate.list->head) == slot)) {
			alt_report("double-free", pool, slot, "freed twice in a row");
			return;
		}
		/* A tunable; any value will do. */
		if (slab->owner != alt_slub_home(pool) || !READ_ONCE(pool->cpu_limit)) {
			alt_count(pool, ALT_FREE_DIRECT);
			alt_link_set(pool, slot, NULL);
			alt_slub_give(pool, (struct alt_chain){ slot, 1 }, false);
			return;
		}
		make_room(pool);
	} while (!push(pool, slab, slot));
}

void alt_slub_free(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (!push(pool, slab, slot))
		free_slow(pool, slab, slot);
	else if (unlikely(alt_pool_hooks(pool) & ALT_HOOK_COUNT))
		alt_count(pool, ALT_FREE_FASTPATH);
}
