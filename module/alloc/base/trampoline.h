/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Trampolines for ftrace's direct calls, on x86-64.
 *
 * An ordinary hook has ftrace save the registers before the callback can look at a call.
 * With a direct call, the hooked function calls a trampoline of ours instead, which lets
 * most calls go on after a few tests in scratch registers. It hands the rest to the hook's
 * callback. So the tests need only be cautious, and the callback alone decides.
 */
#ifndef _ALT_BASE_TRAMPOLINE_H
#define _ALT_BASE_TRAMPOLINE_H

#include "alloc/base/ftrace.h"

#ifdef ALT_HAS_DIRECT_CALLS
#include <asm/ibt.h>

#define ALT_FOR_EACH_ARGUMENT(step) \
	step(di, "%%rdi") step(si, "%%rsi") step(dx, "%%rdx") \
	step(cx, "%%rcx") step(r8, "%%r8") step(r9, "%%r9")

#define ALT_SAVE_ARGUMENT(field, reg)		"movq " reg ", %c[" #field "](%%rsp)\n"
#define ALT_RESTORE_ARGUMENT(field, reg)	"movq %c[" #field "](%%rsp), " reg "\n"
#define ALT_ARGUMENT_OFFSET(field, reg) \
	[field] "i" (offsetof(struct pt_regs, field)),

/* In a trampoline's tests: copies argument number @n, an operand, into %rax. */
#define ALT_LOAD_ARGUMENT(n)					\
	".set .Lposition, 0\n"					\
	".irp reg, rdi, rsi, rdx, rcx, r8, r9\n"		\
	".if .Lposition == " n "\n"				\
	"movq %%\\reg, %%rax\n"					\
	".endif\n"						\
	".set .Lposition, .Lposition + 1\n"			\
	".endr\n"

/* In a trampoline's tests: the label that leads to the callback, and one that ends the tests. */
#define ALT_ASK_LABEL	9f
#define ALT_ASK		__stringify(ALT_ASK_LABEL)
#define ALT_PASS	"8f"

/*
 * Defines the trampoline @name for the hook that is defined above as @hook. @tests is
 * assembly that may change %rax and %r11, and the operands for it follow.
 *
 * On entry, the top of the stack has the address at which the hooked function goes on,
 * and the next word has its caller. A call is diverted by changing the first. The function
 * around the assembly only supplies the constants.
 */
#define ALT_DEFINE_TRAMPOLINE(name, hook, tests, operands...)				\
static __used notrace void name##_constants(void)					\
{											\
	asm(".pushsection .text.trampolines, \"ax\"\n"					\
	    ".balign 64\n"								\
	    ".type " #name ", @function\n"						\
	    ".globl " #name "\n"							\
	    #name ":\n"									\
	    ASM_ENDBR									\
	    tests									\
	    "8:\n"									\
	    ASM_RET									\
	    "9:\n"									\
	    "pushq %%rbp\n"								\
	    "movq %%rsp, %%rbp\n"							\
	    "subq $%c[frame], %%rsp\n"							\
	    ALT_FOR_EACH_ARGUMENT(ALT_SAVE_ARGUMENT)					\
	    "movq 8(%%rbp), %%rdi\n"							\
	    "movq %%rdi, %c[ip](%%rsp)\n"						\
	    "subq $%c[call_bytes], %%rdi\n"						\
	    "movq 16(%%rbp), %%rsi\n"							\
	    "movq %%rsp, %%rcx\n"							\
	    "call %c[callback]\n"							\
	    "movq %c[ip](%%rsp), %%rax\n"						\
	    "movq %%rax, 8(%%rbp)\n"							\
	    ALT_FOR_EACH_ARGUMENT(ALT_RESTORE_ARGUMENT)					\
	    "leave\n"									\
	    ASM_RET									\
	    ".size " #name ", . - " #name "\n"						\
	    ".popsection\n"								\
	    : : ALT_FOR_EACH_ARGUMENT(ALT_ARGUMENT_OFFSET)				\
		[ip] "i" (offsetof(struct pt_regs, ip)),				\
		[frame] "i" (sizeof(struct pt_regs)),					\
		[call_bytes] "i" (MCOUNT_INSN_SIZE),					\
		[callback] "i" (hook##_callback), operands);				\
}
#else
#define ALT_DEFINE_TRAMPOLINE(name, hook, tests, operands...)
#endif

#endif /* _ALT_BASE_TRAMPOLINE_H */
