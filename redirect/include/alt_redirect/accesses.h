/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For a module that checks its accesses: puts the functions of module/heaps/accesses/checked.h
 * in place of the kernel's. The assembler does the renaming, so that it also reaches the
 * calls that the compiler makes up, and those of FORTIFY_SOURCE.
 */
#ifndef _ALT_REDIRECT_ACCESSES_H
#define _ALT_REDIRECT_ACCESSES_H

#define ALT_CHECKED_AS(name, ours)	__asm__(".set " #name ", alt_checked_" #ours)
#define ALT_CHECKED(name)		__asm__(".set " #name ", alt_checked_" #name)

ALT_CHECKED(memcpy);
ALT_CHECKED(memmove);
ALT_CHECKED(memset);
ALT_CHECKED(memcmp);
ALT_CHECKED(memchr);
ALT_CHECKED(memchr_inv);
ALT_CHECKED(memscan);
ALT_CHECKED(strlen);
ALT_CHECKED(strnlen);
ALT_CHECKED(strcmp);
ALT_CHECKED(strncmp);
ALT_CHECKED(strcasecmp);
ALT_CHECKED(strncasecmp);
ALT_CHECKED(strchr);
ALT_CHECKED(strchrnul);
ALT_CHECKED(strnchr);
ALT_CHECKED(strrchr);
ALT_CHECKED(strpbrk);
ALT_CHECKED(strstr);
ALT_CHECKED(strspn);
ALT_CHECKED(strcspn);
ALT_CHECKED(strsep);
ALT_CHECKED(strcpy);
ALT_CHECKED(strncpy);
ALT_CHECKED(strscpy);
ALT_CHECKED(strlcpy);
ALT_CHECKED(strcat);
ALT_CHECKED(strncat);
ALT_CHECKED(strlcat);
ALT_CHECKED(sprintf);
ALT_CHECKED(snprintf);
ALT_CHECKED(scnprintf);
ALT_CHECKED(simple_read_from_buffer);
ALT_CHECKED(simple_write_to_buffer);
ALT_CHECKED(strncpy_from_user);

ALT_CHECKED(_find_first_bit);
ALT_CHECKED(_find_first_zero_bit);
ALT_CHECKED(_find_next_bit);
ALT_CHECKED(_find_next_zero_bit);
ALT_CHECKED(__bitmap_weight);
ALT_CHECKED(__bitmap_set);
ALT_CHECKED(__bitmap_clear);

ALT_CHECKED_AS(bcmp, memcmp);
ALT_CHECKED_AS(sized_strscpy, strscpy);
ALT_CHECKED_AS(__asan_memcpy, memcpy);
ALT_CHECKED_AS(__asan_memmove, memmove);
ALT_CHECKED_AS(__asan_memset, memset);
ALT_CHECKED_AS(__hwasan_memcpy, memcpy);
ALT_CHECKED_AS(__hwasan_memmove, memmove);
ALT_CHECKED_AS(__hwasan_memset, memset);

#endif /* _ALT_REDIRECT_ACCESSES_H */
