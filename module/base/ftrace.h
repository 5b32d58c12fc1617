/* SPDX-License-Identifier: GPL-2.0 */
/* Hooks on the kernel's own functions, which may divert a call to a function of ours. */
#ifndef _ALT_BASE_FTRACE_H
#define _ALT_BASE_FTRACE_H

#include <linux/ftrace.h>
#include <slub_alt/compat.h>

/**
 * struct alt_ftrace_hook - a hook on the entry of one function
 * @function: that function
 * @name: its name, for the log
 * @loss: what the user loses if the kernel refuses the hook, for the log
 * @installed: whether the hook is in place
 * @refused: whether the last attempt failed, and so has been logged
 * @callback: what ftrace calls
 * @flags: its FTRACE_OPS_FL_* flags
 * @ops: ftrace's part, valid while the hook is installed
 */
struct alt_ftrace_hook {
	const void *function;
	const char *name;
	const char *loss;
	bool installed;
	bool refused;
#ifdef ALT_HAS_FTRACE_HOOKS
	ftrace_func_t callback;
	unsigned long flags;
	struct ftrace_ops ops;
#endif
};

/*
 * Defines @hook on the kernel's function @target. @divert gets the first two
 * arguments of each call. It returns NULL to let the call go on, or a function
 * with the prototype of @target, which then runs in its place.
 *
 * @divert runs in any context, and must neither sleep nor call @target. It should
 * be inline, since every call of @target pays for it. The function that it returns
 * runs in the context of the call. It must not sleep either, because removing the
 * hook waits for it only until its task does.
 *
 * @more_flags are FTRACE_OPS_FL_* flags.
 */
#ifdef ALT_HAS_FTRACE_HOOKS
#define ALT_DEFINE_FTRACE_HOOK(hook, target, divert, more_flags, what_is_lost)		\
static void notrace hook##_callback(unsigned long ip, unsigned long parent_ip,		\
				    struct ftrace_ops *ops, struct ftrace_regs *regs)	\
{											\
	void *instead = divert(alt_ftrace_argument(regs, 0), alt_ftrace_argument(regs, 1)); \
											\
	if (unlikely(instead))								\
		alt_ftrace_set_ip(regs, (unsigned long)instead);			\
}											\
											\
static struct alt_ftrace_hook hook = {							\
	.function = target, .name = #target, .loss = what_is_lost,			\
	.callback = hook##_callback,							\
	.flags = FTRACE_OPS_FL_IPMODIFY | ALT_FTRACE_SAVE_ARGUMENTS | (more_flags),	\
}
#else
#define ALT_DEFINE_FTRACE_HOOK(hook, target, divert, more_flags, what_is_lost)		\
static struct alt_ftrace_hook hook = {							\
	.function = 0 ? divert : NULL, .name = #target, .loss = what_is_lost,		\
}
#endif

/* Both may sleep, and may be repeated. The caller serialises the calls on one hook. */
void alt_ftrace_install(struct alt_ftrace_hook *hook);
void alt_ftrace_remove(struct alt_ftrace_hook *hook);

#endif /* _ALT_BASE_FTRACE_H */
