/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lockless fast path: pop from and push onto this CPU's freelist, with
 * interrupts and preemption on. Not for direct use by clients.
 *
 * Each operation reads the transaction id first, works out the new list from
 * whatever it reads next, and commits with one double-word cmpxchg. The id
 * names a CPU and moves on with every change to that CPU's list, so the commit
 * fails if anything came between. A failed operation has changed nothing, and
 * the caller goes out of line. docs/design.md has the full argument.
 */
#ifndef _SLUB_ALT_FASTPATH_H
#define _SLUB_ALT_FASTPATH_H

#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/swab.h>
#include <slub_alt/arch.h>
#include <slub_alt/compat.h>
#include <slub_alt/race.h>

/*
 * A transaction id, from the top: | sequence | CPU number | room: 16 |
 *
 * "room" is how many more objects the list may take, so the one addition that
 * advances the sequence also keeps the list bounded.
 */
#define ALT_TID_ROOM_BITS	16
#define ALT_TID_STEP		(roundup_pow_of_two(CONFIG_NR_CPUS) << ALT_TID_ROOM_BITS)
#define alt_tid_room(tid)	((u16)(tid))

/**
 * struct alt_gate - all that the fast path knows of a cache
 * @list: the per-CPU freelists. A closed gate points at lists that are always
 *	empty and have no room, which sends every call out of line. That is how
 *	checks, limits, counters and tracing cost nothing while they are off.
 * @secret: key of the encoded free pointers
 * @link_offset: where a free object keeps its free pointer
 * @seal: key of the seals, or 0. In a checked pool, whose gates are all closed,
 *	the word after each free pointer vouches for it.
 *
 * A gate is the first member of a cache, and of the owner of a slab.
 */
struct alt_gate {
	struct alt_cpu_list __percpu *list;
	unsigned long secret;
	unsigned long link_offset;
	unsigned long seal;
};

/* page->mapping of all our head pages; page->private is then a gate. */
extern struct address_space alt_page_mark;
/* The struct page that address 0 would have, were the direct map that long. */
extern unsigned long alt_page_origin;

#define ALT_LINEAR_MEMMAP (IS_ENABLED(CONFIG_SPARSEMEM_VMEMMAP) && \
			   !IS_ENABLED(CONFIG_KASAN_SW_TAGS) && !IS_ENABLED(CONFIG_KASAN_HW_TAGS))

/*
 * The head page under @addr. Any address is safe: one outside the direct map
 * gives a pointer that is good for alt_peek() only, and has no mark.
 */
static __always_inline struct page *alt_head_page(const void *addr)
{
	struct page *page = NULL;
	unsigned long info;

	if (ALT_LINEAR_MEMMAP)
		page = (struct page *)alt_page_origin + ((unsigned long)addr >> PAGE_SHIFT);
	else if (virt_addr_valid(addr))
		page = virt_to_page(addr);

	/* Stable while the caller holds an object of the page. */
	info = alt_peek(&page->lru.next);
	if (info & 1)
		page = (struct page *)alt_tail_to_head(page, info);
	return page;
}

static __always_inline bool alt_page_is_marked(const struct page *page)
{
	return alt_peek_is(&page->mapping, &alt_page_mark);
}

static __always_inline unsigned long *alt_link_of(const struct alt_gate *gate, void *object)
{
	return object + gate->link_offset;
}

/* Encodes or decodes the free pointer of @object. */
static __always_inline unsigned long
alt_link_code(const struct alt_gate *gate, const void *object, unsigned long word)
{
	unsigned long key;

	if (!IS_ENABLED(CONFIG_SLAB_FREELIST_HARDENED))
		return word;
	key = swab64((unsigned long)object) ^ gate->secret;
	/* Or the compiler starts with @word, which costs it two more registers and moves. */
	OPTIMIZER_HIDE_VAR(key);
	return key ^ word;
}

/* The seal of @word, stored at @link. Folding the product makes it non-linear. */
static __always_inline unsigned long
alt_seal_of(const struct alt_gate *gate, const unsigned long *link, unsigned long word)
{
	return alt_mul_fold((word + (unsigned long)link) ^ gate->secret, gate->seal);
}

/* Reads the free pointer of an object that may not be free any more. False if its seal is broken. */
static __always_inline bool
alt_link_peek(const struct alt_gate *gate, void *object, void **next, bool sealed)
{
	unsigned long *link = alt_link_of(gate, object);
	unsigned long word;

	if (!sealed) {
		*next = (void *)alt_peek_xor(link, alt_link_code(gate, object, 0));
		return true;
	}
	word = alt_peek(link);
	if (unlikely(!alt_peek_is(link + 1, (void *)alt_seal_of(gate, link, word))))
		return false;
	*next = (void *)alt_link_code(gate, object, word);
	return true;
}

static __always_inline void
alt_link_write(const struct alt_gate *gate, void *object, void *next, bool sealed)
{
	unsigned long *link = alt_link_of(gate, object);
	unsigned long word = alt_link_code(gate, object, (unsigned long)next);

	if (sealed)
		link[1] = alt_seal_of(gate, link, word);
	link[0] = word;
}

static __always_inline void *alt_list_pop(const struct alt_gate *gate, bool sealed)
{
	/* Pairs with alt_pool_regate(); either value is safe to use. */
	struct alt_cpu_list __percpu *list = READ_ONCE(gate->list);
	unsigned long tid = this_cpu_read(list->tid);
	void *object, *next;

	alt_race(POP_TID);
	object = this_cpu_read(list->head);
	if (unlikely(!object))
		return NULL;
	alt_race(POP_HEAD);

	/* If the object has been taken meanwhile, @next is junk and @tid is stale. */
	if (!alt_link_peek(gate, object, &next, sealed))
		return NULL;
	alt_race(POP_LINK);
	if (unlikely(!alt_cpu_list_swap(list, object, tid, next, tid + ALT_TID_STEP + 1)))
		return NULL;
	return object;
}

/* @owner is the owner word of the page that @object lies in. */
static __always_inline bool
alt_list_push(const struct alt_gate *gate, unsigned long owner, void *object, bool sealed)
{
	/* Pairs with alt_pool_regate(); either value is safe to use. */
	struct alt_cpu_list __percpu *list = READ_ONCE(gate->list);
	unsigned long tid = this_cpu_read(list->tid);
	void *head;

	if (unlikely(!alt_tid_room(tid)))
		return false;
	alt_race(PUSH_TID);
	/* One test for: our page, this cache, this node, not from the reserves. */
	if (unlikely(!alt_cpu_list_serves(list, owner)))
		return false;
	alt_race(PUSH_HOME);
	head = this_cpu_read(list->head);
	/* A pool with seals has records too, and they have ruled out any double free. */
	if (!sealed && unlikely(head == object))
		return false;
	alt_race(PUSH_HEAD);

	alt_link_write(gate, object, head, sealed);
	alt_race(PUSH_LINK);
	return alt_cpu_list_swap(list, head, tid, object, tid + ALT_TID_STEP - 1);
}

#endif /* _SLUB_ALT_FASTPATH_H */
