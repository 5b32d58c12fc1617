/* SPDX-License-Identifier: GPL-2.0 */
/* A trampoline for a hook that cares only about calls whose argument is in a page of ours. */
#ifndef _ALT_PAGES_TRAMPOLINE_H
#define _ALT_PAGES_TRAMPOLINE_H

#include "alloc/base/trampoline.h"
#include "alloc/pages/pages.h"

/*
 * The callback gets each call for which alt_slab_lookup() of that parameter could
 * find something: the private word of the head page is an address of the kernel, as the
 * owner is in each page of ours. It also gets those for which a struct page is unmapped.
 * The head is found as in alt_head_page(), and so stays close to the page whatever is read.
 */
#define ALT_DEFINE_PAGE_TRAMPOLINE(name, hook, entry, parameter)			\
ALT_DEFINE_TRAMPOLINE(name, hook,							\
	ALT_LOAD_ARGUMENT("%c[number]")							\
	"subq %c[start](%%rip), %%rax\n"						\
	"cmpq %c[bytes](%%rip), %%rax\n"						\
	"jae " ALT_PASS "\n"								\
	"shrq $%c[page_shift], %%rax\n"							\
	"imulq $%c[page_bytes], %%rax\n"						\
	"addq %c[first](%%rip), %%rax\n"						\
	"1: movq %c[info](%%rax), %%r11\n"						\
	"testb $1, %%r11b\n"								\
	"jz 2f\n"									\
	".if %c[has_mask]\n"								\
	"notq %%r11\n"									\
	"andq %%rax, %%r11\n"								\
	".else\n"									\
	"negq %%r11\n"									\
	"leaq 1(%%rax, %%r11), %%r11\n"							\
	".endif\n"									\
	"andq $%c[tail_mask], %%r11\n"							\
	"subq %%r11, %%rax\n"								\
	"2: cmpq $0, %c[private](%%rax)\n"						\
	"js " ALT_ASK "\n"								\
	_ASM_EXTABLE(1b, ALT_ASK_LABEL)						\
	_ASM_EXTABLE(2b, ALT_ASK_LABEL),					\
	[number] "i" (ALT_POSITION(entry, parameter)), [start] "i" (&alt_memmap.start),	\
	[bytes] "i" (&alt_memmap.bytes), [first] "i" (&alt_memmap.first),		\
	[page_shift] "i" (PAGE_SHIFT), [page_bytes] "i" (sizeof(struct page)),		\
	[info] "i" (offsetof(struct page, lru.next)), [has_mask] "i" (ALT_TAIL_HAS_MASK),	\
	[private] "i" (offsetof(struct page, private)), [tail_mask] "i" (ALT_TAIL_MASK))

#endif /* _ALT_PAGES_TRAMPOLINE_H */
