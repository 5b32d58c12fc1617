// SPDX-License-Identifier: GPL-2.0
/*
 * One round of allocations and frees, in any context.
 *
 * Each live object has one holder: a pointer in a table or an actor's array.
 * It is stamped with that pointer's address, so an object that is handed out
 * twice, or written to by the allocator, fails the check before its free.
 */
#include <linux/hash.h>

#include "torture.h"

#define SIZE_BITS	20
/* One stamp in this many fills the whole object. */
#define FULL_EVERY	16

/* All that one round has settled before its first object. */
struct round {
	struct actor *actor;
	struct subject *subject;
	gfp_t gfp;
	int node;
	unsigned int size, count, operations;
	enum { BY_CACHE, BY_KFREE, BY_RCU } free;
};

static __always_inline u64 stamp_of(void *const *holder, unsigned int size)
{
	return ((unsigned long)holder * GOLDEN_RATIO_64) >> SIZE_BITS << SIZE_BITS | size;
}

static __always_inline bool is_full(u64 stamp)
{
	return stamp < U64_MAX / FULL_EVERY;
}

/* The ends, and the middle, where a free pointer would go. */
static __always_inline void
stamp(const struct subject *subject, void *object, void *const *holder, unsigned int size)
{
	u64 *words = object + subject->skip, value = stamp_of(holder, size);
	unsigned int n = (size - subject->skip) / 8;

	if (unlikely(is_full(value)))
		memset64(words, value, n);
	words[0] = value;
	words[n / 2] = value;
	words[n - 1] = value;
	if (size % 8)
		((u8 *)object)[size - 1] = value >> 56;
}

static __always_inline bool is_intact(const struct subject *subject, void *object, void **holder)
{
	u64 *words = object + subject->skip, value = words[0];
	unsigned int size = value & (BIT(SIZE_BITS) - 1), n = (size - subject->skip) / 8;
	bool intact = value == stamp_of(holder, size) && size <= subject->size &&
		      words[n / 2] == value && words[n - 1] == value &&
		      (!(size % 8) || ((u8 *)object)[size - 1] == value >> 56);

	if (unlikely(is_full(value)))
		while (intact && n--)
			intact = words[n] == value;
	if (unlikely(!intact))
		torture_fail("%s object %p of %u bytes changed while it was live",
			     engine_names[subject->engine], object, subject->size);
	return intact;
}

/* Checks what the allocator promises of a new object, and stamps it. */
static __always_inline void receive(struct round *r, void *object, void **holder)
{
	const struct subject *subject = r->subject;

	if (unlikely((unsigned long)object & (subject->align - 1)))
		torture_fail("object %p is not aligned to %u", object, subject->align);
	if (unlikely(subject->skip && *(u64 *)object != CONSTRUCTED))
		torture_fail("object %p is not constructed", object);
	if (unlikely(r->gfp & __GFP_ZERO) && memchr_inv(object, 0, r->size))
		torture_fail("object %p is not zeroed", object);
	if (unlikely(r->gfp & __GFP_THISNODE) && page_to_nid(virt_to_page(object)) != r->node)
		torture_fail("%s object %p is not on node %d", engine_names[subject->engine],
			     object, r->node);
	stamp(subject, object, holder, r->size);
	r->operations++;
}

static __always_inline void *get(struct round *r, void **holder)
{
	struct alt_kmem_cache *cache = r->subject->cache;
	void *object = cache ? alt_kmem_cache_alloc_node(cache, r->gfp, r->node) :
			       alt_kmalloc_node(r->size, r->gfp, r->node);

	if (likely(object))
		receive(r, object, holder);
	else
		atomic_long_inc(&events[REFUSALS]);
	return object;
}

/* A damaged object may be somebody else's too, so it is left alone. */
static __always_inline void put(struct round *r, void *object, void **holder)
{
	if (!object || !is_intact(r->subject, object, holder))
		return;
	if (r->free == BY_CACHE)
		alt_kmem_cache_free(r->subject->cache, object);
	else if (r->free == BY_KFREE)
		alt_kfree(object);
	else
		alt_kvfree_call_rcu(object, object);
	r->operations++;
}

/* Most of the objects that this frees came from another CPU or context. */
static void trade(struct round *r, unsigned int place, bool fill)
{
	for (unsigned int n = r->count; n; n--) {
		void **holder = &r->subject->table[place++ & (r->subject->places - 1)];

		/* Fully ordered: pairs with itself, and publishes the stamp. */
		put(r, xchg(holder, fill ? get(r, holder) : NULL), holder);
	}
}

/* Holds up to r->count objects, and frees each in turn after it has been replaced @laps times. */
static void churn(struct round *r, unsigned int laps, unsigned int stride)
{
	void **held = r->actor->held;
	unsigned int i, at = 0;

	for (i = 0; i < r->count; i++)
		held[i] = get(r, &held[i]);
	for (i = laps * r->count; i; i--) {
		for (at += stride; at >= r->count;)
			at -= r->count;
		put(r, held[at], &held[at]);
		held[at] = get(r, &held[at]);
	}
	for (i = 0; i < r->count; i++) {
		at = stride % 2 ? i : r->count - 1 - i;
		put(r, held[at], &held[at]);
	}
}

static void bulk(struct round *r)
{
	struct alt_kmem_cache *cache = r->subject->cache;
	void **held = r->actor->held;
	unsigned int i, count = alt_kmem_cache_alloc_bulk(cache, r->gfp, r->count, held);

	for (i = 0; i < count; i++)
		receive(r, held[i], &held[i]);
	for (i = 0; i < count; i++)
		if (!is_intact(r->subject, held[i], &held[i]))
			return;
	alt_kmem_cache_free_bulk(r->free == BY_CACHE ? cache : NULL, count, held);
	r->operations += count;
}

static void regrow(struct round *r)
{
	void **held = r->actor->held, *object = get(r, held), *grown;

	if (!object)
		return;
	grown = alt_krealloc(object, r->size + roll(&r->actor->random, r->subject->size), r->gfp);
	put(r, grown ?: object, held);
}

/* An object of a SLAB_TYPESAFE_BY_RCU cache stays one until the reader is done, freed or not. */
static void read_under_rcu(struct round *r, unsigned int place)
{
	struct round inner = *r;
	u64 *object;

	inner.gfp &= ~__GFP_DIRECT_RECLAIM;
	rcu_read_lock();
	/* Pairs with the xchg() in trade(). */
	object = READ_ONCE(r->subject->table[place]);
	trade(&inner, place, false);
	if (object && READ_ONCE(*object) != CONSTRUCTED)
		torture_fail("the slab of %p went away under an RCU reader", object);
	rcu_read_unlock();
	r->operations = inner.operations;
}

static void choose_flags(struct round *r, bool keeps)
{
	struct rnd_state *random = &r->actor->random;
	u32 dice = prandom_u32_state(random);

	if (!(dice & 0xf) && !r->subject->skip)
		r->gfp |= __GFP_ZERO;
	/* Objects that stay would use up the emergency reserves, and pin removable memory. */
	if (!(dice & 0x10) && !keeps && READ_ONCE(memory_is_out))
		r->gfp |= __GFP_MEMALLOC;
	if (!(dice & 0xf00)) {
		r->node = roll(random, keeps ? min(nr_node_ids, 2U) : nr_node_ids);
		if (dice & 0x1000)
			r->gfp |= __GFP_THISNODE;
	}
	if (!(dice & 0x30000) || !r->subject->cache)
		r->free = BY_KFREE;
	if (!(dice & 0x3f00000) && !r->subject->skip && r->size >= sizeof(struct rcu_head) &&
	    !keeps && r->subject->size <= PAGE_SIZE)
		r->free = BY_RCU;
}

void torture_round(struct actor *actor, struct subject *subject)
{
	struct rnd_state *random = &actor->random;
	unsigned int kind = roll(random, 16), place = roll(random, subject->places);
	struct round r = {
		.actor = actor, .subject = subject, .gfp = actor->gfp, .node = NUMA_NO_NODE,
		.size = subject->size, .count = 1 + roll(random, subject->burst),
	};

	/* Each doubling of the size is as likely as the next. */
	if (!subject->cache)
		r.size = 8 + roll(random, (subject->size - 8) >> roll(random, 12));
	if (r.size > 2 * PAGE_SIZE)
		r.count = DIV_ROUND_UP(r.count, 16);

	if (kind < 2 && subject->cache) {
		r.free = kind ? BY_CACHE : BY_KFREE;
		bulk(&r);
	} else if (kind < 2) {
		r.free = BY_KFREE;
		regrow(&r);
	} else if (kind == 2 && subject->typesafe) {
		read_under_rcu(&r, place);
	} else if (kind < 10 && !subject->fleeting) {
		choose_flags(&r, true);
		/* The table fills and empties by turns, so that slabs come and go. */
		trade(&r, place, roll(random, 8) < (jiffies / (HZ / 2) % 2 ? 1 : 7));
	} else {
		choose_flags(&r, false);
		churn(&r, in_task() && !subject->checked ? roll(random, subject->laps) : 1,
		      1 + roll(random, 7));
	}
	actor->operations[subject->engine][subject->checked] += r.operations;
}

static enum alt_move_result move_from_table(struct subject *subject, void *from, void *to)
{
	struct round r = { .subject = subject, .free = BY_CACHE };
	void **holder = subject->table;

	/* Pairs with the xchg() in trade(), as do the two below. */
	while (READ_ONCE(*holder) != from)
		if (++holder == subject->table + subject->places)
			return ALT_MOVE_UNKNOWN;
	if (!hash_ptr(from, 6))
		return ALT_MOVE_REFUSED;
	if (cmpxchg(holder, from, NULL) != from)
		return ALT_MOVE_UNKNOWN;
	/* Others may free the copy, or may have filled its place, before this returns. */
	put(&r, xchg(holder, memcpy(to, from, subject->size)), holder);
	atomic_long_inc(&events[MOVES]);
	return ALT_MOVE_DONE;
}

/* It runs in reclaim too, and races with every free. */
enum alt_move_result torture_move(void *from, void *to, void *arg)
{
	enum alt_move_result result = ALT_MOVE_REFUSED;
	int cookie = srcu_read_lock(&subjects_srcu);
	struct subject *subject = arg;

	/* Pairs with replace(). */
	if (!READ_ONCE(subject->retired))
		result = move_from_table(subject, from, to);
	srcu_read_unlock(&subjects_srcu, cookie);
	return result;
}

/* Nobody else uses @subject any more. */
void torture_empty(struct subject *subject)
{
	struct round r = { .subject = subject, .count = subject->places, .free = BY_KFREE };

	trade(&r, 0, false);
}
