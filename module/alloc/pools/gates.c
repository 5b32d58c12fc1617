// SPDX-License-Identifier: GPL-2.0
/* Opens a pool's gates while the inline path does all that is wanted, and closes them when not. */
#include <linux/module.h>
#include <linux/sysfs.h>
#include <slub_alt/stats.h>

#include "alloc/pools/pools.h"
#include "alloc/checks/fault.h"
#include "alloc/engines/slub/slub.h"

/* The duties of every pool. Written under the registry lock. */
static unsigned int global_duties;

/*
 * Points all gates of @pool at its real fronts if it has no duty, and at the
 * closed ones if it has. A fast path that read the old pointer just finishes.
 */
void alt_pool_regate(struct alt_pool *pool)
{
	struct alt_account *account = alt_pool_account(pool);
	struct alt_front __percpu *front;
	unsigned int duties = global_duties;
	struct alt_kmem_cache *cache;
	struct alt_node *node;

	lockdep_assert_held_write(&alt_registry_lock);
	if (pool->engine != &alt_slub_engine)
		duties |= ALT_DUTY_ENGINE;
	if (engine_part(pool)->has_tenants)
		duties |= ALT_DUTY_TENANTS;
	if (want_init_on_free())
		duties |= ALT_DUTY_WIPE;
	if (alt_pool_has_quota(pool) || (account && account->limit_bytes))
		duties |= ALT_DUTY_QUOTA;
	if (account)
		duties |= ALT_DUTY_ACCOUNT;
	if (cache_part(pool)->args.reserve)
		duties |= ALT_DUTY_RESERVE;
	if (pool->checks)
		duties |= ALT_DUTY_CHECK;
	if (alt_has_full_records(pool))
		duties |= ALT_DUTY_RECORD;
	if (pool->has_costly_checks)
		duties |= ALT_DUTY_COSTLY;
	if (alt_fault_is_armed(&checks_part(pool)->watch) ||
	    (account && alt_fault_is_armed(&account->watch)))
		duties |= ALT_DUTY_FAULT;
	front = duties ||
		!engine_part(pool)->front_size ? &alt_closed_front : engine_part(pool)->fronts;

	/* Allocations and frees read these without a lock. */
	WRITE_ONCE(pool->duties, duties);
	list_for_each_entry(cache, &cache_part(pool)->caches, alias)
		WRITE_ONCE(cache->gate.front, front);
	alt_for_each_node(pool, node)
		WRITE_ONCE(node->owner.gate.front, front);
}

/* Before a pool's first user. The gates of the other owners are never opened. */
void alt_pool_set_up_gates(struct alt_pool *pool)
{
	struct alt_node *node;

	alt_for_each_node(pool, node) {
		node->small_owner.gate.front = &alt_closed_front;
		node->emergency_owner.gate.front = &alt_closed_front;
	}
	alt_pool_regate(pool);
}

/* After a change to the limit or the fault rule of a heap. */
void alt_account_regate(const struct alt_account *account)
{
	struct alt_pool *pool;

	alt_for_each_pool(pool)
		if (cache_part(pool)->account == account)
			alt_pool_regate(pool);
}

void alt_global_duty_set(enum alt_duty duty, bool on)
{
	struct alt_pool *pool;

	down_write(&alt_registry_lock);
	/* counting_get() reads it without the lock. */
	WRITE_ONCE(global_duties, on ? global_duties | duty : global_duties & ~duty);
	alt_for_each_pool(pool) {
		alt_pool_regate(pool);
		cond_resched();
	}
	up_write(&alt_registry_lock);
}

/**
 * alt_counting_set - switch the fast-path counters of all caches
 * @on: whether to count; while on, every call goes out of line
 */
void alt_counting_set(bool on)
{
	alt_global_duty_set(ALT_DUTY_COUNT, on);
}
EXPORT_SYMBOL_GPL(alt_counting_set);

static int counting_set(const char *text, const struct kernel_param *param)
{
	bool on;
	int err = kstrtobool(text, &on);

	if (!err)
		alt_counting_set(on);
	return err;
}

static int counting_get(char *buf, const struct kernel_param *param)
{
	/* It may be changing; either value will do. */
	return sysfs_emit(buf, "%d\n", !!(READ_ONCE(global_duties) & ALT_DUTY_COUNT));
}

static const struct kernel_param_ops counting_ops = {
	.set = counting_set,
	.get = counting_get,
};
module_param_cb(counting, &counting_ops, NULL, 0600);
MODULE_PARM_DESC(counting,
		 "Count fast-path hits too, at the price of a call for each (default: 0)");
