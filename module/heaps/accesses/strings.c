// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's functions on memory and strings, for a module that checks its accesses.
 * The kernel's own code is not instrumented, so each of these checks what the real one
 * touches. <alt_redirect/accesses.h> puts them in its place.
 *
 * A search is checked only as far as it got. A write that would pass the end of its
 * object is cut short, so that the kernel can run on.
 */
#define __NO_FORTIFY
#include <linux/ctype.h>
#include <linux/fs.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "heaps/accesses/checked.h"

/* A string, up to and with its NUL, but at most @max bytes. */
#define reads_string(string, max)	reads(string, with_nul(string, max))

static size_t with_nul(const char *string, size_t max)
{
	return min(strnlen(string, max) + 1, max);
}

/* Checks the bytes of both strings that a comparison reads. */
static void compares(const char *a, const char *b, size_t max, bool any_case, unsigned long caller)
{
	size_t n = 0;

	while (n < max && a[n] && (any_case ? tolower(a[n]) == tolower(b[n]) : a[n] == b[n]))
		n++;
	n = min(n + 1, max);
	good_bytes(a, n, ALT_READ, caller);
	good_bytes(b, n, ALT_READ, caller);
}

void *alt_checked_memcpy(void *to, const void *from, size_t size)
{
	reads(from, size);
	return memcpy(to, from, writes(to, size));
}
EXPORT_SYMBOL(alt_checked_memcpy);

void *alt_checked_memmove(void *to, const void *from, size_t size)
{
	reads(from, size);
	return memmove(to, from, writes(to, size));
}
EXPORT_SYMBOL(alt_checked_memmove);

void *alt_checked_memset(void *to, int byte, size_t size)
{
	return memset(to, byte, writes(to, size));
}
EXPORT_SYMBOL(alt_checked_memset);

int alt_checked_memcmp(const void *a, const void *b, size_t size)
{
	reads(a, size);
	reads(b, size);
	return memcmp(a, b, size);
}
EXPORT_SYMBOL(alt_checked_memcmp);

void *alt_checked_memchr(const void *addr, int byte, size_t size)
{
	void *found = memchr(addr, byte, size);

	reads(addr, found ? found - addr + 1 : size);
	return found;
}
EXPORT_SYMBOL(alt_checked_memchr);

void *alt_checked_memchr_inv(const void *addr, int byte, size_t size)
{
	void *found = memchr_inv(addr, byte, size);

	reads(addr, found ? found - addr + 1 : size);
	return found;
}
EXPORT_SYMBOL(alt_checked_memchr_inv);

void *alt_checked_memscan(void *addr, int byte, size_t size)
{
	void *found = memscan(addr, byte, size);

	reads(addr, min_t(size_t, found - addr + 1, size));
	return found;
}
EXPORT_SYMBOL(alt_checked_memscan);

size_t alt_checked_strlen(const char *string)
{
	size_t len = strlen(string);

	reads(string, len + 1);
	return len;
}
EXPORT_SYMBOL(alt_checked_strlen);

size_t alt_checked_strnlen(const char *string, size_t max)
{
	size_t len = strnlen(string, max);

	reads(string, min(len + 1, max));
	return len;
}
EXPORT_SYMBOL(alt_checked_strnlen);

int alt_checked_strncmp(const char *a, const char *b, size_t max)
{
	compares(a, b, max, false, _RET_IP_);
	return strncmp(a, b, max);
}
EXPORT_SYMBOL(alt_checked_strncmp);

int alt_checked_strcmp(const char *a, const char *b)
{
	compares(a, b, SSIZE_MAX, false, _RET_IP_);
	return strcmp(a, b);
}
EXPORT_SYMBOL(alt_checked_strcmp);

int alt_checked_strncasecmp(const char *a, const char *b, size_t max)
{
	compares(a, b, max, true, _RET_IP_);
	return strncasecmp(a, b, max);
}
EXPORT_SYMBOL(alt_checked_strncasecmp);

int alt_checked_strcasecmp(const char *a, const char *b)
{
	compares(a, b, SSIZE_MAX, true, _RET_IP_);
	return strcasecmp(a, b);
}
EXPORT_SYMBOL(alt_checked_strcasecmp);

/* For a search that stopped at @found, or at the end if that is NULL. */
#define searched(string, found, max) \
	reads(string, (found) ? (found) - (string) + 1 : with_nul(string, max))

char *alt_checked_strchr(const char *string, int c)
{
	char *found = strchr(string, c);

	searched(string, found, SSIZE_MAX);
	return found;
}
EXPORT_SYMBOL(alt_checked_strchr);

char *alt_checked_strchrnul(const char *string, int c)
{
	char *found = strchrnul(string, c);

	reads(string, found - string + 1);
	return found;
}
EXPORT_SYMBOL(alt_checked_strchrnul);

char *alt_checked_strnchr(const char *string, size_t max, int c)
{
	char *found = strnchr(string, max, c);

	searched(string, found, max);
	return found;
}
EXPORT_SYMBOL(alt_checked_strnchr);

char *alt_checked_strrchr(const char *string, int c)
{
	reads_string(string, SSIZE_MAX);
	return strrchr(string, c);
}
EXPORT_SYMBOL(alt_checked_strrchr);

char *alt_checked_strpbrk(const char *string, const char *set)
{
	char *found = strpbrk(string, set);

	searched(string, found, SSIZE_MAX);
	return found;
}
EXPORT_SYMBOL(alt_checked_strpbrk);

char *alt_checked_strstr(const char *string, const char *part)
{
	reads_string(string, SSIZE_MAX);
	reads_string(part, SSIZE_MAX);
	return strstr(string, part);
}
EXPORT_SYMBOL(alt_checked_strstr);

size_t alt_checked_strspn(const char *string, const char *set)
{
	size_t len = strspn(string, set);

	reads(string, len + 1);
	return len;
}
EXPORT_SYMBOL(alt_checked_strspn);

size_t alt_checked_strcspn(const char *string, const char *set)
{
	size_t len = strcspn(string, set);

	reads(string, len + 1);
	return len;
}
EXPORT_SYMBOL(alt_checked_strcspn);

char *alt_checked_strsep(char **string, const char *set)
{
	if (*string)
		reads(*string, strcspn(*string, set) + 1);
	return strsep(string, set);
}
EXPORT_SYMBOL(alt_checked_strsep);

/* Writes @len bytes of @from and a NUL, as far as the @room at @to goes. */
static void put_string(char *to, size_t room, const char *from, size_t len)
{
	if (!room)
		return;
	len = min(len, room - 1);
	/* Drivers drop a prefix with strcpy(s, s + n), which works with the kernel's. */
	memmove(to, from, len);
	to[len] = '\0';
}

char *alt_checked_strcpy(char *to, const char *from)
{
	size_t len = strlen(from);

	reads(from, len + 1);
	put_string(to, writes(to, len + 1), from, len);
	return to;
}
EXPORT_SYMBOL(alt_checked_strcpy);

char *alt_checked_strncpy(char *to, const char *from, size_t size)
{
	size_t room = writes(to, size);

	reads_string(from, size);
	memcpy_and_pad(to, room, from, strnlen(from, room), 0);
	return to;
}
EXPORT_SYMBOL(alt_checked_strncpy);

ssize_t alt_checked_strscpy(char *to, const char *from, size_t size)
{
	size_t len;

	if (!size || size > INT_MAX)
		return -E2BIG;
	len = strnlen(from, size);
	reads(from, min(len + 1, size));
	put_string(to, writes(to, min(len + 1, size)), from, len);
	return len < size ? len : -E2BIG;
}
EXPORT_SYMBOL(alt_checked_strscpy);

size_t alt_checked_strlcpy(char *to, const char *from, size_t size)
{
	size_t len = strlen(from);

	reads(from, len + 1);
	put_string(to, writes(to, min(len + 1, size)), from, len);
	return len;
}
EXPORT_SYMBOL(alt_checked_strlcpy);

char *alt_checked_strncat(char *to, const char *from, size_t count)
{
	size_t start = strlen(to), len = strnlen(from, count);

	reads(from, min(len + 1, count));
	put_string(to + start, max(writes(to, start + len + 1), start) - start, from, len);
	return to;
}
EXPORT_SYMBOL(alt_checked_strncat);

char *alt_checked_strcat(char *to, const char *from)
{
	size_t start = strlen(to), len = strlen(from);

	reads(from, len + 1);
	put_string(to + start, max(writes(to, start + len + 1), start) - start, from, len);
	return to;
}
EXPORT_SYMBOL(alt_checked_strcat);

size_t alt_checked_strlcat(char *to, const char *from, size_t size)
{
	size_t start = strlen(to), len = strlen(from);
	size_t room = writes(to, min(start + len + 1, size));

	reads(from, len + 1);
	put_string(to + start, max(room, start) - start, from, len);
	return start + len;
}
EXPORT_SYMBOL(alt_checked_strlcat);

/* What a call with @fmt writes into a buffer of @size bytes. */
__printf(2, 0) static size_t printed(size_t size, const char *fmt, va_list args)
{
	va_list measure;
	size_t len;

	va_copy(measure, args);
	len = vsnprintf(NULL, 0, fmt, measure);
	va_end(measure);
	return min(len + 1, size);
}

/* The size to give vsnprintf(). It is smaller than @size only if the object is. */
__printf(4, 0) static size_t
room_to_print(char *to, size_t size, unsigned long caller, const char *fmt, va_list args)
{
	size_t needed, good;

	if (alt_access_is_plainly_good(to, size))
		return size;
	needed = printed(size, fmt, args);
	good = alt_check_access(to, needed, ALT_WRITE, caller);
	return good < needed ? good : size;
}

#define PRINT(print, to, size, fmt) ({							\
	va_list args;									\
	int len;									\
											\
	va_start(args, fmt);								\
	len = print(to, room_to_print(to, size, _RET_IP_, fmt, args), fmt, args);	\
	va_end(args);									\
	len;										\
})

int alt_checked_sprintf(char *to, const char *fmt, ...)
{
	return PRINT(vsnprintf, to, INT_MAX, fmt);
}
EXPORT_SYMBOL(alt_checked_sprintf);

int alt_checked_snprintf(char *to, size_t size, const char *fmt, ...)
{
	return PRINT(vsnprintf, to, size, fmt);
}
EXPORT_SYMBOL(alt_checked_snprintf);

int alt_checked_scnprintf(char *to, size_t size, const char *fmt, ...)
{
	return PRINT(vscnprintf, to, size, fmt);
}
EXPORT_SYMBOL(alt_checked_scnprintf);

/* Whether what a call below would copy of the @size bytes at @buffer is good. */
static bool may_copy(const void *buffer, size_t size, loff_t pos, size_t count,
		     enum alt_access access, unsigned long caller)
{
	if (pos < 0 || pos >= size)
		return true;
	count = min_t(size_t, count, size - pos);
	return alt_check_access(buffer + pos, count, access | ALT_USER_COPY, caller) == count;
}

ssize_t alt_checked_simple_read_from_buffer(void __user *to, size_t count, loff_t *pos,
					    const void *from, size_t size)
{
	if (!may_copy(from, size, *pos, count, ALT_READ, _RET_IP_))
		return -EFAULT;
	return simple_read_from_buffer(to, count, pos, from, size);
}
EXPORT_SYMBOL(alt_checked_simple_read_from_buffer);

ssize_t alt_checked_simple_write_to_buffer(void *to, size_t size, loff_t *pos,
					   const void __user *from, size_t count)
{
	if (!may_copy(to, size, *pos, count, ALT_WRITE, _RET_IP_))
		return -EFAULT;
	return simple_write_to_buffer(to, size, pos, from, count);
}
EXPORT_SYMBOL(alt_checked_simple_write_to_buffer);

long alt_checked_strncpy_from_user(char *to, const char __user *from, long max)
{
	/* It counts the NUL, and is 0 after a fault. */
	long size = max > 0 ? min(strnlen_user(from, max), max) : 0;

	if (!may_copy(to, size, 0, size, ALT_WRITE, _RET_IP_))
		return -EFAULT;
	return strncpy_from_user(to, from, max);
}
EXPORT_SYMBOL(alt_checked_strncpy_from_user);
