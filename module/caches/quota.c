// SPDX-License-Identifier: GPL-2.0
/* Limits, high-water marks and reserves. */
#include <linux/export.h>

#include "caches/caches.h"

static bool charge(struct alt_quota *quota, long amount, gfp_t gfp)
{
	/* Pairs with the limit command; any value will do. */
	unsigned long limit = gfp & __GFP_NOFAIL ? 0 : READ_ONCE(quota->limit);
	long used = atomic_long_read(&quota->used);
	long peak = atomic_long_read(&quota->peak);

	do {
		if (limit && used + amount > limit)
			return false;
	} while (!atomic_long_try_cmpxchg(&quota->used, &used, used + amount));
	while (used + amount > peak && !atomic_long_try_cmpxchg(&quota->peak, &peak, used + amount))
		;
	return true;
}

static bool has_quota(const struct alt_pool *pool)
{
	return pool->args.limit || pool->args.high_water;
}

/* Counts one more live object of @size bytes. Returns NULL, or which limit that would pass. */
const char *alt_quota_charge(struct alt_pool *pool, size_t size, gfp_t gfp)
{
	struct alt_account *account = pool->account;

	if (has_quota(pool) && !charge(&pool->quota, 1, gfp))
		return "at its limit";
	if (!account)
		return NULL;
	if (charge(&account->bytes, size, gfp)) {
		charge(&account->objects, 1, gfp);
		return NULL;
	}
	if (has_quota(pool))
		atomic_long_dec(&pool->quota.used);
	return "its heap is at its limit";
}

void alt_quota_uncharge(struct alt_pool *pool, size_t size)
{
	if (has_quota(pool))
		atomic_long_dec(&pool->quota.used);
	if (pool->account) {
		atomic_long_sub(size, &pool->account->bytes.used);
		atomic_long_dec(&pool->account->objects.used);
	}
}

/**
 * alt_kmem_cache_high_water - the most objects that were live at once
 * @cache: a cache made with a limit or with high_water set
 *
 * Return: the mark, or 0 for any other cache.
 */
unsigned long alt_kmem_cache_high_water(struct alt_kmem_cache *cache)
{
	return atomic_long_read(&alt_cache_pool(cache)->quota.peak);
}
EXPORT_SYMBOL(alt_kmem_cache_high_water);

/* A hint without the lock; pairs with the WRITE_ONCE() of each change. */
static bool is_short(const struct alt_reserve *reserve)
{
	return READ_ONCE(reserve->count) < READ_ONCE(reserve->target);
}

void *alt_reserve_take(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &pool->reserve;
	unsigned long flags;
	void *slot = NULL;

	spin_lock_irqsave(&reserve->lock, flags);
	if (reserve->count) {
		WRITE_ONCE(reserve->count, reserve->count - 1);
		slot = reserve->slots[reserve->count];
	}
	spin_unlock_irqrestore(&reserve->lock, flags);
	return slot;
}

/* Keeps @slot if the reserve is short of one. */
bool alt_reserve_put(struct alt_pool *pool, void *slot)
{
	struct alt_reserve *reserve = &pool->reserve;
	unsigned long flags;
	bool kept;

	if (!is_short(reserve) || alt_slab_is_emergency(alt_slab_of(slot)))
		return false;
	spin_lock_irqsave(&reserve->lock, flags);
	kept = is_short(reserve);
	if (kept) {
		reserve->slots[reserve->count] = slot;
		WRITE_ONCE(reserve->count, reserve->count + 1);
	}
	spin_unlock_irqrestore(&reserve->lock, flags);
	return kept;
}

/* A caller that may sleep fills the reserve; any other adds one slot. */
void alt_reserve_top_up(struct alt_pool *pool, gfp_t gfp)
{
	gfp = (gfp & GFP_KERNEL) | __GFP_NORETRY | __GFP_NOMEMALLOC | __GFP_NOWARN;
	while (is_short(&pool->reserve)) {
		void *slot = pool->engine->alloc(pool, gfp, NUMA_NO_NODE, 0);

		if (!slot)
			return;
		if (!alt_reserve_put(pool, slot)) {
			pool->engine->free(pool, alt_slab_of(slot), slot);
			return;
		}
		if (!gfpflags_allow_blocking(gfp))
			return;
	}
}

/* Once, before the pool is used. */
int alt_pool_fill_reserve(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &pool->reserve;
	unsigned int target = pool->args.reserve;

	if (!target)
		return 0;
	reserve->slots = alloc_pages_exact(target * sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!reserve->slots)
		return -ENOMEM;
	reserve->target = target;
	alt_reserve_top_up(pool, GFP_KERNEL);
	return is_short(reserve) ? -ENOMEM : 0;
}

void alt_reserve_exit(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &pool->reserve;
	unsigned int target = reserve->target;
	void *slot;

	if (!target)
		return;
	spin_lock_irq(&reserve->lock);
	WRITE_ONCE(reserve->target, 0);
	spin_unlock_irq(&reserve->lock);
	while ((slot = alt_reserve_take(pool)))
		pool->engine->free(pool, alt_slab_of(slot), slot);
	free_pages_exact(reserve->slots, target * sizeof(void *));
}
