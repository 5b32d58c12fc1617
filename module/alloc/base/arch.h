/* SPDX-License-Identifier: GPL-2.0 */
/* The per-CPU double-word cmpxchg, per-CPU arithmetic and stack pointers, on each machine. */
#ifndef _ALT_BASE_ARCH_H
#define _ALT_BASE_ARCH_H

#include <linux/percpu.h>
#include <linux/types.h>

#ifndef CONFIG_64BIT
#error "slub_alt needs a 64-bit kernel"
#endif

struct alt_owner;

/**
 * struct alt_cpu_list - the free objects that one CPU serves without a lock
 * @head: the first object, or NULL
 * @tid: transaction id; see ALT_TID_STEP
 * @both: @head and @tid as one operand
 * @home: the owner of the slabs whose objects may join this list
 */
struct alt_cpu_list {
	union {
		struct {
			void *head;
			unsigned long tid;
		};
		unsigned __int128 both;
	};
	struct alt_owner *home;
} __aligned(16);

/*
 * alt_cpu_list_swap() replaces the head and tid of the CPU that it runs on, if
 * both still have the values given. It is atomic against that CPU's interrupts
 * and tasks only, and is a compiler barrier.
 *
 * alt_cpu_list_serves() compares the home of the CPU that it runs on.
 */
#ifdef CONFIG_X86_64

#include <asm/cpufeature.h>

/* Asks the CPU, since scripts/vm may have told the kernel otherwise. */
static inline bool alt_cpu_has_swap(void)
{
	u32 eax = 1, ebx, ecx = 0, edx;

	asm("cpuid" : "+a" (eax), "=b" (ebx), "+c" (ecx), "=d" (edx));
	return ecx & BIT(X86_FEATURE_CX16 % 32);
}

/*
 * An instruction finds this CPU's copy of a variable through the gs segment, so
 * it cannot be migrated in between. User-Mode Linux has no such segment: with
 * several CPUs it must work out the address first, and stay on that CPU.
 */
#if defined(CONFIG_SMP) && !defined(CONFIG_UML)
#define ALT_PERCPU_SEGMENT	"%%gs:"
#else
#define ALT_PERCPU_SEGMENT	""
#endif

#if defined(CONFIG_SMP) && defined(CONFIG_UML)
#define alt_percpu_operand(var)		((unsigned long)get_cpu_ptr(var))
#define alt_percpu_operand_done(var)	put_cpu_ptr(var)
#else
#define alt_percpu_operand(var)		((__force unsigned long)(var))
#define alt_percpu_operand_done(var)	do { } while (0)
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
	unsigned long operand = alt_percpu_operand(list);
	bool done;

	asm volatile("clc; cmpxchg16b " ALT_PERCPU_SEGMENT "(%[list])"
		     : "=@ccz" (done), "+a" (head), "+d" (tid)
		     : [list] "r" (operand), "b" (new_head), "c" (new_tid)
		     : "memory");
	alt_percpu_operand_done(list);
	return done;
}

static __always_inline bool
alt_cpu_list_serves(struct alt_cpu_list __percpu *list, const struct alt_owner *owner)
{
	unsigned long operand = alt_percpu_operand(list);
	bool same;

	asm volatile("cmpq %[owner], " ALT_PERCPU_SEGMENT "%c[home](%[list])"
		     : "=@ccz" (same)
		     : [list] "r" (operand), [owner] "r" (owner),
		       [home] "i" (offsetof(struct alt_cpu_list, home)));
	alt_percpu_operand_done(list);
	return same;
}

#else /* !CONFIG_X86_64 */

#define alt_cpu_has_swap()	true

#define alt_cpu_list_serves(list, owner) (this_cpu_read((list)->home) == (owner))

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

#endif /* CONFIG_X86_64 */

/*
 * this_cpu_add() for a long. On x86-64 that is one addq. User-Mode Linux would turn
 * interrupts off instead, which with several CPUs takes two system calls.
 */
#ifdef CONFIG_UML
#define alt_percpu_add(var, n) do {							\
	asm volatile("addq %1, (%0)"							\
		     : : "r" (alt_percpu_operand(&(var))), "er" ((long)(n)) : "memory");	\
	alt_percpu_operand_done(&(var));						\
} while (0)
#else
#define alt_percpu_add(var, n)	this_cpu_add(var, n)
#endif

/* Subtracts in one step, as this CPU's interrupts see it. Returns whether the result is below 0. */
static __always_inline bool alt_percpu_sub_is_negative(long __percpu *var, long n)
{
#ifdef CONFIG_X86_64
	unsigned long operand = alt_percpu_operand(var);
	bool negative;

	asm volatile("subq %[n], " ALT_PERCPU_SEGMENT "(%[var])"
		     : "=@ccs" (negative) : [var] "r" (operand), [n] "er" (n) : "memory");
	alt_percpu_operand_done(var);
	return negative;
#else
	return this_cpu_sub_return(*var, n) < 0;
#endif
}

/* The stack pointer of a task that is not running, and that of interrupted code; 0 if unknown. */
#if defined(CONFIG_UML)
#define alt_saved_stack_pointer(task)		0UL
#define alt_interrupted_stack_pointer(regs)	0UL
#elif defined(CONFIG_X86_64)
#define alt_saved_stack_pointer(task)		READ_ONCE((task)->thread.sp)
#define alt_interrupted_stack_pointer(regs)	kernel_stack_pointer(regs)
#else
#define alt_saved_stack_pointer(task)		thread_saved_sp(task)
#define alt_interrupted_stack_pointer(regs)	kernel_stack_pointer(regs)
#endif

#endif /* _ALT_BASE_ARCH_H */
