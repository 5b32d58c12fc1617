/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The SLUB engine.
 *
 * An allocation is served by the first of these that has an object:
 *
 *   1. the CPU's front, a small array		preemption off, inline
 *   2. the CPU's freelist			lockless
 *   3. the CPU's spare list			interrupts off
 *   4. frees that reached the frozen CPU slab	  and a cmpxchg on the slab
 *   5. the CPU's partial slabs			  likewise
 *   6. the node's shared array, its partial	the node's lock
 *      slabs, then its empty ones
 *   7. a new slab on that node
 *   8. other nodes' slabs, by distance
 *   9. a new slab anywhere, with reclaim
 *
 * A free goes into the front, whichever slab it belongs to, if that slab is on
 * the CPU's home node. A full front moves its oldest objects to the freelist.
 * A full freelist becomes the spare, and the old spare is flushed: one cmpxchg
 * for each run of objects of one slab.
 * Objects of other nodes are never handed out by a CPU; their frees wait on a
 * third list, and are flushed in the same way.
 *
 * A CPU that passes more objects than all these hold takes short cuts: stream.c.
 *
 * A CPU earns the right to keep objects: see alt_slub_allowance(). Until it may
 * keep a slab's worth it freezes none, and shares the node's partial slabs.
 *
 * The states of a slab:
 *
 *   state	frozen	free slots	node list	who may take slots
 *   CPU slab	yes	any		busy		its CPU
 *   CPU partial yes	any		busy		its CPU
 *   full	no	none		busy		-
 *   partial	no	some		partial		holder of the node's lock
 *   empty	no	all		empty		holder of the node's lock
 *
 * Anybody may give slots to a slab in any state with a cmpxchg, and needs the
 * node's lock only if that changes the slab's list. Since a slab has one taker
 * at a time and givers only prepend, its freelist has no ABA problem.
 */
#ifndef _ALT_ENGINES_SLUB_SLUB_H
#define _ALT_ENGINES_SLUB_SLUB_H

#include <linux/jiffies.h>
#include <slub_alt/front.h>

#include "alloc/engines/engine.h"
#include "alloc/engines/slub/cpu_list.h"
#include "alloc/slabs/chain.h"

#define ALT_CPU_PARTIAL_MAX	8
#define ALT_CPU_LIMIT_MAX	4096
/* How many new slabs one refill may make. */
#define ALT_NEW_PER_REFILL	4
/* With its header, a front of this size fills whole cache lines. */
#define ALT_FRONT_MAX		59
/* The traffic that earns a CPU room for one object. */
#define ALT_TRAFFIC_PER_SLOT	64

/* A slab's freelist and counters, changed together by one cmpxchg on slab->state. */
union alt_slab_state {
	unsigned long word;
	struct {
		u16 free;
		/* Of the first and last free slot: words from the slab's base. */
		u16 head;
		u16 tail;
		u16 slots : 15;
		u16 frozen : 1;
	};
};

static_assert(sizeof(union alt_slab_state) == sizeof(unsigned long));
static_assert(ALT_SLAB_MAX_BYTES / sizeof(long) <= U16_MAX + 1);

/* Changed by its own CPU with interrupts off, except for the lockless changes to @list. */
struct alt_slub_cpu {
	struct alt_cpu_list list;
	/* The length of @list plus the room in its tid. */
	unsigned int capacity;
	unsigned int nr_partial;
	struct alt_chain spare;
	struct alt_slab *slab;
	/* Objects that slow paths moved. The next slow path halves it for each second gone by. */
	unsigned long traffic;
	unsigned long next_halving;
	struct alt_chain remote;
	unsigned int remote_limit;
	struct alt_slab *partial[ALT_CPU_PARTIAL_MAX];
};

/* The lockless path, and a refill from the spare list or the CPU slab, touch one cache line. */
static_assert(offsetofend(struct alt_slub_cpu, slab) <= 64);
static_assert(ALT_CPU_LIMIT_MAX + ALT_SLAB_MAX_SLOTS < 1 << ALT_TID_ROOM_BITS);

static inline struct alt_slub_cpu __percpu *alt_slub_cpus(const struct alt_pool *pool)
{
	return (struct alt_slub_cpu __percpu *)engine_part(pool)->cpu_lists;
}

/* The node that this CPU's lists serve. Only a hint unless interrupts are off. */
static inline struct alt_owner *alt_slub_home(const struct alt_pool *pool)
{
	return this_cpu_read(engine_part(pool)->cpu_lists->home);
}

static inline union alt_slab_state alt_slab_state(const struct alt_slab *slab)
{
	/* Pairs with commit(): the free pointers of the slots counted here are visible. */
	return (union alt_slab_state){ .word = smp_load_acquire(&slab->state) };
}

static inline struct alt_chain alt_slab_chain(const struct alt_slab *slab,
					      union alt_slab_state state)
{
	return (struct alt_chain){ alt_slab_base(slab) + state.head * sizeof(long), state.free };
}

/* How many objects @traffic pays for. */
static inline unsigned int alt_slub_earned(const struct alt_pool *pool, unsigned long traffic)
{
	/* Tunables are written under the registry lock; any value will do here. */
	return min_t(unsigned long, traffic / ALT_TRAFFIC_PER_SLOT,
		     READ_ONCE(engine_part(pool)->cpu_limit));
}

/*
 * How long a CPU's freelist may be: a page of objects at first, and up to
 * cpu_limit as its traffic grows. Most caches are used lightly by most CPUs,
 * and full lists for each would hold more memory than is live.
 */
static inline unsigned int alt_slub_allowance(const struct alt_pool *pool, unsigned long traffic)
{
	return alt_slub_earned(pool, max(traffic, engine_part(pool)->least_traffic));
}

/* How many objects a front may hold, once its CPU has the allowance for them. */
static inline unsigned int alt_front_most(const struct alt_pool *pool)
{
	/* A tunable; a stale value is harmless. */
	return READ_ONCE(engine_part(pool)->cpu_front);
}

/* While the front is as long as the freelist, it does the work of a spare list. */
static inline bool alt_slub_keeps_spare(const struct alt_pool *pool, unsigned int length)
{
	return length > alt_front_most(pool);
}

/* Whether a CPU with this allowance may have slabs to itself. */
static inline bool alt_slub_may_freeze(const struct alt_pool *pool, unsigned int allowance)
{
	/* A tunable; a stale value is harmless. */
	return allowance >= min(pool->slots, READ_ONCE(engine_part(pool)->cpu_limit));
}

/* traffic.c */
void alt_slub_age_traffic(const struct alt_pool *pool, struct alt_slub_cpu *c);

/* Interrupts are off. */
static inline void
alt_slub_add_traffic(const struct alt_pool *pool, struct alt_slub_cpu *c, unsigned int objects)
{
	lockdep_assert_irqs_disabled();
	if (unlikely(time_after(jiffies, c->next_halving)))
		alt_slub_age_traffic(pool, c);
	c->traffic += objects;
}

/*
 * Replaces the CPU's freelist with @chain, and returns the old one. Interrupts
 * are off; the new tid fails any lockless operation that was under way on this CPU.
 */
static inline struct alt_chain
alt_slub_swap_list(struct alt_pool *pool, struct alt_slub_cpu *c, struct alt_chain chain)
{
	unsigned long tid = c->list.tid;
	struct alt_chain old = { c->list.head, c->capacity - alt_tid_room(tid) };
	unsigned int capacity = max(alt_slub_allowance(pool, c->traffic), chain.count);

	alt_assert(old.count <= c->capacity && capacity < 1 << ALT_TID_ROOM_BITS);
	/* The lockless path and slub_cpu_usage() read these at any time. */
	WRITE_ONCE(c->capacity, capacity);
	WRITE_ONCE(c->list.head, chain.head);
	WRITE_ONCE(c->list.tid, tid - alt_tid_room(tid) + ALT_TID_STEP + capacity - chain.count);
	return old;
}

static __always_inline void *alt_slub_pop(struct alt_pool *pool)
{
	if (unlikely(pool->links.seal))
		return alt_list_pop(pool, ALT_SEALED);
	return alt_list_pop(pool, ALT_UNSEALED);
}

/* Whether a slab is to be frozen, or may be. */
enum { ALT_NO_FREEZE, ALT_FREEZE };

/* freelist.c */
void alt_slub_set_freelist(struct alt_slab *slab, struct alt_chain chain, void *tail,
			   unsigned int slots, bool frozen);
unsigned int alt_slub_take(struct alt_pool *pool, struct alt_slab *slab, unsigned int max,
			   bool freeze, struct alt_chain *chain);
unsigned int alt_slub_discard(struct alt_pool *pool, struct alt_slab *slab);
void alt_slub_give(struct alt_pool *pool, struct alt_chain chain, bool may_freeze);
void alt_slub_give_array(struct alt_pool *pool, size_t count, void **objects);
void alt_slub_unfreeze(struct alt_pool *pool, struct alt_slab *slab);
enum alt_list alt_slub_list_for(const struct alt_slab *slab, union alt_slab_state state);

/* alloc.c */
void *alt_slub_alloc(struct alt_pool *pool, gfp_t gfp, int nid, size_t size);

/* free.c */
void alt_slub_free(struct alt_pool *pool, struct alt_slab *slab, void *slot);

/* front.c */
enum alt_front_result {
	ALT_FRONT_TAKEN,
	/* The object is the last one that was freed on this CPU. */
	ALT_FRONT_TWICE,
	/* The front and the freelist are both full. */
	ALT_FRONT_NO_ROOM,
	/* The front is off or busy, or the object is from elsewhere. */
	ALT_FRONT_UNUSABLE,
};

/* The fronts of a closed gate, and of a pool that has none. They are always busy. */
DECLARE_PER_CPU(struct alt_front, alt_closed_front);

/*
 * In both words of the link, while an object of a pool with seals is in a front.
 * No byte of it is 0x00 or 0xff, which are what a stray write most often stores.
 */
#define ALT_FRONT_CANARY	0x6b6b6b6b6b6b6b6bUL

static __always_inline void alt_front_set_canary(const struct alt_pool *pool, void *object)
{
	unsigned long *link = alt_link_of(&pool->links, object);

	link[0] = ALT_FRONT_CANARY;
	link[1] = ALT_FRONT_CANARY;
}

static __always_inline bool alt_front_has_canary(const struct alt_pool *pool, void *object)
{
	unsigned long *link = alt_link_of(&pool->links, object);

	return likely(link[0] == ALT_FRONT_CANARY) && likely(link[1] == ALT_FRONT_CANARY);
}

/*
 * Tests an object that leaves a front or a shared array. A damaged one is reported and
 * set aside.
 */
static __always_inline bool alt_front_object_is_sound(struct alt_pool *pool, void *object)
{
	if (likely(!pool->links.seal) || alt_front_has_canary(pool, object))
		return true;
	alt_chain_report(pool, object, 1);
	return false;
}

/* Offers @object, whose slab has this @owner, to a pinned front. */
static __always_inline bool
alt_front_give_in(struct alt_front *front, const struct alt_owner *owner, void *object)
{
	bool taken;

	if (!alt_front_claim(front))
		return false;
	taken = likely(front->home == (unsigned long)owner) && alt_front_add(front, object);
	alt_front_release(front);
	return taken;
}

/*
 * These two try the front of a pool with seals and no more, which is enough for nearly every
 * call. A pool without fronts has closed ones, which refuse.
 */
static __always_inline void *alt_front_try_get(struct alt_pool *pool)
{
	void *object = alt_front_take(alt_front_pin_one_of(engine_part(pool)->fronts));

	preempt_enable();
	return likely(object) && alt_front_object_is_sound(pool, object) ? object : NULL;
}

static __always_inline bool alt_front_try_put(struct alt_pool *pool, struct alt_slab *slab, void *slot)
{
	bool taken;

	alt_front_set_canary(pool, slot);
	taken = alt_front_give_in(alt_front_pin_one_of(engine_part(pool)->fronts), slab->owner, slot);
	preempt_enable();
	return likely(taken);
}

int alt_front_attach(struct alt_pool *pool);
void alt_front_detach(struct alt_pool *pool);
void *alt_front_get(struct alt_pool *pool);
enum alt_front_result alt_front_put(struct alt_pool *pool, struct alt_owner *home, void *slot);
unsigned int alt_front_room(const struct alt_pool *pool);
size_t alt_front_fill(struct alt_pool *pool, struct alt_owner *home, size_t count, void **objects);
size_t alt_front_take_oldest(struct alt_pool *pool, void **objects, struct alt_owner **home);
size_t alt_front_pop_many(struct alt_pool *pool, size_t count, void **objects);
size_t alt_front_push_many(struct alt_pool *pool, size_t count, void **objects);
bool alt_front_strip(struct alt_pool *pool, int cpu, struct alt_owner *home,
		     struct alt_chain *chain);

/* shared.c */
bool alt_shared_put(struct alt_pool *pool, struct alt_node *node, size_t count, void **objects);
size_t alt_shared_take(struct alt_pool *pool, struct alt_node *node, size_t count, void **objects);
void alt_shared_drain(struct alt_pool *pool, int nid);
void alt_shared_usage(struct alt_pool *pool, int nid, struct alt_node_usage *usage);
void alt_shared_list(struct alt_holdings *held, int nid);

/* stream.c */
void *alt_stream_take_shared(struct alt_pool *pool, struct alt_node *node);
unsigned int alt_slub_make_further(struct alt_pool *pool, gfp_t gfp, struct alt_node *node,
				   unsigned int wanted, struct alt_slab **slabs);
bool alt_stream_wants(const struct alt_pool *pool, const struct alt_slab *slab);
void *alt_stream_take_new(struct alt_pool *pool, gfp_t gfp, struct alt_slab *slab);
bool alt_stream_spill(struct alt_pool *pool);

/* direct.c */
void *alt_slub_take_slot(struct alt_pool *pool, struct alt_slab *slab, enum alt_list *list);
void alt_slub_give_slot(struct alt_pool *pool, struct alt_slab *slab, void *slot);

/* inspect.c */
void alt_slub_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg);
void alt_slub_list_holdings(void *held);

/* bulk.c */
size_t alt_slub_pop_many(struct alt_pool *pool, size_t count, void **objects);
size_t alt_slub_push_many(struct alt_pool *pool, size_t count, void **objects);
size_t alt_slub_push_own(struct alt_pool *pool, size_t count, void **objects);
size_t alt_slub_pop_many_sealed(struct alt_pool *pool, size_t count, void **objects);
size_t alt_slub_push_many_sealed(struct alt_pool *pool, struct alt_owner *owner, size_t count,
				 void **objects);

/*
 * Returns how many objects, from the first on, this CPU took in one step. For a pool
 * with no duty.
 */
static inline size_t alt_slub_free_many(struct alt_pool *pool, size_t count, void **objects)
{
	if (alt_front_most(pool))
		return alt_front_push_many(pool, count, objects);
	return alt_slub_push_many(pool, count, objects);
}

#endif /* _ALT_ENGINES_SLUB_SLUB_H */
