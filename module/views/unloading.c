// SPDX-License-Identifier: GPL-2.0
/*
 * Tells the user what is hooked, and why slub_alt cannot be unloaded.
 *
 * rmmod can only say that a module is in use. So while slub_alt holds a reference to
 * itself, a hook watches the system call, and the reason goes to the log and to last_error.
 */
#include <linux/sched/task_stack.h>
#include <linux/uaccess.h>
#include <linux/workqueue.h>
#include <asm/syscall.h>

#include "hooks/adopt/adopt.h"
#include "views/views.h"

#define REASON_BYTES	300

static void explain(struct work_struct *work)
{
	char reason[REASON_BYTES];
	size_t len;

	mutex_lock(&alt_heaps_lock);
	len = alt_hooks_explain_pin(reason, sizeof(reason));
	mutex_unlock(&alt_heaps_lock);
	if (len)
		alt_last_error_set(reason);
}

static DECLARE_WORK(explaining, explain);

static const void *watch_rmmod(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	char name[sizeof(KBUILD_MODNAME)];
	unsigned long args[6];

	syscall_get_arguments(current, task_pt_regs(current), args);
	if (!copy_from_user_nofault(name, (const void __user *)args[0], sizeof(name)) &&
	    !memcmp(name, KBUILD_MODNAME, sizeof(name)))
		queue_work(system_highpri_wq, &explaining);
	return NULL;
}

static const struct alt_ftrace_target targets[] = { ALT_NAMED_TARGET("*sys_delete_module") };

ALT_DEFINE_FTRACE_HOOK(static, hook, targets, watch_rmmod, ALT_FTRACE_WATCHES,
		       "to say why rmmod is refused");

static int pin_changed(struct notifier_block *block, unsigned long pinned, void *unused)
{
	if (pinned)
		alt_ftrace_install(&hook);
	else
		alt_ftrace_remove(&hook);
	return NOTIFY_OK;
}

static struct notifier_block pin_notifier = { .notifier_call = pin_changed };

int alt_hooks_show(struct seq_file *m, void *unused)
{
	char reason[REASON_BYTES];

	if (mutex_lock_killable(&alt_heaps_lock))
		return -EINTR;
	alt_ftrace_show(m);
	if (alt_hooks_explain_pin(reason, sizeof(reason)))
		seq_printf(m, "%s\n", reason);
	mutex_unlock(&alt_heaps_lock);
	return 0;
}

/* Waits until last_error has the reason for an rmmod that has just been refused. */
void alt_unloading_flush(void)
{
	flush_work(&explaining);
}

int __init alt_unloading_init(void)
{
	mutex_lock(&alt_heaps_lock);
	raw_notifier_chain_register(&alt_pin_notifiers, &pin_notifier);
	mutex_unlock(&alt_heaps_lock);
	return 0;
}

void alt_unloading_exit(void)
{
	mutex_lock(&alt_heaps_lock);
	raw_notifier_chain_unregister(&alt_pin_notifiers, &pin_notifier);
	alt_ftrace_remove(&hook);
	mutex_unlock(&alt_heaps_lock);
	alt_unloading_flush();
}
