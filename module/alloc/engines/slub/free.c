// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing when the CPU's front is full, or may not be used.
 *
 * An object of this CPU's node stays with the CPU, which makes room by passing its
 * oldest objects on. An object of another node is never handed out here, so it waits
 * on a list of its own and goes back to its slab with others. Each way tests whether
 * the object is the last one that was put there, which catches the common double free.
 */
#include "alloc/base/report.h"
#include "alloc/engines/slub/slub.h"

static __always_inline bool push(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (unlikely(pool->links.seal))
		return alt_list_push(pool, alt_slab_home(slab), slot, ALT_SEALED);
	return alt_list_push(pool, alt_slab_home(slab), slot, ALT_UNSEALED);
}

/* A full freelist becomes the spare, and the old spare goes back to its slabs. */
static void make_room(struct alt_pool *pool)
{
	struct alt_chain full, old = {};
	struct alt_slub_cpu *c;
	unsigned long flags;
	bool may_freeze;

	alt_race(MAKE_ROOM);
	local_irq_save(flags);
	c = this_cpu_ptr(alt_slub_cpus(pool));
	if (likely(!alt_tid_room(c->list.tid))) {
		alt_slub_add_traffic(pool, c, c->capacity);
		full = alt_slub_swap_list(pool, c, old);
		old = c->spare;
		if (!alt_slub_keeps_spare(pool, full.count) && !old.count)
			swap(old, full);
		c->spare.head = full.head;
		/* slub_cpu_usage() reads it from other CPUs. */
		WRITE_ONCE(c->spare.count, full.count);
		alt_count(pool, ALT_FREE_SPARE);
	}
	may_freeze = alt_slub_may_freeze(pool, c->capacity);
	local_irq_restore(flags);

	if (old.count) {
		alt_count(pool, ALT_FREE_FLUSH);
		alt_slub_give(pool, old, may_freeze);
	}
}

static __cold noinline void report_twice(struct alt_pool *pool, void *slot)
{
	alt_report(ALT_KIND_DOUBLE_FREE, pool, slot, "freed twice in a row");
}

/* Whether @slot was the last to go back to its slab. A live one never is, whoever races. */
static __always_inline bool leads_its_slab(struct alt_slab *slab, void *slot)
{
	struct alt_chain chain = alt_slab_chain(slab, alt_slab_state(slab));

	return chain.count && chain.head == slot;
}

static void free_direct(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (unlikely(leads_its_slab(slab, slot))) {
		report_twice(pool, slot);
		return;
	}
	alt_count(pool, ALT_FREE_DIRECT);
	alt_slub_give_slot(pool, slab, slot);
}

/* @slot leads the CPU's remote list, which is long enough. Restores the interrupts. */
static noinline void flush_remote(struct alt_pool *pool, void *slot, unsigned long flags)
{
	struct alt_slub_cpu *c = this_cpu_ptr(alt_slub_cpus(pool));
	struct alt_chain chain = { slot, c->remote.count + 1 };

	lockdep_assert_irqs_disabled();
	c->remote.head = NULL;
	/* slub_cpu_usage() reads it from other CPUs. */
	WRITE_ONCE(c->remote.count, 0);
	alt_slub_add_traffic(pool, c, chain.count);
	c->remote_limit = alt_slub_earned(pool, c->traffic);
	local_irq_restore(flags);

	alt_count(pool, ALT_FREE_DIRECT);
	alt_slub_give(pool, chain, ALT_NO_FREEZE);
}

/*
 * Gathers the frees of other nodes' objects, so that a run of them costs one
 * cmpxchg on a distant slab. A CPU that does few gives each back at once.
 */
static __always_inline void
free_remote(struct alt_pool *pool, struct alt_slab *slab, void *slot, bool sealed)
{
	struct alt_slub_cpu __percpu *c = alt_slub_cpus(pool);
	unsigned long flags;
	unsigned int count;
	void *head;

	alt_count(pool, ALT_FREE_SLOWPATH);
	local_irq_save(flags);
	head = __this_cpu_read(c->remote.head);
	if (unlikely(likely(head) ? head == slot : leads_its_slab(slab, slot))) {
		local_irq_restore(flags);
		report_twice(pool, slot);
		return;
	}
	alt_link_write(&pool->links, slot, head, sealed);
	count = __this_cpu_read(c->remote.count) + 1;
	if (unlikely(count >= __this_cpu_read(c->remote_limit))) {
		flush_remote(pool, slot, flags);
		return;
	}
	__this_cpu_write(c->remote.head, slot);
	/* slub_cpu_usage() reads it from other CPUs. */
	this_cpu_write(c->remote.count, count);
	local_irq_restore(flags);
}

static noinline void free_remote_sealed(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	free_remote(pool, slab, slot, ALT_SEALED);
}

enum attempt { FIRST_TRY, LATER_TRY };

/*
 * Offers @slot to the front, or else to the freelist. Returns false if neither
 * took it. A first try that succeeds counts as the fast path.
 */
static __always_inline bool
offer(struct alt_pool *pool, struct alt_slab *slab, void *slot, enum attempt attempt)
{
	enum alt_front_result result = alt_front_put(pool, alt_slab_home(slab), slot);

	if (unlikely(result == ALT_FRONT_TWICE)) {
		report_twice(pool, slot);
		return true;
	}
	if (result == ALT_FRONT_NO_ROOM ||
	    (result == ALT_FRONT_UNUSABLE && !push(pool, slab, slot)))
		return false;
	if (attempt == FIRST_TRY && unlikely(alt_pool_duties(pool) & ALT_DUTY_COUNT)) {
		alt_count(pool, ALT_FREE_FASTPATH);
		if (result == ALT_FRONT_TAKEN)
			alt_count(pool, ALT_FREE_FRONT);
	}
	return true;
}

static noinline void free_slow(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	alt_count(pool, ALT_FREE_SLOWPATH);
	do {
		/* Nobody else can have put @slot there, so no race can fake this. */
		if (unlikely(this_cpu_read(engine_part(pool)->cpu_lists->head) == slot)) {
			report_twice(pool, slot);
			return;
		}
		/* A tunable; a stale value is harmless. */
		if (alt_slab_home(slab) != alt_slub_home(pool) ||
		    !READ_ONCE(engine_part(pool)->cpu_limit)) {
			free_direct(pool, slab, slot);
			return;
		}
		if (!alt_stream_spill(pool))
			make_room(pool);
	} while (!offer(pool, slab, slot, LATER_TRY));
}

static noinline void free_local(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (!offer(pool, slab, slot, FIRST_TRY))
		free_slow(pool, slab, slot);
}

void alt_slub_free(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	if (alt_slab_home(slab) == alt_slub_home(pool) || unlikely(alt_slab_is_emergency(slab)))
		free_local(pool, slab, slot);
	else if (unlikely(pool->links.seal))
		free_remote_sealed(pool, slab, slot);
	else
		free_remote(pool, slab, slot, ALT_UNSEALED);
}
