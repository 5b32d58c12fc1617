// SPDX-License-Identifier: GPL-2.0
/*
 * Counts a heap's live objects and bytes, and finds their peaks, with no shared
 * counter on the path of an allocation.
 *
 * Each of the two gauges is a sum of per-CPU shares, so it is exact whenever the
 * heap is at rest. The peak is kept as a sum too: each CPU has a ceiling, and the
 * ceilings add up to the peak. While every share stays under its ceiling, the
 * heap cannot be at a new peak. A CPU that passes its own takes the lock and
 * shares out the ceilings anew, and only if no other CPU has room to spare does
 * the peak rise.
 *
 * A heap that grows, or stays just below its peak, would need the lock all the
 * time. So once the lock was taken more than EXACT_ROUNDS times in one jiffy, a CPU
 * that finds less headroom than one credit gets a credit: 64 objects or 256 KiB.
 * For the rest of that jiffy it may raise its own ceiling by that much, with no
 * lock. The peak is still exact if no other CPU is using the heap. Otherwise it may
 * be too high by the headroom that was left, plus one credit for each active CPU.
 * Sums that are taken meanwhile may also be off by the calls that overlap them.
 *
 * Ceilings are written by their CPU and by holders of the lock. If two such writes
 * collide, either may win: both are close to the CPU's share at that moment.
 */
#include <linux/sizes.h>

#include "alloc/pools/account.h"

#define EXACT_ROUNDS	16

static const long credit[ALT_NR_GAUGES] = { [ALT_GAUGE_OBJECTS] = 64, [ALT_GAUGE_BYTES] = SZ_256K };

static struct alt_share *share_of(struct alt_account *account, enum alt_gauge gauge, int cpu)
{
	return &per_cpu_ptr(account->cpus, cpu)->share[gauge];
}

/* Returns the sum of the shares. Each may be changing; see the top of the file. */
long alt_account_sum(struct alt_account *account, enum alt_gauge gauge)
{
	long live = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		live += READ_ONCE(share_of(account, gauge, cpu)->live);
	return live;
}

/* Brings account->peak up to date with the ceilings and with @live, and returns it. */
static long update_peak(struct alt_account *account, enum alt_gauge gauge, long live)
{
	long ceilings = 0;
	int cpu;

	lockdep_assert_held(&account->lock);
	/* Each may be changing; see the top of the file. */
	for_each_possible_cpu(cpu)
		ceilings += READ_ONCE(share_of(account, gauge, cpu)->ceiling);
	account->peak[gauge] = max3(account->peak[gauge], ceilings, live);
	return account->peak[gauge];
}

/* Whether the ceilings have been shared out so often in this jiffy that credit is due. */
static bool is_contended(struct alt_account *account, unsigned long now)
{
	if (account->shared_at != now) {
		account->shared_at = now;
		account->times_shared = 0;
	}
	return ++account->times_shared > EXACT_ROUNDS;
}

/* This CPU, whose share is @mine, is @excess above its ceiling. */
static void share_out(struct alt_account *account, enum alt_gauge gauge, struct alt_share *mine,
		      long excess)
{
	long live, peak, headroom, for_others = 0;
	int cpu;

	lockdep_assert_irqs_disabled();
	raw_spin_lock(&account->lock);
	live = alt_account_sum(account, gauge);
	peak = update_peak(account, gauge, live);
	headroom = peak - live;
	for_each_possible_cpu(cpu) {
		struct alt_share *other = share_of(account, gauge, cpu);
		/* Both may be changing; see the top of the file. */
		long old = READ_ONCE(other->ceiling), ceiling = READ_ONCE(other->live);

		if (other == mine)
			continue;
		/*
		 * While there is plenty, the other CPU keeps half of its own headroom.
		 * If it lost all, its next allocation would come and take it all back.
		 */
		if (headroom >= max(credit[gauge], excess) && old > ceiling)
			ceiling += (old - ceiling) / 2;
		if (ceiling != old)
			WRITE_ONCE(other->ceiling, ceiling);
		for_others += ceiling;
	}
	WRITE_ONCE(mine->ceiling, peak - for_others);
	mine->credited_at = jiffies;
	mine->credit = 0;
	if (is_contended(account, jiffies) && headroom < credit[gauge])
		mine->credit = credit[gauge];
	raw_spin_unlock(&account->lock);
}

/* For a CPU that may have passed one of its ceilings. */
void alt_account_raise_peaks(struct alt_account *account)
{
	enum alt_gauge gauge;
	unsigned long flags, now = jiffies;

	local_irq_save(flags);
	for (gauge = 0; gauge < ALT_NR_GAUGES; gauge++) {
		struct alt_share *mine = &this_cpu_ptr(account->cpus)->share[gauge];
		/* The ceiling may be changing; see the top of the file. */
		long excess = mine->live - READ_ONCE(mine->ceiling);

		if (excess <= 0)
			continue;
		if (excess <= mine->credit && mine->credited_at == now) {
			mine->credit -= excess;
			WRITE_ONCE(mine->ceiling, mine->live);
		} else {
			share_out(account, gauge, mine, excess);
		}
	}
	local_irq_restore(flags);
}
EXPORT_FOR_TESTS(alt_account_raise_peaks);

/*
 * Counts more live objects, unless that would pass the limit.
 * The caller raises the peaks once the object exists. Frees take no lock, but
 * they only lower the sum, so the limit is never passed.
 */
bool alt_account_charge(struct alt_account *account, long objects, long bytes, gfp_t gfp)
{
	/* The limit command may be changing it; either value will do. */
	unsigned long flags, limit = gfp & __GFP_NOFAIL ? 0 : READ_ONCE(account->limit_bytes);
	bool fits;

	if (!limit) {
		alt_account_add(account, objects, bytes);
		return true;
	}
	raw_spin_lock_irqsave(&account->lock, flags);
	fits = max(alt_account_sum(account, ALT_GAUGE_BYTES), 0L) + bytes <= limit;
	if (fits)
		alt_account_add(account, objects, bytes);
	raw_spin_unlock_irqrestore(&account->lock, flags);
	return fits;
}

struct alt_reading alt_account_read(struct alt_account *account, enum alt_gauge gauge)
{
	struct alt_reading reading;
	unsigned long flags;

	raw_spin_lock_irqsave(&account->lock, flags);
	reading.live = max(alt_account_sum(account, gauge), 0L);
	/*
	 * The live count includes an allocation that is charged but may yet fail. So
	 * it raises the peak only when an allocation has succeeded, and not here.
	 */
	reading.peak = update_peak(account, gauge, 0);
	raw_spin_unlock_irqrestore(&account->lock, flags);
	return reading;
}
EXPORT_FOR_TESTS(alt_account_read);

int alt_account_init(struct alt_account *account)
{
	raw_spin_lock_init(&account->lock);
	account->cpus = alloc_percpu(struct alt_account_cpu);
	return account->cpus ? 0 : -ENOMEM;
}
EXPORT_FOR_TESTS(alt_account_init);

void alt_account_exit(struct alt_account *account)
{
	free_percpu(account->cpus);
}
EXPORT_FOR_TESTS(alt_account_exit);
