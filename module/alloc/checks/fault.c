// SPDX-License-Identifier: GPL-2.0
/* Decides which allocations fail on purpose, and remembers them. */
#include <linux/prandom.h>
#include <linux/ratelimit.h>
#include <linux/seq_file.h>
#include <linux/vmalloc.h>

#include "alloc/base/stacks.h"
#include "alloc/checks/fault.h"

#define KEPT_FAILURES	64
#define MAX_CALLS	127

struct failure {
	unsigned long number;
	u32 size;
	u32 stack;
};

/* What has been seen of one stack since the rule was set. */
struct stack_use {
	u8 calls : 7;	/* stops counting at MAX_CALLS */
	u8 nofail : 1;	/* it also allocated with __GFP_NOFAIL */
};

/* Made by the first rule, and kept as long as its watch. */
struct alt_fault {
	raw_spinlock_t lock;	/* protects all below */
	struct alt_fault_rule rule;
	struct rnd_state random;
	unsigned long calls, picked, failed;
	struct failure log[KEPT_FAILURES];
	struct stack_use stacks[ALT_MAX_STACKS];
};

static struct alt_fault *fault_of(const struct alt_watch *watch)
{
	/* Pairs with alt_fault_set(). */
	return READ_ONCE(watch->fault);
}

static bool picks_any(const struct alt_fault_rule *rule)
{
	return rule->nth || rule->every || rule->percent || rule->each || rule->path;
}

/* Starts counting afresh. The caller holds the registry lock, and regates afterwards. */
int alt_fault_set(struct alt_watch *watch, const struct alt_fault_rule *rule)
{
	struct alt_fault *fault = watch->fault;

	if (!fault) {
		fault = alt_depot_prepare() ? NULL : vzalloc(sizeof(*fault));
		if (!fault)
			return -ENOMEM;
		raw_spin_lock_init(&fault->lock);
		/* Pairs with fault_of(). */
		smp_store_release(&watch->fault, fault);
	}
	raw_spin_lock_irq(&fault->lock);
	fault->rule = *rule;
	/* Switching off leaves the count and the log to be read. */
	if (picks_any(rule)) {
		prandom_seed_state(&fault->random, rule->seed);
		fault->calls = 0;
		fault->picked = 0;
		fault->failed = 0;
		memset(fault->stacks, 0, sizeof(fault->stacks));
	}
	raw_spin_unlock_irq(&fault->lock);
	return 0;
}

void alt_fault_free(struct alt_watch *watch)
{
	vfree(watch->fault);
}

static struct alt_fault_rule rule_of(struct alt_fault *fault)
{
	struct alt_fault_rule rule = {};
	unsigned long flags;

	if (fault) {
		raw_spin_lock_irqsave(&fault->lock, flags);
		rule = fault->rule;
		raw_spin_unlock_irqrestore(&fault->lock, flags);
	}
	return rule;
}

bool alt_fault_is_armed(const struct alt_watch *watch)
{
	struct alt_fault_rule rule = rule_of(fault_of(watch));

	return picks_any(&rule);
}

/* Counts one allocation from @stack, and returns whether the rule makes it fail. */
static bool pick(struct alt_fault *fault, u32 stack)
{
	const struct alt_fault_rule *rule = &fault->rule;
	struct stack_use *use = &fault->stacks[stack];
	bool picked = ++fault->calls == rule->nth;

	lockdep_assert_held(&fault->lock);
	picked |= rule->every && !(fault->calls % rule->every);
	picked |= rule->percent && prandom_u32_state(&fault->random) % 100 < rule->percent;
	picked |= rule->each && !use->calls;
	picked |= rule->path && alt_stack_path(stack) == rule->path;
	if (use->calls < MAX_CALLS)
		use->calls++;
	return picked && ++fault->picked > rule->skip &&
	       (!rule->times || fault->failed < rule->times);
}

/* Whether this allocation is to fail. @name is its cache's, for the log. */
bool alt_should_fail(struct alt_watch *watch, const char *name, size_t size, gfp_t gfp,
		     unsigned long caller)
{
	static DEFINE_RATELIMIT_STATE(limit, 5 * HZ, 10);
	struct alt_fault *fault = fault_of(watch);
	struct alt_fault_rule rule = rule_of(fault);
	bool by_stack = rule.each == ALT_EACH_STACK || rule.path;
	struct failure failure = { .size = size };
	unsigned long flags;
	u32 stack = 0;

	if (!picks_any(&rule))
		return false;
	if (by_stack)
		stack = alt_stack_unwind(caller);
	else if (rule.each == ALT_EACH_SITE)
		stack = alt_stack_of_site(caller);

	raw_spin_lock_irqsave(&fault->lock, flags);
	if (gfp & __GFP_NOFAIL) {
		fault->stacks[stack].nofail = true;
	} else if (pick(fault, stack)) {
		failure.number = ++fault->failed;
		failure.stack = by_stack ? stack : alt_stack_unwind(caller);
		fault->log[failure.number % KEPT_FAILURES] = failure;
	}
	raw_spin_unlock_irqrestore(&fault->lock, flags);

	/* After a crash, only the log can tell that a rule's first failure had been injected. */
	if (failure.number == 1 || (failure.number && __ratelimit(&limit))) {
		pr_err("injected failure %lu in cache %s, of %zu bytes:\n", failure.number, name,
		       size);
		alt_stack_print(NULL, failure.stack);
	}
	return failure.number;
}

/* As the options of the fail command, or "off". */
void alt_fault_show_rule(struct seq_file *m, const struct alt_watch *watch)
{
	struct alt_fault_rule rule = rule_of(fault_of(watch));

	if (!picks_any(&rule)) {
		seq_puts(m, "off\n");
		return;
	}
	if (rule.nth)
		seq_printf(m, "nth=%u ", rule.nth);
	if (rule.every)
		seq_printf(m, "every=%u ", rule.every);
	if (rule.percent)
		seq_printf(m, "percent=%u seed=%llu ", rule.percent, rule.seed);
	if (rule.each)
		seq_printf(m, "each=%s ", rule.each == ALT_EACH_SITE ? "site" : "stack");
	if (rule.path)
		seq_printf(m, "path=%#llx ", rule.path);
	seq_printf(m, "skip=%u times=%u\n", rule.skip, rule.times);
}

static unsigned long count_of(struct alt_fault *fault)
{
	unsigned long failed = 0;

	if (fault) {
		raw_spin_lock_irq(&fault->lock);
		failed = fault->failed;
		raw_spin_unlock_irq(&fault->lock);
	}
	return failed;
}

void alt_fault_show_count(struct seq_file *m, const struct alt_watch *watch)
{
	seq_printf(m, "%lu\n", count_of(fault_of(watch)));
}

void alt_fault_show_log(struct seq_file *m, const struct alt_watch *watch)
{
	struct alt_fault *fault = fault_of(watch);
	unsigned long last = count_of(fault), number;
	struct failure failure;

	for (number = last > KEPT_FAILURES ? last - KEPT_FAILURES + 1 :
	     1; number <= last; number++) {
		raw_spin_lock_irq(&fault->lock);
		failure = fault->log[number % KEPT_FAILURES];
		raw_spin_unlock_irq(&fault->lock);
		seq_printf(m, "failed=%lu size=%u\n", failure.number, failure.size);
		alt_stack_print(m, failure.stack);
	}
}

/* Each stack that has allocated under the rule, with the number that path= takes. */
void alt_fault_show_paths(struct seq_file *m, const struct alt_watch *watch)
{
	struct alt_fault *fault = fault_of(watch);
	u32 stack, count = fault ? alt_depot_count() : 0;
	struct stack_use use;

	for (stack = 0; stack < count; stack++) {
		raw_spin_lock_irq(&fault->lock);
		use = fault->stacks[stack];
		raw_spin_unlock_irq(&fault->lock);
		if (!use.calls && !use.nofail)
			continue;
		seq_printf(m, "path=%#llx calls=%u\n", alt_stack_path(stack), use.calls);
		alt_stack_print(m, stack);
		cond_resched();
	}
}
