// SPDX-License-Identifier: GPL-2.0
/* Claims the right to divert one function of the kernel, as a livepatch does. */
#include <linux/ftrace.h>
#include <linux/module.h>

static char *function = "kfree";
module_param(function, charp, 0400);

static void notrace pass(unsigned long ip, unsigned long parent, struct ftrace_ops *ops,
			 struct ftrace_regs *regs)
{
}

static struct ftrace_ops ops = {
	.func = pass,
	.flags = FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_SAVE_REGS,
};

static int __init holder_init(void)
{
	return ftrace_set_filter(&ops, function, strlen(function), 1) ?:
	       register_ftrace_function(&ops);
}
module_init(holder_init);

static void __exit holder_exit(void)
{
	unregister_ftrace_function(&ops);
	ftrace_free_filter(&ops);
}
module_exit(holder_exit);

MODULE_DESCRIPTION("Holds a function with ftrace");
MODULE_LICENSE("GPL");
