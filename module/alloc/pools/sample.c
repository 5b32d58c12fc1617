// SPDX-License-Identifier: GPL-2.0
/*
 * Picks the allocations of a sampled heap that get a record, and works out their weights.
 *
 * Think of all the bytes that a CPU allocates as one line, with points scattered on it at
 * random, N bytes apart on average. N is the heap's interval. An allocation is recorded
 * if a point falls in it. Each CPU counts down the bytes to its next point, so the other
 * allocations cost one subtraction.
 *
 * The gaps have the exponential distribution, which has no memory. So whatever came
 * before it, an allocation of s bytes is picked with the chance p = 1 - exp(-s / N), and
 * no pattern in a workload can favour a size or a call site. A recorded object counts as
 * 1 / p objects, its weight, which makes every sum an unbiased estimate. An estimate of B
 * bytes has a standard error of at most sqrt(B * N).
 *
 * The weight is kept in the record, so the interval may change while objects are live.
 */
#include <linux/random.h>
#include <linux/smp.h>

#include "alloc/pools/sample.h"
#include "alloc/slabs/record.h"

/* Fractions are fixed-point numbers with this many bits behind the point. */
#define POINT	16
#define ONE	(1UL << POINT)
#define LN_2	45426

/* -ln(u), where u is from just above 0 up to 1, as @random is from 0 up to U32_MAX. */
static u64 minus_log(u32 random)
{
	unsigned int whole = ilog2(random + 1ULL);
	/* From 1 up to 2, with 31 bits behind the point. Each squaring yields a bit of its log2. */
	u64 rest = (random + 1ULL) << 31 >> whole, log = whole;

	for (int bit = 0; bit < POINT; bit++) {
		rest = rest * rest >> 31;
		log = log << 1 | rest >> 32;
		rest >>= rest >> 32;
	}
	return (32 * ONE - log) * LN_2 >> POINT;
}

static void draw_gap(struct alt_sampler *sampler)
{
	long gap = 0;

	if (sampler->interval)
		gap = minus_log(prandom_u32_state(&sampler->random)) * sampler->interval >> POINT;
	sampler->countdown = gap;
}

/* Starts this CPU's next countdown. While the heap is not sampled, that is over at once. */
void alt_sample_restart(struct alt_account *account)
{
	unsigned long flags;

	local_irq_save(flags);
	draw_gap(this_cpu_ptr(&account->cpus->sampler));
	local_irq_restore(flags);
}
EXPORT_FOR_TESTS(alt_sample_restart);

/* 1 / (1 - exp(-x)) for x = @size / @interval. */
static u64 inverse_chance(u64 size, u64 interval)
{
	unsigned int halvings = 0;
	u64 weight;

	/* From here on, the chance is too close to 1 to tell. That includes an interval of 0. */
	if (size >= 16 * interval)
		return ONE;
	for (; 8 * size > interval; interval *= 2)
		halvings++;
	/* For an x below 1/8, three terms of the series are as exact as a fraction can be. */
	weight = ONE * interval / size + ONE / 2 + ONE * size / (12 * interval);
	/* Doubling x turns a chance of p into one of p * (2 - p). */
	while (halvings--)
		weight = weight * weight / (2 * weight - ONE);
	return weight;
}

/* A record holds only some whole numbers. Rounding up or down by chance keeps the mean. */
u8 __alt_sample_weight(struct alt_account *account, size_t size)
{
	struct alt_sampler *sampler;
	unsigned long flags, interval;
	unsigned int shift;
	u64 weight;
	u32 random;

	local_irq_save(flags);
	sampler = this_cpu_ptr(&account->cpus->sampler);
	interval = sampler->interval;
	random = prandom_u32_state(&sampler->random);
	local_irq_restore(flags);

	weight = inverse_chance(size, interval);
	shift = max(ilog2(weight) - POINT - ALT_WEIGHT_BITS, 0);
	return (shift << ALT_WEIGHT_BITS) + ((weight >> shift) + random % ONE) / ONE;
}
EXPORT_FOR_TESTS(__alt_sample_weight);

struct setting {
	struct alt_sampler *sampler;
	unsigned long interval;
	u64 seed;
};

static void apply(void *arg)
{
	struct setting *setting = arg;

	setting->sampler->interval = setting->interval;
	prandom_seed_state(&setting->sampler->random, setting->seed);
	draw_gap(setting->sampler);
}

/*
 * Sets the interval, or with 0 records every allocation. Each CPU changes its interval and
 * its countdown in one step, so a weight goes with the gap that picked its object.
 */
void alt_sample_set(struct alt_account *account, unsigned long bytes)
{
	struct setting setting = { .interval = bytes };
	int cpu;

	alt_assert(bytes <= INT_MAX);
	/* Allocations read it without a lock. It is not 0 while any CPU has an interval. */
	if (bytes)
		WRITE_ONCE(account->sample_bytes, bytes);
	for_each_possible_cpu(cpu) {
		setting.sampler = per_cpu_ptr(&account->cpus->sampler, cpu);
		setting.seed = get_random_u64();
		if (smp_call_function_single(cpu, apply, &setting, true))
			apply(&setting);
	}
	WRITE_ONCE(account->sample_bytes, bytes);
}
EXPORT_FOR_TESTS(alt_sample_set);
