/* SPDX-License-Identifier: GPL-2.0 */
/* A gate, and the free pointers that its keys encode and seal. Not for direct use by clients. */
#ifndef _SLUB_ALT_GATE_H
#define _SLUB_ALT_GATE_H

#include <linux/swab.h>
#include <slub_alt/peek.h>

struct alt_cpu_list;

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

/* The two halves of a product, XORed. */
static __always_inline unsigned long alt_mul_fold(unsigned long a, unsigned long b)
{
	unsigned long high;

#ifdef CONFIG_X86_64
	/* A 128-bit variable would make each caller realign its stack. */
	asm("mulq %[b]" : "+a" (a), "=d" (high) : [b] "rm" (b));
#else
	high = (__uint128_t)a * b >> 64;
	a *= b;
#endif
	return a ^ high;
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

#endif /* _SLUB_ALT_GATE_H */
