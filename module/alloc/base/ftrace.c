// SPDX-License-Identifier: GPL-2.0
/* Installs and removes hooks on the kernel's functions, and explains a refusal. */
#include <linux/delay.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/seq_file.h>

#include "alloc/base/ftrace.h"
#include "alloc/base/own_calls.h"

/* Protects the list, and each hook's attached flag. */
static DEFINE_MUTEX(hooks_lock);
static LIST_HEAD(hooks);
static bool any_was_installed;

static bool direct_calls = true;
module_param(direct_calls, bool, 0600);
MODULE_PARM_DESC(direct_calls, "Use ftrace's direct calls for the most frequent hooks (default: on)");

#define refuse(hook, err, ...) \
	({ scnprintf((hook)->refusal, sizeof_field(struct alt_ftrace_hook, refusal), __VA_ARGS__); \
	   err; })

#ifdef ALT_HAS_FTRACE_HOOKS
static int set_filter(struct alt_ftrace_hook *hook)
{
	const struct alt_ftrace_target *target;
	char name[64];
	int err;

	for (target = hook->targets; target < hook->targets + hook->nr_targets; target++) {
		/* An earlier attempt may have got part of the way. */
		bool reset = target == hook->targets;

		/* ftrace writes into a pattern. */
		strscpy(name, target->name, sizeof(name));
		if (target->function)
			err = ftrace_set_filter_ip(&hook->ops, (unsigned long)target->function, 0,
						   reset);
		else
			err = ftrace_set_filter(&hook->ops, name, strlen(name), reset);
		if (err)
			return refuse(hook, err == -ENOMEM ? err : -EOPNOTSUPP,
				      "ftrace cannot trace %s(): %pe", target->name, ERR_PTR(err));
	}
	hook->has_filter = true;
	return 0;
}

#define for_each_direct(each, hook) \
	for (each = (hook)->direct; each < (hook)->direct + (hook)->nr_direct; each++)

#ifdef ALT_HAS_DIRECT_CALLS
/* Our trampolines do not count their calls, which the mitigation by call depth needs. */
static bool may_call_directly(void)
{
#ifdef X86_FEATURE_CALL_DEPTH
	if (cpu_feature_enabled(X86_FEATURE_CALL_DEPTH))
		return false;
#endif
	return direct_calls;
}

static int attach_direct(struct alt_ftrace_direct *direct)
{
	int err = ftrace_set_filter_ip(&direct->ops, (unsigned long)direct->function, 0, 1);

	/* Some kernels leave these behind after a refusal, and then refuse them. */
	direct->ops.func = NULL;
	direct->ops.trampoline = 0;
	err = err ?: alt_register_direct(&direct->ops, (unsigned long)direct->trampoline);
	direct->attached = !err;
	return err;
}

static void detach_direct(struct alt_ftrace_direct *direct)
{
	if (direct->attached)
		alt_unregister_direct(&direct->ops, (unsigned long)direct->trampoline);
	direct->attached = false;
}

static void free_direct_filters(struct alt_ftrace_hook *hook)
{
	struct alt_ftrace_direct *direct;

	for_each_direct(direct, hook)
		ftrace_free_filter(&direct->ops);
}
#else
#define free_direct_filters(hook)	do { } while (0)
#define may_call_directly()		false
#define attach_direct(direct)		(-EOPNOTSUPP)
#define detach_direct(direct)		do { } while (0)
#endif

/* Sets whether the hook's callback gets @function from ftrace. */
static int set_traced(struct alt_ftrace_hook *hook, const void *function, bool traced)
{
	return ftrace_set_filter_ip(&hook->ops, (unsigned long)function, !traced, 0);
}

static void detach(struct alt_ftrace_hook *hook)
{
	struct alt_ftrace_direct *direct;

	for_each_direct(direct, hook)
		detach_direct(direct);
	unregister_ftrace_function(&hook->ops);
}

/*
 * kernel.ftrace_enabled=0 would switch a direct call off without telling us. The hook's
 * ordinary part forbids that setting, so it comes first and goes last. The anchor keeps its
 * filter from becoming empty, which would mean all functions.
 *
 * That part starts with all the targets, so that a livepatch on one is noticed there. Some
 * kernels never give back the direct call of a function after they have refused it.
 */
static int attach_ops(struct alt_ftrace_hook *hook, bool directly)
{
	int err = directly ? set_traced(hook, hook->anchor, true) : 0;
	struct alt_ftrace_direct *direct;

	for_each_direct(direct, hook)
		err = err ?: set_traced(hook, direct->function, true);
	err = err ?: register_ftrace_function(&hook->ops);
	if (err)
		return err;
	mutex_lock(&hooks_lock);
	hook->installed = true;
	any_was_installed = true;
	mutex_unlock(&hooks_lock);
	if (!directly)
		return 0;
	for_each_direct(direct, hook)
		err = err ?: set_traced(hook, direct->function, false) ?: attach_direct(direct);
	if (err)
		detach(hook);
	return err;
}

static int attach(struct alt_ftrace_hook *hook)
{
	int err = hook->has_filter ? 0 : set_filter(hook);

	if (err)
		return err;
	/* A function can have only one direct call, and a BPF program may have taken that. */
	if (hook->nr_direct && may_call_directly() && !attach_ops(hook, true))
		return 0;
	err = attach_ops(hook, false);
	if (err == -EBUSY)
		return refuse(hook, err,
			      "a livepatch or a tracer holds %s()%s, or kernel.ftrace_enabled is 0",
			      hook->targets->name, hook->nr_targets > 1 ? " or one like it" : "");
	return err ? refuse(hook, err, "ftrace refused %s(): %pe", hook->targets->name,
			    ERR_PTR(err)) : 0;
}

static void free_filter(struct alt_ftrace_hook *hook)
{
	free_direct_filters(hook);
	ftrace_free_filter(&hook->ops);
}
#else
static int attach(struct alt_ftrace_hook *hook)
{
	return refuse(hook, -EOPNOTSUPP,
		      "this kernel has no ftrace with CONFIG_DYNAMIC_FTRACE_WITH_ARGS or _WITH_REGS");
}

#define detach(hook)		do { } while (0)
#define free_filter(hook)	do { } while (0)
#endif

/*
 * On failure the hook is not in place, and hook->refusal says why. Part of it may have
 * been for a moment, so it must be removed all the same.
 */
int alt_ftrace_install(struct alt_ftrace_hook *hook)
{
	int err;

	if (hook->attached)
		return 0;
	err = alt_as_own_call(attach(hook));

	mutex_lock(&hooks_lock);
	list_move_tail(&hook->link, &hooks);
	hook->attached = !err;
	mutex_unlock(&hooks_lock);
	if (!err)
		*hook->refusal = '\0';
	return err;
}

/* Logs the first of a series of refusals. @loss is what the user has to do without. */
void alt_ftrace_install_or_warn(struct alt_ftrace_hook *hook, const char *loss)
{
	bool was_refused = *hook->refusal;

	if (alt_ftrace_install(hook) && !was_refused)
		pr_warn("%s, because %s\n", loss, hook->refusal);
}

/* How often alt_ftrace_enter() has been called. */
unsigned long alt_ftrace_entries(const struct alt_ftrace_hook *hook)
{
	unsigned long entries = 0;
	int cpu;

	/* Each CPU may be adding to its own. */
	for_each_possible_cpu(cpu)
		entries += READ_ONCE(per_cpu_ptr(hook->calls, cpu)->entered);
	return entries;
}

/*
 * Whether there was a moment during this call at which no stand-in was between
 * alt_ftrace_enter() and alt_ftrace_leave(). A task may leave on another CPU than it
 * entered on. So, as in SRCU, the leaves are added up first: whichever is counted has
 * its entry counted too.
 */
bool alt_ftrace_is_idle(const struct alt_ftrace_hook *hook)
{
	unsigned long left = 0;
	int cpu;

	/* Each CPU may be adding to its own. */
	for_each_possible_cpu(cpu)
		left += READ_ONCE(per_cpu_ptr(hook->calls, cpu)->left);
	/* The stand-ins have only compiler barriers. This makes those full ones. */
	synchronize_rcu_expedited();
	return alt_ftrace_entries(hook) == left;
}

/*
 * Takes the hook away. Returns false if a stand-in is still asleep after a short wait,
 * which can last: it may be waiting for memory, or for a suspended disk. Call it again then.
 */
bool alt_ftrace_try_remove(struct alt_ftrace_hook *hook)
{
	int tries = 10;

	if (!hook->installed)
		return true;
	/* This waits until each task has either left its stand-in, or slept in it. */
	if (hook->attached)
		detach(hook);
	while (tries && !alt_ftrace_is_idle(hook)) {
		msleep(20);
		tries--;
	}
	mutex_lock(&hooks_lock);
	hook->attached = false;
	hook->installed = !tries;
	mutex_unlock(&hooks_lock);
	return tries;
}

void alt_ftrace_remove(struct alt_ftrace_hook *hook)
{
	while (!alt_ftrace_try_remove(hook))
		;
}

/* One line for each hook that is in place. */
void alt_ftrace_show(struct seq_file *m)
{
	struct alt_ftrace_hook *hook;
	unsigned int i;

	mutex_lock(&hooks_lock);
	list_for_each_entry(hook, &hooks, link) {
		if (!hook->attached)
			continue;
		seq_printf(m, "%s:", hook->purpose);
		for (i = 0; i < hook->nr_targets; i++)
			seq_printf(m, " %s", hook->targets[i].name);
		seq_putc(m, '\n');
	}
	mutex_unlock(&hooks_lock);
}

/* At unload, after each hook's owner has removed it. */
void alt_ftrace_exit(void)
{
	struct alt_ftrace_hook *hook;

	list_for_each_entry(hook, &hooks, link)
		free_filter(hook);
	/* A task may have been preempted between alt_ftrace_leave() and its return. */
	if (any_was_installed)
		synchronize_rcu_tasks();
}
