// SPDX-License-Identifier: GPL-2.0
/* Counts what is live against a limit, and keeps its high-water mark. */
#include <linux/export.h>

#include "alloc/pools/pools.h"

static bool charge(struct alt_quota *quota, gfp_t gfp)
{
	unsigned long limit = gfp & __GFP_NOFAIL ? 0 : quota->limit;
	long used = atomic_long_read(&quota->used);

	do {
		if (limit && used >= limit)
			return false;
	} while (!atomic_long_try_cmpxchg(&quota->used, &used, used + 1));
	return true;
}

const char *__alt_quota_charge(struct alt_pool *pool, struct alt_amount amount, gfp_t gfp)
{
	struct alt_account *account = alt_pool_account(pool);

	if (alt_pool_has_quota(pool) && !charge(&cache_part(pool)->quota, gfp))
		return "at its limit";
	if (!account || alt_account_charge(account, amount.objects, amount.bytes, gfp))
		return NULL;
	alt_quota_uncharge(pool);
	return "its heap is at its limit";
}

void __alt_quota_settle(struct alt_pool *pool, struct alt_amount amount, bool served)
{
	struct alt_account *account = alt_pool_account(pool);
	struct alt_quota *quota = &cache_part(pool)->quota;

	if (!served) {
		alt_quota_uncharge(pool);
		if (account)
			alt_account_sub(account, amount.objects, amount.bytes);
		return;
	}
	if (alt_pool_has_quota(pool))
		alt_raise(&quota->peak, atomic_long_read(&quota->used));
	if (account)
		alt_account_note_peaks(account);
}

/* Before the slot goes back: its pool may be destroyed as soon as it has. */
void alt_quota_uncharge(struct alt_pool *pool)
{
	if (alt_pool_has_quota(pool))
		atomic_long_dec(&cache_part(pool)->quota.used);
}

/**
 * alt_kmem_cache_high_water - the most objects that were live at once
 * @cache: a cache made with a limit or with high_water set
 *
 * Return: the mark, or 0 for any other cache.
 */
unsigned long alt_kmem_cache_high_water(struct alt_kmem_cache *cache)
{
	return atomic_long_read(&cache_part(alt_cache_pool(cache))->quota.peak);
}
EXPORT_SYMBOL(alt_kmem_cache_high_water);
