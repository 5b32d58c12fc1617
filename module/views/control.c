// SPDX-License-Identifier: GPL-2.0
/* The control and last_error files: cuts writes into lines, and runs them one at a time. */
#include <linux/string_helpers.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "views/commands.h"
#include "views/views.h"

/* A write of a multiple of this is a full buffer, and may end in the middle of a line. */
#define WRITER_BUFFER	1024

/* What one open file has of its current line, up to any comment. */
struct writer {
	char line[ALT_LINE_MAX + 1];
	unsigned int len;
	bool in_comment;
	struct alt_command cmd;
};

static DEFINE_MUTEX(command_lock);
static DEFINE_MUTEX(error_lock);
static char last_error[sizeof_field(struct alt_command, error)];

int alt_last_error_show(struct seq_file *m, void *unused)
{
	mutex_lock(&error_lock);
	if (*last_error) {
		seq_escape_str(m, last_error, ESCAPE_NP | ESCAPE_HEX, NULL);
		seq_putc(m, '\n');
	}
	mutex_unlock(&error_lock);
	return 0;
}

void alt_last_error_set(const char *text)
{
	mutex_lock(&error_lock);
	strscpy(last_error, text, sizeof(last_error));
	mutex_unlock(&error_lock);
}

/* Forgets the line, and keeps the reason if it was refused. */
static int finish_line(struct writer *w, int err)
{
	if (err)
		alt_last_error_set(w->cmd.error);
	w->len = 0;
	w->in_comment = false;
	return err;
}

static int run_line(struct writer *w)
{
	w->line[w->len] = '\0';
	return finish_line(w, alt_command_parse(w->line, &w->cmd) ?: alt_command_run(&w->cmd));
}

static int add_char(struct writer *w, char c)
{
	if (c == '\n' || c == '\r')
		return run_line(w);
	if (!c)
		return finish_line(w, alt_refuse(&w->cmd, -EINVAL,
						 "a NUL byte; write UTF-8 text, not UTF-16"));
	if (w->in_comment)
		return 0;
	if (w->len == ALT_LINE_MAX)
		return finish_line(w, alt_refuse(&w->cmd, -E2BIG,
						 "the line is too long: more than %d bytes",
						 ALT_LINE_MAX));
	w->in_comment = c == '#' && (!w->len || strchr(" \t", w->line[w->len - 1]));
	w->line[w->len++] = c;
	return 0;
}

static struct writer *writer_of(struct file *file)
{
	return ((struct seq_file *)file->private_data)->private;
}

/* Stops at the first refused line; those before it have run. */
static ssize_t control_write(struct file *file, const char __user *text, size_t len, loff_t *pos)
{
	struct writer *w = writer_of(file);
	int err = 0;
	size_t i;
	char c;

	if (mutex_lock_killable(&command_lock))
		return -EINTR;
	for (i = 0; !err && i < len; i++) {
		if (fatal_signal_pending(current))
			err = finish_line(w, alt_refuse(&w->cmd, -EINTR, "the writer was killed"));
		else if (get_user(c, text + i))
			err = finish_line(w, alt_refuse(&w->cmd, -EFAULT, "bad address"));
		else
			err = add_char(w, c);
		cond_resched();
	}
	if (!err && len % WRITER_BUFFER)
		err = run_line(w);
	mutex_unlock(&command_lock);
	return err ?: len;
}

static int control_show(struct seq_file *m, void *unused)
{
	int verb, i;

	seq_puts(m, "Write commands, one a line. If one is refused, last_error says why.\n\n");
	for (verb = ALT_CMD_NONE + 1; verb < ALT_NR_VERBS; verb++)
		seq_printf(m, "  %s\n", alt_command_usage(verb));
	seq_puts(m, "\nFlags: hwcache_align no_merge no_reap cache_dma cache_dma32\n"
		    "       reclaim_account account typesafe_by_rcu\n"
		    "Numbers: 64, 0x40, 4k, 1M. A # before a word starts a comment.\n"
		    "Letters: F counters, Z red zones, P poison, U stacks, S call sites,\n"
		    "         Q quarantine, C constructed state, T log each call, H hardened\n"
		    "Mistakes:");
	for (i = 0; alt_mistake_name(i); i++)
		seq_printf(m, "%s %s", i % 4 || !i ? "" : "\n         ", alt_mistake_name(i));
	seq_putc(m, '\n');
	seq_printf(m, "Limits: names %d bytes, lines %d, sizes %lu, half of RAM held in all,\n",
		   ALT_NAME_MAX, ALT_LINE_MAX, KMALLOC_MAX_SIZE);
	seq_printf(m, "        %d threads, %d seconds.\n", ALT_STRESS_MAX_THREADS,
		   ALT_STRESS_MAX_SECONDS);
	return 0;
}

static int control_open(struct inode *inode, struct file *file)
{
	struct writer *w = vzalloc(sizeof(*w));
	int err = w ? single_open(file, control_show, w) : -ENOMEM;

	if (err)
		vfree(w);
	return err;
}

static int control_release(struct inode *inode, struct file *file)
{
	struct writer *w = writer_of(file);

	/* A last line without a newline, which happened to end a full buffer. */
	if (w->len && !(current->flags & PF_SIGNALED)) {
		mutex_lock(&command_lock);
		run_line(w);
		mutex_unlock(&command_lock);
	}
	vfree(w);
	return single_release(inode, file);
}

const struct file_operations alt_control_fops = {
	.owner = THIS_MODULE,
	.open = control_open,
	.read = seq_read,
	.write = control_write,
	.llseek = seq_lseek,
	.release = control_release,
};

EXPORT_FOR_TESTS(alt_command_parse);
EXPORT_FOR_TESTS(alt_command_run);
