/* SPDX-License-Identifier: GPL-2.0 */
/* The kinds of report. A new one needs a row here, and one in tools/slub_alt/check/kinds.py. */
#ifndef _ALT_BASE_KINDS_H
#define _ALT_BASE_KINDS_H

/*
 * Each row is X(constant, name, by). Users and programs rely on the name. Unless @by is NULL,
 * the text for people ends with those words and the caller.
 */
#define ALT_KINDS(X)								\
	X(ALT_KIND_DOUBLE_FREE, "double-free", " by")				\
	X(ALT_KIND_INTERIOR_FREE, "interior-free", "; freed by")		\
	X(ALT_KIND_FOREIGN_FREE, "foreign-free", "; freed by")			\
	X(ALT_KIND_WRONG_CACHE_FREE, "wrong-cache-free", " by")			\
	X(ALT_KIND_DEVRES_FREE, "devres-free", "; freed by")			\
	X(ALT_KIND_BUSY_FREE, "busy-free", "; freed by")			\
	X(ALT_KIND_KERNEL_KFREE, "kernel-kfree", NULL)				\
	X(ALT_KIND_BAD_REALLOC, "bad-realloc", NULL)				\
	X(ALT_KIND_OVERREAD, "overread", NULL)					\
	X(ALT_KIND_UNDERREAD, "underread", NULL)				\
	X(ALT_KIND_READ_AFTER_FREE, "read-after-free", NULL)			\
	X(ALT_KIND_OVERFLOW, "overflow", NULL)					\
	X(ALT_KIND_UNDERFLOW, "underflow", NULL)				\
	X(ALT_KIND_WRITE_AFTER_FREE, "write-after-free", NULL)			\
	X(ALT_KIND_PADDING, "padding", NULL)					\
	X(ALT_KIND_USERCOPY, "usercopy", NULL)					\
	X(ALT_KIND_CONSTRUCTOR_STATE, "constructor-state", NULL)		\
	X(ALT_KIND_LEAK, "leak", NULL)						\
	X(ALT_KIND_LIVE_AT_DESTROY, "live-at-destroy", NULL)			\
	X(ALT_KIND_CACHE_LEAK, "cache-leak", NULL)				\
	X(ALT_KIND_SLEEP_IN_ATOMIC, "sleep-in-atomic", " by")			\
	X(ALT_KIND_CORRUPT_FREE_POINTER, "corrupt-free-pointer", NULL)		\
	X(ALT_KIND_CORRUPT_FREELIST, "corrupt-freelist", NULL)			\
	X(ALT_KIND_BAD_COUNTER, "bad-counter", NULL)				\
	X(ALT_KIND_STRESS_MISMATCH, "stress-mismatch", NULL)

#define ALT_KIND_CONSTANT(constant, name, by)	constant,

enum alt_kind { ALT_KINDS(ALT_KIND_CONSTANT) };

#endif /* _ALT_BASE_KINDS_H */
