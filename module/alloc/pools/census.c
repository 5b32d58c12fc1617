// SPDX-License-Identifier: GPL-2.0
/* What a heap has live, including the unsampled objects, which its account does not count. */
#include "alloc/pools/pools.h"

/* The exact number of objects in the pools of an idle heap. */
unsigned long alt_account_count_objects(struct alt_account *account)
{
	struct alt_usage usage;
	struct alt_pool *pool;
	unsigned long live = 0;

	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		if (cache_part(pool)->account != account)
			continue;
		alt_pool_usage(pool, &usage);
		live += usage.live;
	}
	up_read(&alt_registry_lock);
	return live;
}
EXPORT_FOR_TESTS(alt_account_count_objects);

/*
 * A free that overlaps alt_pool_usage() can make its count too low. The count of the slots
 * that have left their slabs only falls, and after a drain it has just the live ones.
 */
static bool has_objects(struct alt_pool *pool)
{
	struct alt_usage usage;

	alt_pool_usage(pool, &usage);
	if (usage.live)
		return true;
	alt_pool_shrink(pool, NUMA_NO_NODE);
	return alt_counter_read(pool, ALT_TAKEN) != alt_counter_read(pool, ALT_LOST);
}

static bool has_unsampled_objects(struct alt_account *account)
{
	struct alt_pool *pool;
	bool found = false;

	/* It changes only while the heap is attached, or as it is emptied by our caller. */
	if (!READ_ONCE(account->keeps_unsampled))
		return false;
	down_read(&alt_registry_lock);
	alt_for_each_pool(pool)
		if (!found && pool->unsampled && cache_part(pool)->account == account)
			found = has_objects(pool);
	up_read(&alt_registry_lock);
	return found;
}

/* A hint, since a free may still be under way. May sleep. */
bool alt_account_seems_empty(struct alt_account *account)
{
	return !alt_account_sum(account, ALT_GAUGE_OBJECTS) && !has_unsampled_objects(account);
}
EXPORT_FOR_TESTS(alt_account_seems_empty);

/*
 * For a heap that nobody allocates from any more, so that its counts can only
 * fall. After true, no free is still using one of its pools. May sleep.
 */
bool alt_account_is_empty(struct alt_account *account)
{
	if (!alt_account_seems_empty(account))
		return false;
	/* Pairs with alt_account_sub(), and with the frees of unsampled objects. */
	synchronize_rcu_expedited();
	/* The first sum may have seen a krealloc() free its old object, and missed the new one. */
	return alt_account_seems_empty(account);
}
EXPORT_FOR_TESTS(alt_account_is_empty);
