/* SPDX-License-Identifier: GPL-2.0 */
/* From a call site to its stack of one frame, in a few instructions. */
#ifndef _ALT_BASE_SITES_H
#define _ALT_BASE_SITES_H

#include <linux/jiffies.h>
#include <linux/sched.h>

#include "alloc/base/stacks.h"

#define ALT_NR_SITES	16384

/*
 * A direct-mapped cache in the depot. An entry has a stack's id in its high half
 * and the low half of a return address in the other. That half names the address,
 * because the kernel keeps its own code and all modules within 4 GiB.
 */
extern u64 *alt_sites;

/* Two calls are seldom less than 8 bytes apart. The depot must be prepared. */
static __always_inline u64 *alt_site_entry(unsigned long caller)
{
	return alt_sites + caller / 8 % ALT_NR_SITES;
}

/* Returns false if alt_stack_of_site() has not seen @caller lately. */
static __always_inline bool alt_site_find(unsigned long caller, u32 *stack)
{
	/* An entry is one word, so the address and the id always belong together. */
	u64 entry = READ_ONCE(*alt_site_entry(caller));

	if (unlikely((u32)entry != (u32)caller))
		return false;
	*stack = entry >> 32;
	return true;
}

static __always_inline void alt_track_set(struct alt_track *track, u32 stack)
{
	u64 now = get_jiffies_64();

	track->stack = stack;
	track->pid = likely(in_task()) ? current->pid : 0;
	track->moment = now << 16 | (unsigned int)raw_smp_processor_id();
}

#endif /* _ALT_BASE_SITES_H */
