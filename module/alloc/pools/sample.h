/* SPDX-License-Identifier: GPL-2.0 */
/* Which allocations of a sampled heap get a record. sample.c has the mathematics. */
#ifndef _ALT_POOLS_SAMPLE_H
#define _ALT_POOLS_SAMPLE_H

#include "alloc/pools/account.h"

void alt_sample_set(struct alt_account *account, unsigned long bytes);
void alt_sample_restart(struct alt_account *account);
u8 __alt_sample_weight(struct alt_account *account, size_t size);

/* Whether the heap is sampled. The sample command may be changing that; either answer will do. */
static inline bool alt_is_sampled(const struct alt_account *account)
{
	return READ_ONCE(account->sample_bytes);
}

/* Counts an allocation. After true, the caller records it and calls alt_sample_restart(). */
static __always_inline bool alt_sample_is_due(long __percpu *countdown, size_t size)
{
	return unlikely(alt_percpu_sub_is_negative(countdown, size));
}

/* Whether to record an allocation. Each one must be asked about exactly once. Any context. */
static inline bool alt_sample_picks(struct alt_account *account, size_t size)
{
	if (!alt_sample_is_due(&account->cpus->sampler.countdown, size))
		return false;
	alt_sample_restart(account);
	return true;
}

/* The weight of an allocation that has just been picked, as &struct alt_record keeps it. */
static inline u8 alt_sample_weight(struct alt_account *account, size_t size)
{
	return alt_is_sampled(account) ? __alt_sample_weight(account, size) : 1;
}

#endif /* _ALT_POOLS_SAMPLE_H */
