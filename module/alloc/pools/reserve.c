// SPDX-License-Identifier: GPL-2.0
/* Reserves: slots kept back for callers that cannot sleep. */
#include "alloc/pools/pools.h"

/* Only a hint for a caller without the lock. */
static bool is_short(const struct alt_reserve *reserve)
{
	return READ_ONCE(reserve->count) < READ_ONCE(reserve->target);
}

static void *take_locked(struct alt_reserve *reserve)
{
	void *slot = NULL;

	if (reserve->count) {
		WRITE_ONCE(reserve->count, reserve->count - 1);
		swap(slot, reserve->slots[reserve->count]);
	}
	return slot;
}

void *alt_reserve_take(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &cache_part(pool)->reserve;
	unsigned long flags;
	void *slot;

	raw_spin_lock_irqsave(&reserve->lock, flags);
	slot = take_locked(reserve);
	raw_spin_unlock_irqrestore(&reserve->lock, flags);
	return slot;
}

/* The same for any context. The holder of the lock may be the code that this has interrupted. */
void *alt_reserve_try_take(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &cache_part(pool)->reserve;
	unsigned long flags;
	void *slot;

	/* A kernel for one CPU has no real spinlocks, so there every try would succeed. */
	if ((!IS_ENABLED(CONFIG_SMP) && in_nmi()) || !raw_spin_trylock_irqsave(&reserve->lock, flags))
		return NULL;
	slot = take_locked(reserve);
	raw_spin_unlock_irqrestore(&reserve->lock, flags);
	return slot;
}

/* Keeps @slot if the reserve is short of one. */
bool alt_reserve_put(struct alt_pool *pool, void *slot)
{
	struct alt_reserve *reserve = &cache_part(pool)->reserve;
	unsigned long flags;
	bool kept;

	if (!is_short(reserve) || alt_slab_is_emergency(alt_slab_of(slot)))
		return false;
	raw_spin_lock_irqsave(&reserve->lock, flags);
	kept = is_short(reserve);
	if (kept) {
		reserve->slots[reserve->count] = slot;
		WRITE_ONCE(reserve->count, reserve->count + 1);
	}
	raw_spin_unlock_irqrestore(&reserve->lock, flags);
	return kept;
}

/* A caller that may sleep fills the reserve; any other adds one slot. Returns whether any was. */
bool alt_reserve_top_up(struct alt_pool *pool, gfp_t gfp)
{
	bool added = false;

	gfp = (gfp & GFP_KERNEL) | __GFP_NORETRY | __GFP_NOMEMALLOC | __GFP_NOWARN;
	while (is_short(&cache_part(pool)->reserve) && (!added || gfpflags_allow_blocking(gfp))) {
		void *slot = pool->engine->alloc(pool, gfp, NUMA_NO_NODE, 0);

		if (!slot)
			break;
		if (!alt_reserve_put(pool, slot)) {
			pool->engine->free(pool, alt_slab_of(slot), slot);
			break;
		}
		added = true;
	}
	return added;
}

/* Does nothing to a pool that has its reserve. Under the registry lock. */
int alt_pool_fill_reserve(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &cache_part(pool)->reserve;
	unsigned int target = cache_part(pool)->args.reserve;
	void **slots;

	if (!target || reserve->target)
		return 0;
	slots = alloc_pages_exact(target * sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!slots)
		return -ENOMEM;
	raw_spin_lock_irq(&reserve->lock);
	reserve->slots = slots;
	WRITE_ONCE(reserve->target, target);
	raw_spin_unlock_irq(&reserve->lock);
	alt_reserve_top_up(pool, GFP_KERNEL);
	if (!is_short(reserve))
		return 0;
	alt_reserve_exit(pool);
	return -ENOMEM;
}

void alt_reserve_exit(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &cache_part(pool)->reserve;
	unsigned int target = reserve->target;
	void *slot;

	if (!target)
		return;
	raw_spin_lock_irq(&reserve->lock);
	WRITE_ONCE(reserve->target, 0);
	raw_spin_unlock_irq(&reserve->lock);
	while ((slot = alt_reserve_take(pool)))
		pool->engine->free(pool, alt_slab_of(slot), slot);
	free_pages_exact(reserve->slots, target * sizeof(void *));
}
