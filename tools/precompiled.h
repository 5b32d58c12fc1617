/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's headers that nearly every file needs; see precompile.mk.
 *
 * Symbol versions depend on which structures are defined, so genksyms must not
 * see more than in a plain build. Sparse would gain nothing.
 */
#if !defined(__GENKSYMS__) && !defined(__CHECKER__)
#include <linux/kconfig.h>
#include <linux/compiler_types.h>
#include <linux/debugfs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

/* The command line includes compiler-version.h once more, which is otherwise an error. */
#undef __LINUX_COMPILER_VERSION_H
#endif
