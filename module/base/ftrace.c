// SPDX-License-Identifier: GPL-2.0
/* Installs and removes hooks on the kernel's functions, and logs a refusal. */
#include <linux/printk.h>

#include "base/ftrace.h"

#ifdef ALT_HAS_FTRACE_HOOKS
/* Returns NULL, or why the kernel refused. */
static const char *attach(struct alt_ftrace_hook *hook)
{
	int err;

	/* Start afresh, since ftrace_free_filter() may leave pointers to what it has freed. */
	hook->ops = (struct ftrace_ops){ .func = hook->callback, .flags = hook->flags };
	err = ftrace_set_filter_ip(&hook->ops, (unsigned long)hook->function, 0, 0);
	err = err ?: register_ftrace_function(&hook->ops);
	if (!err)
		return NULL;
	ftrace_free_filter(&hook->ops);
	if (err == -EBUSY)
		return "a live patch or tracer diverts it already, or kernel.ftrace_enabled is 0";
	return err == -ENOMEM ? "out of memory" : "ftrace cannot trace it";
}

static void detach(struct alt_ftrace_hook *hook)
{
	unregister_ftrace_function(&hook->ops);
	ftrace_free_filter(&hook->ops);
}
#else
static const char *attach(struct alt_ftrace_hook *hook)
{
	return "this kernel has no CONFIG_DYNAMIC_FTRACE_WITH_ARGS or _WITH_REGS";
}

static void detach(struct alt_ftrace_hook *hook)
{
}
#endif

void alt_ftrace_install(struct alt_ftrace_hook *hook)
{
	const char *refusal;

	if (hook->installed)
		return;
	refusal = attach(hook);
	if (refusal && !hook->refused)
		pr_warn("%s, because %s() cannot be hooked: %s\n", hook->loss, hook->name, refusal);
	hook->refused = refusal;
	hook->installed = !refusal;
}

void alt_ftrace_remove(struct alt_ftrace_hook *hook)
{
	if (hook->installed)
		detach(hook);
	hook->installed = false;
}
