// SPDX-License-Identifier: GPL-2.0
/* Counts what is live against a limit, and keeps its high-water mark. */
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
	alt_raise(&quota->peak, atomic_long_read(&quota->used));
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
	alt_quota_uncharge(pool);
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

/* Before the slot goes back: its pool may be destroyed as soon as it has. */
void alt_quota_uncharge(struct alt_pool *pool)
{
	if (has_quota(pool))
		atomic_long_dec(&pool->quota.used);
}

/* After the last use of the pool. A heap's pools go only while it counts no object. */
void alt_account_uncharge(struct alt_account *account, size_t size)
{
	atomic_long_sub(size, &account->bytes.used);
	/* Pairs with has_objects(). */
	atomic_long_dec_return_release(&account->objects.used);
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
