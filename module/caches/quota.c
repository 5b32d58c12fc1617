// SPDX-License-Identifier: GPL-2.0
/* Limits, high-water marks and reserves. */
#include <linux/export.h>

#include "caches/caches.h"

static bool charge(struct alt_quota *quota, long amount, gfp_t gfp)
{
	/* Pairs with the limit command; any value will do. */
	unsigned long limit = gfp & __GFP_NOFAIL ? 0 : READ_ONCE(quota->limit);
	long used = atomic_long_read(&quota->used);

	do {
		if (limit && used + amount > limit)
			return false;
	} while (!atomic_long_try_cmpxchg(&quota->used, &used, used + amount));
	return true;
}

static void note_peak(struct alt_quota *quota)
{
	long used = atomic_long_read(&quota->used), peak = atomic_long_read(&quota->peak);

	while (used > peak && !atomic_long_try_cmpxchg(&quota->peak, &peak, used))
		;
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
		atomic_long_inc(&account->objects.used);
		return NULL;
	}
	if (has_quota(pool))
		atomic_long_dec(&pool->quota.used);
	return "its heap is at its limit";
}

/* Once the charged object exists. */
void alt_quota_note_peaks(struct alt_pool *pool)
{
	note_peak(&pool->quota);
	if (pool->account) {
		note_peak(&pool->account->bytes);
		note_peak(&pool->account->objects);
	}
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

/* Does nothing to a pool that has its reserve. Under the registry lock. */
int alt_pool_fill_reserve(struct alt_pool *pool)
{
	struct alt_reserve *reserve = &pool->reserve;
	unsigned int target = pool->args.reserve;
	void **slots;

	if (!target || reserve->target)
		return 0;
	slots = alloc_pages_exact(target * sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!slots)
		return -ENOMEM;
	spin_lock_irq(&reserve->lock);
	reserve->slots = slots;
	WRITE_ONCE(reserve->target, target);
	spin_unlock_irq(&reserve->lock);
	alt_reserve_top_up(pool, GFP_KERNEL);
	if (!is_short(reserve))
		return 0;
	alt_reserve_exit(pool);
	return -ENOMEM;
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
