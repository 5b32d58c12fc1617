/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The machine primitives of the fast path: the per-CPU double-word
 * cmpxchg, and loads that cannot fault. Not for direct use by clients.
 */
#ifndef _SLUB_ALT_ARCH_H
#define _SLUB_ALT_ARCH_H

#include <linux/percpu.h>
#include <linux/types.h>
#include <linux/uaccess.h>

#ifndef CONFIG_64BIT
#error "slub_alt needs a 64-bit kernel"
#endif

struct alt_gate;

/**
 * struct alt_cpu_list - the free objects that one CPU serves without a lock
 * @head: the first object, or NULL
 * @tid: transaction id; see ALT_TID_STEP
 * @both: @head and @tid as one operand
 * @home: the owner word of the slabs whose objects may join this list
 */
struct alt_cpu_list {
	union {
		struct {
			void *head;
			unsigned long tid;
		};
		unsigned __int128 both;
	};
	const struct alt_gate *home;
} __aligned(16);

/*
 * alt_cpu_list_swap() replaces the head and tid of the CPU that it runs on, if
 * both still have the values given. It is atomic against that CPU's interrupts
 * and tasks only, and is a compiler barrier.
 *
 * alt_cpu_list_serves() compares the home of the CPU that it runs on.
 *
 * alt_peek() reads a word that may belong to somebody else by now, or be
 * unmapped, which reads as 0. The sanitizers do not see it. alt_peek_xor() and
 * alt_peek_is() use the word in the same instruction, where the machine can.
 *
 * alt_mul_fold() gives the two halves of a product, XORed.
 */
#ifdef CONFIG_X86_64

#include <asm/asm.h>
#include <asm/cpufeature.h>

/* Asks the CPU, since scripts/vm may have told the kernel otherwise. */
static inline bool alt_cpu_has_swap(void)
{
	u32 eax = 1, ebx, ecx = 0, edx;

	asm("cpuid" : "+a" (eax), "=b" (ebx), "+c" (ecx), "=d" (edx));
	return ecx & BIT(X86_FEATURE_CX16 % 32);
}

#ifdef CONFIG_SMP
#define ALT_PERCPU_SEGMENT	"%%gs:"
#else
#define ALT_PERCPU_SEGMENT	""
#endif

/*
 * The kernel's macro refers to an emulation routine that is not exported.
 *
 * The clc is for QEMU 7.2 without KVM. Its cmpxchg16b can take a leftover
 * operand of the previous instruction for the flags, and an interrupt right
 * after it then returns with stray bits set, such as the trap flag. The clc
 * makes it work out the real flags first.
 */
static __always_inline bool
alt_cpu_list_swap(struct alt_cpu_list __percpu *list, void *head, unsigned long tid,
		  void *new_head, unsigned long new_tid)
{
	bool done;

	asm volatile("clc; cmpxchg16b " ALT_PERCPU_SEGMENT "(%[list])"
		     : "=@ccz" (done), "+a" (head), "+d" (tid)
		     : [list] "r" ((__force unsigned long)list), "b" (new_head), "c" (new_tid)
		     : "memory");
	return done;
}

static __always_inline bool
alt_cpu_list_serves(struct alt_cpu_list __percpu *list, unsigned long owner)
{
	bool same;

	asm volatile("cmpq %[owner], " ALT_PERCPU_SEGMENT "%c[home](%[list])"
		     : "=@ccz" (same)
		     : [list] "r" ((__force unsigned long)list), [owner] "r" (owner),
		       [home] "i" (offsetof(struct alt_cpu_list, home)));
	return same;
}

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

/* A 128-bit variable would make each caller realign its stack. */
static __always_inline unsigned long alt_mul_fold(unsigned long a, unsigned long b)
{
	unsigned long high;

	asm("mulq %[b]" : "+a" (a), "=d" (high) : [b] "rm" (b));
	return a ^ high;
}

#else /* !CONFIG_X86_64 */

#define alt_cpu_has_swap()	true

#define alt_cpu_list_serves(list, owner) ((unsigned long)this_cpu_read((list)->home) == (owner))
#define alt_peek_xor(addr, word)	(alt_peek(addr) ^ (word))
#define alt_peek_is(addr, value)	(alt_peek(addr) == (unsigned long)(value))

static __always_inline bool
alt_cpu_list_swap(struct alt_cpu_list __percpu *list, void *head, unsigned long tid,
		  void *new_head, unsigned long new_tid)
{
	bool done;
#ifdef this_cpu_cmpxchg_double
	barrier();
	done = this_cpu_cmpxchg_double(list->head, list->tid, head, tid, new_head, new_tid);
#else
	struct alt_cpu_list old = { .head = head, .tid = tid };
	struct alt_cpu_list new = { .head = new_head, .tid = new_tid };

	barrier();
	done = this_cpu_cmpxchg128(list->both, old.both, new.both) == old.both;
#endif
	barrier();
	return done;
}

static __always_inline unsigned long alt_peek(const void *addr)
{
	unsigned long word;

	__get_kernel_nofault(&word, addr, unsigned long, unmapped);
	return word;
unmapped:
	return 0;
}

static __always_inline unsigned long alt_mul_fold(unsigned long a, unsigned long b)
{
	return (a * b) ^ (unsigned long)((unsigned __int128)a * b >> 64);
}

#endif /* CONFIG_X86_64 */
#endif /* _SLUB_ALT_ARCH_H */
