/* SPDX-License-Identifier: GPL-2.0 */
/* What a module that checks its accesses calls. It declares none of these itself. */
#ifndef _ALT_ACCESSES_CHECKED_H
#define _ALT_ACCESSES_CHECKED_H

#include <linux/export.h>

#include "alloc/checks/access.h"

/* Returns how many of the @size bytes are good, and reports the access if not all are. */
static __always_inline size_t
good_bytes(const void *addr, size_t size, enum alt_access access, unsigned long caller)
{
	if (alt_access_is_plainly_good(addr, size))
		return size;
	return alt_check_access(addr, size, access, caller);
}

#define reads(addr, size)	good_bytes(addr, size, ALT_READ, _RET_IP_)
#define writes(addr, size)	good_bytes(addr, size, ALT_WRITE, _RET_IP_)

/* accesses.c */
void __asan_load1_noabort(void *addr);
void __asan_load2_noabort(void *addr);
void __asan_load4_noabort(void *addr);
void __asan_load8_noabort(void *addr);
void __asan_load16_noabort(void *addr);
void __asan_loadN_noabort(void *addr, ssize_t size);
void __asan_store1_noabort(void *addr);
void __asan_store2_noabort(void *addr);
void __asan_store4_noabort(void *addr);
void __asan_store8_noabort(void *addr);
void __asan_store16_noabort(void *addr);
void __asan_storeN_noabort(void *addr, ssize_t size);
void __asan_handle_no_return(void);

/* bitmaps.c */
unsigned long alt_checked__find_first_bit(const unsigned long *map, unsigned long bits);
unsigned long alt_checked__find_first_zero_bit(const unsigned long *map, unsigned long bits);
unsigned long alt_checked__find_next_bit(const unsigned long *map, unsigned long bits,
					 unsigned long start);
unsigned long alt_checked__find_next_zero_bit(const unsigned long *map, unsigned long bits,
					      unsigned long start);
unsigned int alt_checked___bitmap_weight(const unsigned long *map, unsigned int bits);
void alt_checked___bitmap_set(unsigned long *map, unsigned int start, int bits);
void alt_checked___bitmap_clear(unsigned long *map, unsigned int start, int bits);

/* strings.c */
void *alt_checked_memcpy(void *to, const void *from, size_t size);
void *alt_checked_memmove(void *to, const void *from, size_t size);
void *alt_checked_memset(void *to, int byte, size_t size);
int alt_checked_memcmp(const void *a, const void *b, size_t size);
void *alt_checked_memchr(const void *addr, int byte, size_t size);
void *alt_checked_memchr_inv(const void *addr, int byte, size_t size);
void *alt_checked_memscan(void *addr, int byte, size_t size);
size_t alt_checked_strlen(const char *string);
size_t alt_checked_strnlen(const char *string, size_t max);
int alt_checked_strncmp(const char *a, const char *b, size_t max);
int alt_checked_strcmp(const char *a, const char *b);
int alt_checked_strncasecmp(const char *a, const char *b, size_t max);
int alt_checked_strcasecmp(const char *a, const char *b);
char *alt_checked_strchr(const char *string, int c);
char *alt_checked_strchrnul(const char *string, int c);
char *alt_checked_strnchr(const char *string, size_t max, int c);
char *alt_checked_strrchr(const char *string, int c);
char *alt_checked_strpbrk(const char *string, const char *set);
char *alt_checked_strstr(const char *string, const char *part);
size_t alt_checked_strspn(const char *string, const char *set);
size_t alt_checked_strcspn(const char *string, const char *set);
char *alt_checked_strsep(char **string, const char *set);
char *alt_checked_strcpy(char *to, const char *from);
char *alt_checked_strncpy(char *to, const char *from, size_t size);
ssize_t alt_checked_strscpy(char *to, const char *from, size_t size);
size_t alt_checked_strlcpy(char *to, const char *from, size_t size);
char *alt_checked_strncat(char *to, const char *from, size_t count);
char *alt_checked_strcat(char *to, const char *from);
size_t alt_checked_strlcat(char *to, const char *from, size_t size);
__printf(2, 3) int alt_checked_sprintf(char *to, const char *fmt, ...);
__printf(3, 4) int alt_checked_snprintf(char *to, size_t size, const char *fmt, ...);
__printf(3, 4) int alt_checked_scnprintf(char *to, size_t size, const char *fmt, ...);
ssize_t alt_checked_simple_read_from_buffer(void __user *to, size_t count, loff_t *pos,
					    const void *from, size_t size);
ssize_t alt_checked_simple_write_to_buffer(void *to, size_t size, loff_t *pos,
					   const void __user *from, size_t count);
long alt_checked_strncpy_from_user(char *to, const char __user *from, long max);

#endif /* _ALT_ACCESSES_CHECKED_H */
