/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Links: the free pointer inside each free object.
 *
 * A link is encoded with the pool's secret and the object's address, so that an
 * overflow cannot aim it. In a checked pool the word after it is a seal: a keyed
 * hash of the link, which shows whether anything has written to either.
 */
#ifndef _ALT_SLABS_LINKS_H
#define _ALT_SLABS_LINKS_H

#include <linux/swab.h>
#include <slub_alt/peek.h>

#include "alloc/base/pool.h"

/* For @sealed. It is a constant where it can be, so that the compiler drops the other half. */
enum { ALT_UNSEALED, ALT_SEALED };

static __always_inline unsigned long *alt_link_of(const struct alt_links *links, void *object)
{
	return object + links->offset;
}

/* Encodes or decodes the free pointer of @object. */
static __always_inline unsigned long
alt_link_code(const struct alt_links *links, const void *object, unsigned long word)
{
	unsigned long key;

	if (!IS_ENABLED(CONFIG_SLAB_FREELIST_HARDENED))
		return word;
	key = swab64((unsigned long)object) ^ links->secret;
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
alt_seal_of(const struct alt_links *links, const unsigned long *link, unsigned long word)
{
	return alt_mul_fold((word + (unsigned long)link) ^ links->secret, links->seal);
}

/*
 * Reads the free pointer of an object that may not be free any more. False if its seal
 * is broken.
 */
static __always_inline bool
alt_link_peek(const struct alt_links *links, void *object, void **next, bool sealed)
{
	unsigned long *link = alt_link_of(links, object);
	unsigned long word;

	if (!sealed) {
		*next = (void *)alt_peek_xor(link, alt_link_code(links, object, 0));
		return true;
	}
	word = alt_peek(link);
	if (unlikely(!alt_peek_is(link + 1, (void *)alt_seal_of(links, link, word))))
		return false;
	*next = (void *)alt_link_code(links, object, word);
	return true;
}

static __always_inline void
alt_link_write(const struct alt_links *links, void *object, void *next, bool sealed)
{
	unsigned long *link = alt_link_of(links, object);
	unsigned long word = alt_link_code(links, object, (unsigned long)next);

	if (sealed)
		link[1] = alt_seal_of(links, link, word);
	link[0] = word;
}

#endif /* _ALT_SLABS_LINKS_H */
