// SPDX-License-Identifier: GPL-2.0
/* The commands that set checks, faults, limits, marks and sampling, on a cache or on a heap. */
#include "alloc/checks/fault.h"
#include "heaps/heaps.h"
#include "views/commands.h"

/* What NAME stands for. With neither set, it is a pattern, or a cache yet to be made. */
struct target {
	struct alt_kmem_cache *cache;
	struct alt_heap *heap;
	struct alt_watch *watch;
};

static int find_target(struct alt_command *cmd, struct target *target)
{
	const char *name = cmd->text[ALT_ARG_NAME];
	bool only_heaps = cmd->verb == ALT_CMD_LIMIT || cmd->verb == ALT_CMD_SAMPLE;
	struct alt_heap *heap;

	target->cache = only_heaps ? NULL : alt_cache_find(name);
	if (target->cache) {
		target->watch = &checks_part(target->cache->pool)->watch;
		return alt_pool_holds_descriptors(target->cache->pool) ?
		       alt_refuse(cmd, -EPERM, "%s holds the allocator's own descriptors", name) :
		       0;
	}
	if (*name != '@') {
		if (only_heaps)
			return alt_refuse(cmd, -EINVAL, "%s takes a heap: @ and a module's name",
					  cmd->verb == ALT_CMD_LIMIT ? "limit" : "sample");
		return cmd->verb == ALT_CMD_CHECK ? 0 :
		       alt_refuse(cmd, -ENOENT, "no cache is named '%.127s'", name);
	}

	heap = alt_heap_get(name + 1);
	if (heap == ERR_PTR(-EINVAL))
		return alt_refuse(cmd, -EINVAL, "'%.64s' cannot be the name of a module", name + 1);
	if (IS_ERR(heap))
		return alt_refuse(cmd, PTR_ERR(heap), "out of memory, or %d heaps exist",
				  ALT_MAX_HEAPS);
	target->heap = heap;
	target->watch = &heap->account.watch;
	return 0;
}

/* Refuses a command that needs every object, if @heap is sampled. */
int alt_refuse_if_sampled(struct alt_command *cmd, const struct alt_heap *heap, const char *why)
{
	if (!heap || !alt_is_sampled(&heap->account))
		return 0;
	return alt_refuse(cmd, -EOPNOTSUPP,
			  "@%s is sampled, but %s; write 'sample @%s off' first", heap->name, why,
			  heap->name);
}

/* The heap whose sampling decides which allocations reach the target, or NULL. */
static struct alt_heap *sampler_of(const struct target *target)
{
	struct alt_cache_part *part = target->cache ? cache_part(target->cache->pool) : NULL;

	return part && part->may_be_sampled ? container_of(part->account, struct alt_heap, account) :
	       target->heap;
}

static int run_check(struct alt_command *cmd, const struct target *target)
{
	struct alt_recheck change = { .checks = cmd->value[ALT_ARG_LETTERS] };
	const char *name = cmd->text[ALT_ARG_NAME];
	int err;

	if (target->heap) {
		change.account = &target->heap->account;
		/* What an earlier load leaked must not block the next; and no kernel is ever idle. */
		change.even_if_live = !target->heap->redirected;
	}
	if (target->cache && (target->cache->pool->unsampled ||
			      target->cache->pool->serves_any_context))
		return alt_refuse(cmd, -EPERM, "%s holds objects that can have no checks", name);
	change.cache = target->cache;
	change.pattern = target->watch ? NULL : name;
	if (change.pattern && strlen(name) > ALT_NAME_MAX)
		return alt_refuse(cmd, -EINVAL, "the name is longer than %d bytes", ALT_NAME_MAX);
	if (change.pattern && !alt_rule_fits(name))
		return alt_refuse(cmd, -ENOSPC, "%d patterns have rules already", ALT_MAX_RULES);

	err = alt_recheck(&change);
	if (err)
		return alt_refuse(cmd, err, "cannot change the checks of %s: %s", change.refused,
				  err == -EBUSY ? "it has live objects" :
				  err == -EMLINK ? "it is merged with another" : "out of memory");
	/* The checks file reads it without a lock. */
	if (target->heap)
		WRITE_ONCE(target->heap->account.checks, change.checks);
	if (change.pattern)
		alt_rule_add(name, change.checks);
	return 0;
}

static int run_fail(struct alt_command *cmd, const struct target *target)
{
	struct alt_fault_rule rule = {
		.nth = cmd->value[ALT_ARG_NTH],
		.every = cmd->value[ALT_ARG_EVERY],
		.percent = cmd->value[ALT_ARG_PERCENT],
		.each = cmd->text[ALT_ARG_EACH] ? ALT_EACH_STACK + cmd->value[ALT_ARG_EACH] : 0,
		.path = cmd->value[ALT_ARG_PATH],
		.seed = cmd->value[ALT_ARG_SEED],
		.skip = cmd->value[ALT_ARG_SKIP],
		.times = cmd->value[ALT_ARG_TIMES],
	};

	if ((rule.nth || rule.every || rule.percent || rule.each || rule.path) &&
	    alt_refuse_if_sampled(cmd, sampler_of(target), "a fault rule must see every allocation"))
		return -EOPNOTSUPP;
	if (alt_fault_set(target->watch, &rule))
		return alt_refuse(cmd, -ENOMEM, "out of memory");
	if (target->heap)
		alt_account_regate(&target->heap->account);
	else
		alt_pool_regate(target->watch->pool);
	return 0;
}

static int run_mark(struct alt_command *cmd, const struct target *target)
{
	if (target->cache && !(target->cache->pool->checks & ALT_CHECK_TRACKS))
		return alt_refuse(cmd, -EINVAL, "%s keeps no stacks; give it check U or S first",
				  target->cache->name);
	/* The live_since_mark file reads it without a lock. */
	WRITE_ONCE(target->watch->mark, alt_mark_next());
	return 0;
}

static int run_limit(struct alt_command *cmd, struct alt_heap *heap)
{
	if (cmd->value[ALT_ARG_BYTES] &&
	    alt_refuse_if_sampled(cmd, heap, "a limit must count every object"))
		return -EOPNOTSUPP;
	/* Allocations read it without a lock. */
	WRITE_ONCE(heap->account.limit_bytes, cmd->value[ALT_ARG_BYTES]);
	alt_account_regate(&heap->account);
	return 0;
}

static int run_sample(struct alt_command *cmd, struct alt_heap *heap)
{
	unsigned long bytes = cmd->value[ALT_ARG_BYTES];
	const char *need = bytes ? alt_heap_needs_every_object(heap) : NULL;

	if (need)
		return alt_refuse(cmd, -EBUSY,
				  "@%s has %s, which must see every allocation; switch that off first",
				  heap->name, need);
	if (alt_heap_sample(heap, bytes))
		return alt_refuse(cmd, -ENOMEM, "out of memory");
	heap->sample_is_chosen = true;
	return 0;
}

static int run_on_target(struct alt_command *cmd, const struct target *target)
{
	switch (cmd->verb) {
	case ALT_CMD_CHECK:
		return run_check(cmd, target);
	case ALT_CMD_FAIL:
		return run_fail(cmd, target);
	case ALT_CMD_MARK:
		return run_mark(cmd, target);
	case ALT_CMD_SAMPLE:
		return run_sample(cmd, target->heap);
	default:
		return run_limit(cmd, target->heap);
	}
}

int alt_debugging_run(struct alt_command *cmd)
{
	struct target target = {};
	int err;

	mutex_lock(&alt_heaps_lock);
	down_write(&alt_registry_lock);
	err = find_target(cmd, &target) ?: run_on_target(cmd, &target);
	up_write(&alt_registry_lock);
	mutex_unlock(&alt_heaps_lock);
	alt_usercopy_enforce();
	return err;
}
