// SPDX-License-Identifier: GPL-2.0
/* Lets the traffic of a CPU fade, and with it the length of its lists; see alt_slub_allowance(). */
#include "alloc/engines/slub/slub.h"

/* Halves the traffic for each second gone by. */
void alt_slub_age_traffic(const struct alt_pool *pool, struct alt_slub_cpu *c)
{
	unsigned long seconds = (jiffies - c->next_halving) / HZ + 1;
	/*
	 * A tunable; a stale value is harmless. Past twice what it can use, a CPU saves
	 * nothing up.
	 */
	unsigned long most = 2UL * ALT_TRAFFIC_PER_SLOT * READ_ONCE(engine_part(pool)->cpu_limit);

	c->traffic = min(c->traffic, most) >> min(seconds, BITS_PER_LONG - 1UL);
	c->next_halving = jiffies + HZ;
}
