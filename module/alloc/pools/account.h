/* SPDX-License-Identifier: GPL-2.0 */
/* A heap's counts of live objects and bytes, kept for each CPU. account.c explains them. */
#ifndef _ALT_POOLS_ACCOUNT_H
#define _ALT_POOLS_ACCOUNT_H

#include "alloc/checks/fault.h"

enum alt_gauge { ALT_GAUGE_OBJECTS, ALT_GAUGE_BYTES, ALT_NR_GAUGES };

/* What the pools of one heap share. */
struct alt_account {
	struct alt_account_cpu __percpu *cpus;
	unsigned long limit_bytes;
	raw_spinlock_t lock ____cacheline_aligned_in_smp;	/* protects the next three */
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

struct alt_account_cpu {
	struct alt_share share[ALT_NR_GAUGES];
};

struct alt_reading {
	unsigned long live;
	unsigned long peak;
};

int alt_account_init(struct alt_account *account);
void alt_account_exit(struct alt_account *account);
bool alt_account_charge(struct alt_account *account, size_t size, gfp_t gfp);
void alt_account_raise_peaks(struct alt_account *account);
struct alt_reading alt_account_read(struct alt_account *account, enum alt_gauge gauge);
bool alt_account_is_empty(struct alt_account *account);
bool alt_account_seems_empty(struct alt_account *account);

/* Counts live objects, whatever the limit. Returns whether alt_account_raise_peaks() is due. */
static __always_inline bool alt_account_add(struct alt_account *account, long objects, long bytes)
{
	struct alt_account_cpu __percpu *cpus = account->cpus;
	struct alt_share __percpu *by_object = &cpus->share[ALT_GAUGE_OBJECTS];
	struct alt_share __percpu *by_byte = &cpus->share[ALT_GAUGE_BYTES];

	alt_percpu_add(by_object->live, objects);
	alt_percpu_add(by_byte->live, bytes);
	/* After a migration these are another CPU's. The next allocation makes up for that. */
	return data_race(unlikely(raw_cpu_read(by_object->live) >
				  raw_cpu_read(by_object->ceiling)) ||
			 unlikely(raw_cpu_read(by_byte->live) > raw_cpu_read(by_byte->ceiling)));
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
