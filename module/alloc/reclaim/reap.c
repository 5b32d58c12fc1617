// SPDX-License-Identifier: GPL-2.0
/* Periodic reaping, for the engine that wants it. With no such cache, nothing runs. */
#include <linux/workqueue.h>

#include "alloc/reclaim/reclaim.h"

#define REAP_JIFFIES	(2 * HZ)

static void reap_all(struct work_struct *work);
static DECLARE_DELAYED_WORK(reaper, reap_all);

static bool is_reaped(const struct alt_pool *pool)
{
	return pool->engine->reap && !(pool->flags & ALT_SLAB_NO_REAP);
}

static void reap(struct alt_pool *pool)
{
	if (!is_reaped(pool))
		return;
	mutex_lock(&engine_part(pool)->shrink_lock);
	pool->engine->reap(pool);
	mutex_unlock(&engine_part(pool)->shrink_lock);
}

static void reap_all(struct work_struct *work)
{
	struct alt_pool *pool;
	bool again = true;

	/* Whoever has the lock may hold it for long, and the next round will do as well. */
	if (down_read_trylock(&alt_registry_lock)) {
		again = false;
		alt_for_each_pool(pool) {
			again |= is_reaped(pool);
			reap(pool);
			cond_resched();
		}
		up_read(&alt_registry_lock);
	}
	if (again)
		schedule_delayed_work(&reaper, REAP_JIFFIES);
}

/* @pool has just been registered. */
void alt_reaper_start(const struct alt_pool *pool)
{
	if (is_reaped(pool))
		schedule_delayed_work(&reaper, REAP_JIFFIES);
}

void alt_reaper_stop(void)
{
	cancel_delayed_work_sync(&reaper);
}
