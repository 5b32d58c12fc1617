/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Loads that cannot fault. Not for direct use by clients.
 *
 * alt_peek() reads a word that may belong to somebody else by now, or be
 * unmapped, which reads as 0. The sanitizers do not see it. alt_peek_xor() and
 * alt_peek_is() use the word in the same instruction, where the machine can, and
 * alt_peek32_is() does so for 32 bits. The address must be one of the kernel's.
 */
#ifndef _SLUB_ALT_PEEK_H
#define _SLUB_ALT_PEEK_H

#include <linux/types.h>
#include <linux/uaccess.h>

#if defined(CONFIG_X86_64) && !defined(CONFIG_UML)

#include <asm/asm.h>

static __always_inline unsigned long alt_peek(const void *addr)
{
	unsigned long word;

	asm volatile("1: movq %[addr], %[word]\n2:\n"
		     _ASM_EXTABLE_TYPE_REG(1b, 2b, EX_TYPE_ZERO_REG, %[word])
		     : [word] "=r" (word)
		     : [addr] "m" (*(const unsigned long *)addr));
	return word;
}

static __always_inline unsigned long alt_peek_xor(const void *addr, unsigned long word)
{
	asm volatile("1: xorq %[addr], %[word]\n2:\n"
		     _ASM_EXTABLE(1b, 2b)
		     : [word] "+r" (word)
		     : [addr] "m" (*(const unsigned long *)addr));
	return word;
}

static __always_inline bool alt_peek_is(const void *addr, const void *value)
{
	asm goto("1: cmpq %[value], %[addr]; jne %l[differs]\n"
		 _ASM_EXTABLE(1b, %l[differs])
		 : : [addr] "m" (*(const unsigned long *)addr), [value] "er" (value)
		 : : differs);
	return true;
differs:
	return false;
}

static __always_inline bool alt_peek32_is(const void *addr, u32 value)
{
	asm goto("1: cmpl %[value], %[addr]; jne %l[differs]\n"
		 _ASM_EXTABLE(1b, %l[differs])
		 : : [addr] "m" (*(const u32 *)addr), [value] "ir" (value)
		 : : differs);
	return true;
differs:
	return false;
}

#else /* !CONFIG_X86_64 || CONFIG_UML */

#ifdef CONFIG_UML

/* User-Mode Linux has no exception table, and never unmaps its memory or its struct pages. */
#define alt_peek(addr)			READ_ONCE(*(const unsigned long *)(addr))
#define alt_peek32_is(addr, value)	(READ_ONCE(*(const u32 *)(addr)) == (value))

#else

static __always_inline unsigned long alt_peek(const void *addr)
{
	unsigned long word;

	__get_kernel_nofault(&word, addr, unsigned long, unmapped);
	return word;
unmapped:
	return 0;
}

static __always_inline bool alt_peek32_is(const void *addr, u32 value)
{
	u32 word;

	__get_kernel_nofault(&word, addr, u32, unmapped);
	return word == value;
unmapped:
	return false;
}

#endif /* CONFIG_UML */

#define alt_peek_xor(addr, word)	(alt_peek(addr) ^ (word))
#define alt_peek_is(addr, value)	(alt_peek(addr) == (unsigned long)(value))

#endif /* CONFIG_X86_64 && !CONFIG_UML */

#endif /* _SLUB_ALT_PEEK_H */
