/* SPDX-License-Identifier: GPL-2.0 */
/* Stands in for all of the kernel's headers, as far as the parsers use them. */
#ifndef _ALT_FUZZ_KERNEL_H
#define _ALT_FUZZ_KERNEL_H

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/types.h>

#include "fuzz.h"

#define u8			unsigned char
#define u32			unsigned int
#define u64			unsigned long long
#define slab_flags_t		unsigned int
#define U32_MAX			UINT_MAX
#define U64_MAX			ULLONG_MAX
#define BIT(n)			(1UL << (n))
#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))
#define sizeof_field(t, field)	sizeof(((t *)0)->field)
#define __force
#define __user
#define EXPORT_FOR_TESTS(symbol)
#define __printf(a, b)
#define __stringify(macro)	#macro

#define vscnprintf		vsnprintf
#define scnprintf		snprintf
#define strscpy(to, from, size)	snprintf(to, size, "%s", from)
#define vzalloc(size)		calloc(1, size)
#define alt_as_own_call(call)	(call)
#define vfree			free

/* Like the kernel's, these take any char, and its letters are those of Latin-1. */
static inline bool in_range(u8 c, u8 first, u8 last)
{
	return c >= first && c <= last;
}

static inline bool isupper(u8 c)
{
	return in_range(c, 'A', 'Z') || (in_range(c, 0xc0, 0xde) && c != 0xd7);
}

static inline bool islower(u8 c)
{
	return in_range(c, 'a', 'z') || (c >= 0xdf && c != 0xf7);
}

static inline u8 tolower(u8 c)
{
	return isupper(c) ? c + 32 : c;
}

static inline u8 toupper(u8 c)
{
	return islower(c) ? c - 32 : c;
}

static inline bool isspace(u8 c)
{
	return c == ' ' || in_range(c, '\t', '\r') || c == 0xa0;
}

static inline bool isxdigit(u8 c)
{
	return in_range(c, '0', '9') || in_range(c | 32, 'a', 'f');
}

#define isdigit(c)		in_range(c, '0', '9')
#define isascii(c)		in_range(c, 0, 0x7f)

static inline bool isalnum(u8 c)
{
	return isdigit(c) || isupper(c) || islower(c);
}

static inline size_t str_has_prefix(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? 0 : strlen(prefix);
}

enum {
	SLAB_HWCACHE_ALIGN = 1, ALT_SLAB_NO_MERGE = 2, ALT_SLAB_NO_REAP = 4, SLAB_CACHE_DMA = 8,
	SLAB_CACHE_DMA32 = 16, SLAB_RECLAIM_ACCOUNT = 32, SLAB_ACCOUNT = 64,
	SLAB_TYPESAFE_BY_RCU = 128,
};

#define ALT_NAME_MAX		127
#define KMALLOC_MAX_SIZE	(4UL << 20)

/* One task, with one open file. */
#define DEFINE_MUTEX(name)		int name
#define mutex_lock(lock)		assert(!(*(lock))++)
#define mutex_lock_killable(lock)	({ mutex_lock(lock); 0; })
#define mutex_unlock(lock)		assert(!--*(lock))
#define cond_resched()
#define fatal_signal_pending(task)	false
#define get_user(c, from)		({ (c) = *(from); 0; })
#define current				(&the_task)
#define PF_SIGNALED			1
#define file_count(file)		1
#define fl_owner_t			void *
#define THIS_MODULE			NULL

static struct {
	int flags;
	char comm[16];
} the_task;

struct inode;

struct seq_file {
	void *private;
};

struct file {
	void *private_data;
	struct seq_file seq;
};

struct file_operations {
	void *owner, *read, *llseek;
	int (*open)(struct inode *inode, struct file *file);
	ssize_t (*write)(struct file *file, const char *text, size_t len, loff_t *pos);
	int (*flush)(struct file *file, fl_owner_t owner);
	int (*release)(struct inode *inode, struct file *file);
};

static inline int single_open(struct file *file, void *show, void *private)
{
	file->seq.private = private;
	file->private_data = &file->seq;
	return 0;
}

#define single_release(inode, file)	0
#define seq_read			NULL
#define seq_lseek			NULL
#define pr_notice(...)
#define seq_puts(...)
#define seq_putc(...)
#define seq_printf(...)
#define seq_escape_str(...)

#endif /* _ALT_FUZZ_KERNEL_H */
