// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark's one file, slub_alt_bench in debugfs. A write measures a row:
 *
 *	count|time|memory kernel|alt|both RUNS WORKLOAD SIZE SCALE
 *	count|time|memory kernel|alt|both RUNS trace PATH
 *
 * A read then gives a line for each run, or the reason why there is none.
 * scripts/bench does both, and makes the tables.
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "bench.h"

#define MAX_RUNS	99
#define MAX_SCALE	100
#define IS_SIZE(n)	request->size == (n) ||

static DEFINE_MUTEX(lock);	/* one row at a time; protects the output */
static char text[SZ_32K];
static struct seq_buf output;

/* What "alt" means in a request. The lock protects it too. */
static const struct bench_allocator *our_side = &bench_alt;

static struct dentry *file;

/* Lets another module's workloads take the side of slub_alt, or with NULL ends that. */
void bench_stand_in(const struct bench_allocator *allocator)
{
	mutex_lock(&lock);
	our_side = allocator ?: &bench_alt;
	mutex_unlock(&lock);
}
EXPORT_SYMBOL_GPL(bench_stand_in);

static bool next_number(char **line, unsigned int *number, unsigned int most)
{
	const char *word = strsep(line, " ");

	return word && !kstrtouint(word, 10, number) && *number && *number <= most;
}

static const char *parse(struct bench_request *request, char *line)
{
	static const char *const passes[] = { "count", "time", "memory" };
	static const char *const sides[] = { "kernel", "alt", "both" };
	int pass = match_string(passes, ARRAY_SIZE(passes), strsep(&line, " "));
	int side = match_string(sides, ARRAY_SIZE(sides), strsep(&line, " ") ?: "");

	if (pass < 0)
		return "the first word must be count, time or memory";
	if (side < 0)
		return "the second word must be kernel, alt or both";
	request->pass = pass;
	if (side != 1)
		request->allocators[request->nr_allocators++] = &bench_kernel;
	if (side != 0)
		request->allocators[request->nr_allocators++] = our_side;
	if (!next_number(&line, &request->runs, MAX_RUNS))
		return "the runs must be from 1 to " __stringify(MAX_RUNS);

	request->workload = strsep(&line, " ") ?: "";
	if (!strcmp(request->workload, "trace")) {
		request->path = line;
		return line ? NULL : "the trace's path is missing";
	}
	if (!next_number(&line, &request->size, UINT_MAX) || !(BENCH_SIZES(IS_SIZE) false))
		return "the size is not one of the benchmark's";
	if (!next_number(&line, &request->scale, MAX_SCALE) || line)
		return "the last word must be a scale from 1 to " __stringify(MAX_SCALE);
	return NULL;
}

static ssize_t bench_write(struct file *filp, const char __user *buf, size_t count, loff_t *pos)
{
	struct bench_request request = {};
	const char *error;
	char *line;

	if (count > PATH_MAX)
		return -E2BIG;
	line = memdup_user_nul(buf, count);
	if (IS_ERR(line))
		return PTR_ERR(line);
	if (mutex_lock_killable(&lock)) {
		kfree(line);
		return -EINTR;
	}
	seq_buf_init(&output, text, sizeof(text));
	error = parse(&request, strim(line)) ?: bench_row(&request, &output);
	if (error) {
		seq_buf_clear(&output);
		seq_buf_printf(&output, "%s\n", error);
	}
	mutex_unlock(&lock);
	kfree(line);
	return error ? -EINVAL : count;
}

static ssize_t bench_read(struct file *filp, char __user *buf, size_t count, loff_t *pos)
{
	ssize_t ret;

	if (mutex_lock_killable(&lock))
		return -EINTR;
	ret = simple_read_from_buffer(buf, count, pos, text, seq_buf_used(&output));
	mutex_unlock(&lock);
	return ret;
}

static const struct file_operations bench_fops = {
	.owner = THIS_MODULE,
	.read = bench_read,
	.write = bench_write,
};

static int __init bench_init(void)
{
	int err = bench_crew_init();

	if (!err)
		file = debugfs_create_file(KBUILD_MODNAME, 0600, NULL, NULL, &bench_fops);
	return err;
}
module_init(bench_init);

static void __exit bench_exit(void)
{
	debugfs_remove(file);
	bench_crew_exit();
}
module_exit(bench_exit);

MODULE_DESCRIPTION("Benchmark of slub_alt beside the kernel's allocator");
MODULE_LICENSE("GPL");
