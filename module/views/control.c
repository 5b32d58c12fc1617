// SPDX-License-Identifier: GPL-2.0
/* The control and last_error files: cuts writes into lines, and runs them one at a time. */
#include <linux/string_helpers.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "alloc/base/own_calls.h"
#include "views/commands.h"
#include "views/views.h"

/* Programs that copy a file write it in blocks of a multiple of this. */
#define WRITER_BUFFER	512
/* How much of a refused line is quoted in the reason. */
#define QUOTED_MAX	80

/**
 * struct writer - the state of one open file
 * @line: what has been written of the current line, up to any comment
 * @len: the length of that
 * @lines_done: the number of lines before it
 * @in_comment: the rest of the line is to be ignored
 * @after_cr: the last byte was a CR, so that an LF would end no further line
 * @words: a copy of @line, which the parser cuts up
 * @cmd: the parsed command, which points into @words
 */
struct writer {
	char line[ALT_LINE_MAX + 1];
	unsigned int len;
	unsigned int lines_done;
	bool in_comment;
	bool after_cr;
	char words[ALT_LINE_MAX + 1];
	struct alt_command cmd;
};

static DEFINE_MUTEX(command_lock);
static DEFINE_MUTEX(error_lock);
static char last_error[sizeof_field(struct alt_command, error) + QUOTED_MAX + 32];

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
	pr_notice("refused: %*pEhp\n", (int)strlen(last_error), last_error);
	mutex_unlock(&error_lock);
}

static void explain_refusal(const struct writer *w)
{
	char text[sizeof(last_error)];

	scnprintf(text, sizeof(text), "%s (line %u: %.*s%s)", w->cmd.error, w->lines_done + 1,
		  w->len < QUOTED_MAX ? (int)w->len : QUOTED_MAX, w->line,
		  w->len > QUOTED_MAX ? "..." : "");
	alt_last_error_set(text);
}

/* Goes on to the next line, and keeps the reason if this one was refused. */
static int finish_line(struct writer *w, int err)
{
	if (err)
		explain_refusal(w);
	w->lines_done++;
	w->len = 0;
	w->in_comment = false;
	return err;
}

static int run_line(struct writer *w)
{
	memcpy(w->words, w->line, w->len);
	w->words[w->len] = '\0';
	return finish_line(w, alt_command_parse(w->words, &w->cmd) ?: alt_command_run(&w->cmd));
}

static int add_char(struct writer *w, char c)
{
	bool ends_crlf = c == '\n' && w->after_cr;

	w->after_cr = c == '\r';
	if (ends_crlf)
		return 0;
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

/*
 * A write without a final newline is normally a whole command, which must be
 * done when the write returns. But it can also be a block of a script that ends
 * in "alloc a 10", with "00" still to come. The length gives most blocks away.
 * Those of dd can have any length, and nothing but its name tells the first of
 * them from the output of printf.
 */
static bool line_may_go_on(size_t len)
{
	return len % WRITER_BUFFER == 0 || !strcmp(current->comm, "dd");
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
	if (!err && w->len && !line_may_go_on(len))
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
		    "Numbers: 64, 0x40, 4k, 1MiB. A # before a word starts a comment.\n"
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

/* This must work however the kernel's heap is set to fail, or that could not be undone. */
static int control_open(struct inode *inode, struct file *file)
{
	struct writer *w = alt_as_own_call(vzalloc(sizeof(*w)));
	int err = w ? alt_as_own_call(single_open(file, control_show, w)) : -ENOMEM;

	if (err)
		vfree(w);
	return err;
}

/* Runs a last line that has no newline, unless its writer was killed before it could finish. */
static int run_rest(struct writer *w)
{
	int err;

	if (!w->len || (current->flags & PF_SIGNALED))
		return 0;
	mutex_lock(&command_lock);
	err = run_line(w);
	mutex_unlock(&command_lock);
	return err;
}

/* Unlike control_release(), this can make close() fail. Only the last close ends the script. */
static int control_flush(struct file *file, fl_owner_t owner)
{
	return file_count(file) == 1 ? run_rest(writer_of(file)) : 0;
}

static int control_release(struct inode *inode, struct file *file)
{
	struct writer *w = writer_of(file);

	run_rest(w);
	vfree(w);
	return single_release(inode, file);
}

const struct file_operations alt_control_fops = {
	.owner = THIS_MODULE,
	.open = control_open,
	.read = seq_read,
	.write = control_write,
	.llseek = seq_lseek,
	.flush = control_flush,
	.release = control_release,
};

EXPORT_FOR_TESTS(alt_command_parse);
EXPORT_FOR_TESTS(alt_command_run);
