/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its checks of atomics and bit operations switched on. */
#ifndef _ALT_REDIRECT_KASAN_CHECKS_H
#define _ALT_REDIRECT_KASAN_CHECKS_H

#include_next <linux/kasan-checks.h>

#if defined(ALT_REDIRECT) && defined(ALT_CHECK_ACCESSES)

/* These are the calls that the compiler makes, under names that it does not know. */
void alt_check_read(unsigned long addr, size_t size) __asm__("__asan_loadN_noabort");
void alt_check_write(unsigned long addr, size_t size) __asm__("__asan_storeN_noabort");

#undef kasan_check_read
#define kasan_check_read(addr, size)	({ alt_check_read((unsigned long)(addr), size); true; })
#undef kasan_check_write
#define kasan_check_write(addr, size)	({ alt_check_write((unsigned long)(addr), size); true; })

#endif
#endif /* _ALT_REDIRECT_KASAN_CHECKS_H */
