/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hooks on the kernel's own functions. A hook may divert a call to a stand-in: a
 * function of ours with the same arguments, which runs in place of the kernel's and
 * returns to the same caller.
 */
#ifndef _ALT_BASE_FTRACE_H
#define _ALT_BASE_FTRACE_H

#include <linux/ftrace.h>
#include <slub_alt/compat.h>

#include "alloc/base/arch.h"
#include "alloc/base/callers.h"
#include "alloc/base/prototypes.h"

struct seq_file;

/**
 * struct alt_ftrace_target - one function of a hook
 * @function: its address; NULL if it is not exported, and so is found by @name
 * @name: its name, or a pattern as for set_ftrace_filter
 */
struct alt_ftrace_target {
	const void *function;
	const char *name;
};

/*
 * A hook lists its functions as X(name, stand_in, condition), where @name is that of an
 * entry in hooked.h. With ALT_TARGET for X, the list gives the hook's targets.
 */
#define ALT_TARGET(name, ...) \
	{ ALT_CHECKED(name, ALT_FUNCTION(name)), __stringify(ALT_FUNCTION(name)) },

/* A function that is not exported, and so has no entry. */
#define ALT_NAMED_TARGET(pattern)	{ .name = pattern },

struct alt_ftrace_calls {
	long entered;
	long left;
};

/**
 * struct alt_ftrace_direct - a frequent target, which calls a trampoline where it can
 * @function: that target's function
 * @trampoline: from ALT_DEFINE_TRAMPOLINE()
 * @attached: whether the function calls it now
 * @ops: ftrace's part
 */
struct alt_ftrace_direct {
	const void *function;
	void (*trampoline)(void);
	bool attached;
#ifdef ALT_HAS_DIRECT_CALLS
	struct ftrace_ops ops;
#endif
};

/**
 * struct alt_ftrace_hook - a hook on the entries of some functions, all or none
 * @targets: those functions
 * @nr_targets: their number
 * @direct: those of them that have a trampoline
 * @nr_direct: their number
 * @anchor: with @direct, a function that is never called; see attach_ops()
 * @purpose: what the hook is for, for the user
 * @calls: each CPU's counts of alt_ftrace_enter() and alt_ftrace_leave()
 * @link: in the list of all hooks that have been tried
 * @installed: whether the hook is in place, or a stand-in may still be running
 * @attached: whether it is in place
 * @has_filter: whether @ops knows the targets. It keeps them, as finding a name is slow.
 * @refusal: why the last attempt failed
 * @ops: ftrace's part
 */
struct alt_ftrace_hook {
	const struct alt_ftrace_target *targets;
	unsigned int nr_targets;
	struct alt_ftrace_direct *direct;
	unsigned int nr_direct;
	void (*anchor)(void);
	const char *purpose;
	struct alt_ftrace_calls __percpu *calls;
	struct list_head link;
	bool installed;
	bool attached;
	bool has_filter;
	char refusal[160];
#ifdef ALT_HAS_FTRACE_HOOKS
	struct ftrace_ops ops;
#endif
};

/*
 * Defines @hook, with @scope "static" or none, on the array of targets @list. Each call
 * of one of them first runs divert(ip, parent, regs), where @ip tells the target and
 * @parent is its caller. That returns NULL to let the call go on, or a stand-in.
 *
 * @divert runs in any context, and must not sleep. It should be inline, since every
 * call pays for it. A stand-in may sleep only between alt_ftrace_enter() and
 * alt_ftrace_leave(), because ftrace waits for a task only until it sleeps.
 *
 * @kind is ALT_FTRACE_DIVERTS, or ALT_FTRACE_WATCHES if @divert always returns NULL. A
 * function can have many hooks that watch, but only one that diverts.
 *
 * ALT_DEFINE_DIRECT_HOOK() defines one that diverts, and also takes an array of struct
 * alt_ftrace_direct. Their trampolines are defined after it; see alloc/base/trampoline.h.
 */
#ifdef ALT_HAS_FTRACE_HOOKS
#define ALT_FTRACE_WATCHES	(FTRACE_OPS_FL_PERMANENT | ALT_FTRACE_SAVE_ARGUMENTS)
#define ALT_FTRACE_DIVERTS	(ALT_FTRACE_WATCHES | FTRACE_OPS_FL_IPMODIFY)
#define ALT_FTRACE_OPS(callback, kind)	.ops = { .func = callback, .flags = kind },
#else
#define ALT_FTRACE_OPS(callback, kind)
#define alt_ftrace_argument(regs, n)	0UL
#define alt_ftrace_set_ip(regs, ip)	do { } while (0)
struct ftrace_regs;
#endif

#define ALT_DEFINE_FTRACE_HOOK(scope, hook, list, divert, kind, what_for, more...)	\
static __maybe_unused notrace void							\
hook##_callback(unsigned long ip, unsigned long parent, struct ftrace_ops *ops,		\
		struct ftrace_regs *regs)						\
{											\
	const void *stand_in = divert(ip, parent, regs);				\
											\
	if (unlikely(stand_in))								\
		alt_ftrace_set_ip(regs, (unsigned long)stand_in);			\
}											\
											\
static DEFINE_PER_CPU(struct alt_ftrace_calls, hook##_calls);				\
scope struct alt_ftrace_hook hook = {							\
	.targets = list, .nr_targets = ARRAY_SIZE(list), .purpose = what_for,		\
	.calls = &hook##_calls, .link = LIST_HEAD_INIT(hook.link),			\
	ALT_FTRACE_OPS(hook##_callback, kind) more					\
}

#ifdef ALT_HAS_DIRECT_CALLS
#define ALT_DIRECT(name, trampoline)	{ ALT_FUNCTION(name), trampoline }
#else
#define ALT_DIRECT(name, trampoline)	{ ALT_FUNCTION(name) }
#endif

#define ALT_DEFINE_DIRECT_HOOK(scope, hook, list, frequent, divert, what_for)		\
static void hook##_anchor(void)								\
{											\
}											\
											\
ALT_DEFINE_FTRACE_HOOK(scope, hook, list, divert, ALT_FTRACE_DIVERTS, what_for,		\
		       .direct = frequent, .nr_direct = ARRAY_SIZE(frequent),		\
		       .anchor = hook##_anchor)

#define alt_ftrace_enter(hook)	do { alt_percpu_add((hook)->calls->entered, 1); barrier(); } while (0)
#define alt_ftrace_leave(hook)	do { barrier(); alt_percpu_add((hook)->calls->left, 1); } while (0)

/* Whether @ip is in the entry's function, where ftrace's call comes after at most a landing pad. */
#define alt_ftrace_hits(ip, name)	((ip) - (unsigned long)ALT_FUNCTION(name) < 12)

/*
 * Ends the declaration before it, and declares the next parameter with the value of its register.
 * A type that is narrower than that has the low bits. Some are structs, so a cast would not do.
 */
#define ALT_AS_VARIABLE(type, name);								\
	union { unsigned long word; typeof(type) value; } name##_register = {			\
		alt_ftrace_argument(regs, __position++) <<					\
		(IS_ENABLED(CONFIG_CPU_BIG_ENDIAN) ? BITS_PER_LONG - BITS_PER_TYPE(type) : 0)	\
	};											\
	typeof(type) name __maybe_unused = name##_register.value

/*
 * These are for a function with the callback's @ip and @regs. The first gives the value of
 * @expression, which can use the entry's parameters by their names.
 */
#define ALT_WITH_ARGUMENTS(name, expression) ({			\
	unsigned int __position __maybe_unused = 0		\
	ALT_HOOKED_##name(ALT_AS_NOTHING, ALT_AS_VARIABLE);	\
	expression;						\
})

/* With this for X, a hook's list and a final NULL give the stand-in for the call, or NULL. */
#define ALT_DIVERT_IF(name, stand_in, condition)	\
	alt_ftrace_hits(ip, name) ?			\
	(ALT_WITH_ARGUMENTS(name, condition) ? ALT_CHECKED(name, stand_in) : NULL) :

/* All may sleep, and may be repeated. The caller serialises the calls on one hook. */
int alt_ftrace_install(struct alt_ftrace_hook *hook);
void alt_ftrace_install_or_warn(struct alt_ftrace_hook *hook, const char *loss);
unsigned long alt_ftrace_entries(const struct alt_ftrace_hook *hook);
bool alt_ftrace_is_idle(const struct alt_ftrace_hook *hook);
bool alt_ftrace_try_remove(struct alt_ftrace_hook *hook);
void alt_ftrace_remove(struct alt_ftrace_hook *hook);
void alt_ftrace_show(struct seq_file *m);
void alt_ftrace_exit(void);

#endif /* _ALT_BASE_FTRACE_H */
