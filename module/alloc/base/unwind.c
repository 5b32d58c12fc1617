// SPDX-License-Identifier: GPL-2.0
/*
 * Captures the current call stack.
 *
 * Unwinding costs thousands of instructions, and nearly always finds a stack
 * that was seen before. So a stack gets a memo of where its return addresses
 * lay, counted from our own frame. If those words hold the same addresses
 * again, it is the same stack: each return address fixes the size of the next
 * frame, and with it the place of the next return address.
 *
 * The unwinder does not tell the places, so the memo takes every word that has
 * the value of a frame. A stale copy among them can only cause a miss, which
 * then strikes it out. Where return addresses are signed or rewritten, none is
 * found, and every capture unwinds.
 */
#include <linux/hash.h>
#include <linux/jiffies.h>
#include <linux/sched/task_stack.h>
#include <linux/stacktrace.h>

#include "alloc/base/callers.h"
#include "alloc/base/sites.h"

/* At most this many frames, of the allocator and of the kernel's helpers, lie above a caller. */
#define OWN_DEPTH	20
#define MAX_PROBES	32
#define HINT_BITS	9
#define HINT_WAYS	8

struct alt_memo {
	/* One bit for each probe that has not been struck out. */
	unsigned long probes;
	/* The highest word that any probe reads. */
	unsigned int reach;
	struct probe {
		u16 word;
		u16 frame;
	} probe[];
};

/* Recent stacks with a memo, by call site. Any entry is safe to try. */
static struct alt_stack *hints[1 << HINT_BITS][HINT_WAYS];
static DEFINE_PER_CPU(unsigned int, next_way);

static u32 id_of(const struct alt_stack *stack)
{
	return stack ? stack->id : 0;
}

u32 alt_stack_of_site(unsigned long caller)
{
	struct alt_stack *stack;
	u32 cached;

	/* So a tracer's trampoline never becomes a site, and each call under it comes here. */
	caller = alt_real_caller(caller);
	stack = alt_depot_save(&caller, 1);
	/* alt_site_find() reads it without a lock. */
	if (stack && !alt_site_find(caller, &cached))
		WRITE_ONCE(*alt_site_entry(caller), (u64)stack->id << 32 | (u32)caller);
	return id_of(stack);
}

static noinline struct alt_stack *unwind(unsigned long caller)
{
#ifdef CONFIG_STACKTRACE
	unsigned long ips[OWN_DEPTH + ALT_STACK_DEPTH];
	unsigned int count = stack_trace_save(ips, ARRAY_SIZE(ips), 0), first;

	caller = alt_real_caller(caller);
	/* The entry code says nothing, and its frame moves with randomize_kstack_offset. */
	if (count && count < ARRAY_SIZE(ips))
		count--;
	count = filter_irq_stacks(ips, count);
	for (first = 0; first < count; first++)
		if (ips[first] == caller)
			return alt_depot_save(ips + first,
					      min(count - first, ALT_STACK_DEPTH + 0U));
#endif
	return alt_depot_save(&caller, 1);
}

u32 alt_stack_unwind(unsigned long caller)
{
	return id_of(unwind(caller));
}

/* The words may be uninitialised, or a sanitizer's red zones. */
static __always_inline bool
holds(const struct alt_stack *stack, struct probe probe, const unsigned long *words)
{
	/* Pairs with the depot's WRITE_ONCE() as a module comes or goes. */
	return READ_ONCE_NOCHECK(words[probe.word]) == READ_ONCE(stack->frames[probe.frame]->ip);
}

static bool is_current(const struct alt_stack *stack, const unsigned long *words, size_t count)
{
	/* These pair with memorise() and refine(). */
	const struct alt_memo *memo = READ_ONCE(stack->memo);
	unsigned long probes = READ_ONCE(memo->probes);

	if (!probes || memo->reach >= count)
		return false;
	for (; probes; probes &= probes - 1)
		if (!holds(stack, memo->probe[__ffs(probes)], words))
			return false;
	return true;
}

static bool covers(const struct alt_stack *stack, unsigned long frames)
{
	return frames == BIT(stack->depth) - 1;
}

static noinline void memorise(struct alt_stack *stack, const unsigned long *words, size_t count)
{
	struct probe found[MAX_PROBES + 1], probe;
	unsigned long frames = 0;
	struct alt_memo *memo;
	unsigned int n = 0;

	for (probe.word = 0; probe.word < count && n <= MAX_PROBES; probe.word++) {
		for (probe.frame = 0; probe.frame < stack->depth &&
		     n <= MAX_PROBES; probe.frame++) {
			if (holds(stack, probe, words)) {
				found[n++] = probe;
				frames |= BIT(probe.frame);
			}
		}
	}
	/* A memo without probes never matches, and saves looking again. */
	if (n > MAX_PROBES || !covers(stack, frames))
		n = 0;
	memo = alt_depot_alloc(struct_size(memo, probe, n));
	if (!memo)
		return;
	memcpy(memo->probe, found, n * sizeof(*found));
	memo->probes = BIT(n) - 1;
	memo->reach = n ? found[n - 1].word : 0;
	/* Fully ordered; pairs with each READ_ONCE() of the pointer. */
	cmpxchg(&stack->memo, NULL, memo);
}

/* @stack is the current one, so each probe that fails now is a stale copy. */
static void refine(struct alt_stack *stack, struct alt_memo *memo, const unsigned long *words,
		   size_t count)
{
	/* Pairs with the store below; of two that race, either result is right. */
	unsigned long probes = READ_ONCE(memo->probes), kept = 0, frames = 0, i;

	for_each_set_bit(i, &probes, MAX_PROBES) {
		if (memo->probe[i].word < count && holds(stack, memo->probe[i], words)) {
			kept |= BIT(i);
			frames |= BIT(memo->probe[i].frame);
		}
	}
	if (kept != probes && covers(stack, frames))
		WRITE_ONCE(memo->probes, kept);
}

/* alt_stack_unwind(), for a caller that is always at the same depth below @caller. */
noinline u32 alt_stack_recall(unsigned long caller)
{
	struct alt_stack **ways = hints[hash_long(caller, HINT_BITS)], *stack;
	const unsigned long *words = __builtin_frame_address(0);
	struct alt_memo *memo;
	size_t count;
	int way;

	if (!in_task() || !object_is_on_stack(words))
		return alt_stack_unwind(caller);
	count = (unsigned long *)(task_stack_page(current) + THREAD_SIZE) - words;
	for (way = 0; way < HINT_WAYS; way++) {
		/* Pairs with the release below. */
		stack = READ_ONCE(ways[way]);
		if (stack && READ_ONCE(stack->frames[0]->ip) == caller &&
		    is_current(stack, words, count))
			return stack->id;
	}

	stack = unwind(caller);
	if (!stack)
		return 0;
	/* Pairs with memorise(). */
	if (!READ_ONCE(stack->memo))
		memorise(stack, words, count);
	memo = READ_ONCE(stack->memo);
	if (memo) {
		refine(stack, memo, words, count);
		/* Pairs with the loop above: a hint always has its memo. */
		smp_store_release(&ways[this_cpu_inc_return(next_way) % HINT_WAYS], stack);
	}
	return stack->id;
}

unsigned long alt_track_age_ms(const struct alt_track *track)
{
	return jiffies64_to_msecs((get_jiffies_64() - (track->moment >> 16)) & GENMASK_ULL(47, 0));
}
