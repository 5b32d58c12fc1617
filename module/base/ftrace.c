// SPDX-License-Identifier: GPL-2.0
/* Installs and removes hooks on the kernel's functions, and explains a refusal. */
#include <linux/delay.h>
#include <linux/mutex.h>
#include <linux/seq_file.h>

#include "base/ftrace.h"
#include "base/own_calls.h"

/* Protects the list, and each hook's attached flag. */
static DEFINE_MUTEX(hooks_lock);
static LIST_HEAD(hooks);
static bool any_was_installed;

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

static int attach(struct alt_ftrace_hook *hook)
{
	int err = hook->has_filter ? 0 : set_filter(hook);

	if (err)
		return err;
	err = register_ftrace_function(&hook->ops);
	if (err == -EBUSY)
		return refuse(hook, err,
			      "a livepatch or a tracer holds %s()%s, or kernel.ftrace_enabled is 0",
			      hook->targets->name, hook->nr_targets > 1 ? " or one like it" : "");
	return err ? refuse(hook, err, "ftrace refused %s(): %pe", hook->targets->name,
			    ERR_PTR(err)) : 0;
}

#define detach(hook)		unregister_ftrace_function(&(hook)->ops)
#define free_filter(hook)	ftrace_free_filter(&(hook)->ops)
#else
static int attach(struct alt_ftrace_hook *hook)
{
	return refuse(hook, -EOPNOTSUPP,
		      "this kernel has no ftrace with CONFIG_DYNAMIC_FTRACE_WITH_ARGS or _WITH_REGS");
}

#define detach(hook)		do { } while (0)
#define free_filter(hook)	do { } while (0)
#endif

/* On failure nothing has changed, and hook->refusal says why. */
int alt_ftrace_install(struct alt_ftrace_hook *hook)
{
	struct alt_own_call call;
	int err;

	if (hook->attached)
		return 0;
	alt_own_call_begin(&call, NULL);
	err = attach(hook);
	alt_own_call_end(&call);

	mutex_lock(&hooks_lock);
	list_move_tail(&hook->link, &hooks);
	hook->attached = !err;
	hook->installed |= !err;
	any_was_installed |= !err;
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

/*
 * Whether there was a moment during this call at which no stand-in was between
 * alt_ftrace_enter() and alt_ftrace_leave(). A task may leave on another CPU than it
 * entered on. So, as in SRCU, the leaves are added up first: whichever is counted has
 * its entry counted too.
 */
bool alt_ftrace_is_idle(const struct alt_ftrace_hook *hook)
{
	long running = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		running -= READ_ONCE(per_cpu_ptr(hook->calls, cpu)->left);
	/* The stand-ins have only compiler barriers. This makes those full ones. */
	synchronize_rcu_expedited();
	for_each_possible_cpu(cpu)
		running += READ_ONCE(per_cpu_ptr(hook->calls, cpu)->entered);
	return !running;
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
