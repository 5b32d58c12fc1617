/* SPDX-License-Identifier: GPL-2.0 */
/* A heap's counts of live objects and bytes, kept for each CPU. account.c explains them. */
#ifndef _ALT_POOLS_ACCOUNT_H
#define _ALT_POOLS_ACCOUNT_H

#include <linux/prandom.h>

#include "alloc/checks/fault.h"

struct alt_kmem_cache;

enum alt_gauge { ALT_GAUGE_OBJECTS, ALT_GAUGE_BYTES, ALT_NR_GAUGES };

/**
 * struct alt_account - what the pools of one heap share
 * @cpus: each CPU's part of the counts, and of the sampling
 * @limit_bytes: the most bytes that may be live, or 0
 * @sample_bytes: the mean distance between two samples, or 0 if all is recorded
 * @keeps_unsampled: whether each of its caches that may be sampled has a second one, for
 *	the objects that get no record. Otherwise those stay with the kernel.
 * @areas: the cache of the proxies of its vmalloc areas
 * @lock: protects the next three
 * @peak: the highest value of each gauge
 * @shared_at: the jiffy in which the ceilings were last shared out
 * @times_shared: how often they were in that jiffy
 * @watch: its fault rule and its mark
 * @checks: those that the check command has set
 *
 * In a sampled heap the gauges are estimates, since each record counts with its weight.
 */
struct alt_account {
	struct alt_account_cpu __percpu *cpus;
	unsigned long limit_bytes;
	unsigned long sample_bytes;
	bool keeps_unsampled;
	struct alt_kmem_cache *areas;
	raw_spinlock_t lock ____cacheline_aligned_in_smp;
	long peak[ALT_NR_GAUGES];
	unsigned long shared_at;
	unsigned int times_shared;
	struct alt_watch watch;
	unsigned int checks;
};

/**
 * struct alt_share - one CPU's part of a gauge
 * @live: what was allocated on this CPU, less what was freed on it
 * @ceiling: how high @live may go with no new peak of the heap
 * @credit: how far this CPU may raise its ceiling without asking the others
 * @credited_at: the jiffy for which that holds
 */
struct alt_share {
	long live;
	long ceiling;
	long credit;
	unsigned long credited_at;
};

/**
 * struct alt_sampler - one CPU's part of the sampling; see sample.c
 * @countdown: the bytes that it may allocate before its next sample
 * @interval: the heap's sample_bytes, as of the time when that was drawn
 * @random: the source of the draws
 */
struct alt_sampler {
	long countdown;
	unsigned long interval;
	struct rnd_state random;
};

struct alt_account_cpu {
	struct alt_share share[ALT_NR_GAUGES];
	struct alt_sampler sampler;
};

struct alt_reading {
	unsigned long live;
	unsigned long peak;
};

int alt_account_init(struct alt_account *account);
void alt_account_exit(struct alt_account *account);
bool alt_account_charge(struct alt_account *account, long objects, long bytes, gfp_t gfp);
void alt_account_raise_peaks(struct alt_account *account);
struct alt_reading alt_account_read(struct alt_account *account, enum alt_gauge gauge);
long alt_account_sum(struct alt_account *account, enum alt_gauge gauge);

/* Counts live objects, whatever the limit. */
static __always_inline void alt_account_add(struct alt_account *account, long objects, long bytes)
{
	struct alt_account_cpu __percpu *cpus = account->cpus;

	alt_percpu_add(cpus->share[ALT_GAUGE_OBJECTS].live, objects);
	alt_percpu_add(cpus->share[ALT_GAUGE_BYTES].live, bytes);
}

/* Once the objects that were counted exist. */
static __always_inline void alt_account_note_peaks(struct alt_account *account)
{
	/* After a migration these are another CPU's. The next allocation makes up for that. */
	struct alt_share *share = raw_cpu_ptr(account->cpus)->share;

	for (int gauge = 0; gauge < ALT_NR_GAUGES; gauge++) {
		/* See account.c for who else changes them. */
		if (unlikely(data_race(share[gauge].live > share[gauge].ceiling))) {
			alt_account_raise_peaks(account);
			return;
		}
	}
}

/* After the last use of the objects' pool, which may go as soon as the heap is empty. */
static __always_inline void alt_account_sub(struct alt_account *account, long objects, long bytes)
{
	struct alt_account_cpu __percpu *cpus = account->cpus;

	/*
	 * All uses of the pool come before the subtraction. The grace period in
	 * alt_account_is_empty() makes that order hold for other CPUs too.
	 */
	barrier();
	alt_percpu_add(cpus->share[ALT_GAUGE_BYTES].live, -bytes);
	alt_percpu_add(cpus->share[ALT_GAUGE_OBJECTS].live, -objects);
}

#endif /* _ALT_POOLS_ACCOUNT_H */
