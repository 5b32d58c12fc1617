/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Follows the memory that the kernel allocates for a module.
 *
 * One rule decides what that is (helpers.c): a call of one of the kernel's base
 * allocators counts if the module made it, directly or through functions that are named
 * like allocators. So no helper needs a wrapper, and those of later kernels work too.
 *
 * Where the base allocator is kmalloc, the memory then comes from the module's heap
 * (hooks/adopt/kmalloc.c). All other memory stays the kernel's (allocators.c), and a proxy
 * stands for it on the heap (proxies.c) until the kernel frees it (frees.c).
 */
#ifndef _ALT_FOLLOW_FOLLOW_H
#define _ALT_FOLLOW_FOLLOW_H

#include "alloc/base/ftrace.h"
#include "heaps/code.h"

/* helpers.c */
bool alt_is_helper(unsigned long ip);
void alt_helpers_forget(void);
struct alt_heap *alt_followed_caller(unsigned long *caller);

/* proxies.c */
struct alt_proxy *alt_proxy_begin(enum alt_proxy_kind kind, size_t size, gfp_t gfp,
				  unsigned long caller);
void alt_proxy_end(struct alt_proxy *proxy, const void *memory);
void alt_proxy_forget(const void *memory);
void alt_proxies_hand_over(struct alt_heap *heap);

/* allocators.c */
extern struct alt_ftrace_hook alt_allocators_hook;

/* frees.c */
extern struct alt_ftrace_hook alt_forgetting_hook;
int alt_forgetting_start(void);
void alt_forgetting_stop(void);

#endif /* _ALT_FOLLOW_FOLLOW_H */
