// SPDX-License-Identifier: GPL-2.0
/* The parameter sample=, which takes what the command of that name takes. */
#include <linux/sysfs.h>

#include "heaps/heaps.h"
#include "views/commands.h"

static int sample_set(const char *text, const struct kernel_param *param)
{
	struct alt_command cmd;
	char line[80];
	int err;

	if (snprintf(line, sizeof(line), "sample @kernel %s", text) >= sizeof(line)) {
		pr_err("sample=: the value is too long for a number of bytes\n");
		return -EINVAL;
	}
	err = alt_command_parse(strim(line), &cmd);
	if (err)
		pr_err("sample=: %s\n", cmd.error);
	else
		alt_default_sample_bytes = cmd.value[ALT_ARG_BYTES];
	return err;
}

static int sample_get(char *buf, const struct kernel_param *param)
{
	return sysfs_emit(buf, "%lu\n", alt_default_sample_bytes);
}

static const struct kernel_param_ops sample_ops = { .set = sample_set, .get = sample_get };
module_param_cb(sample, &sample_ops, NULL, 0400);
MODULE_PARM_DESC(sample, "Let each heap record about one allocation in this many bytes, such as 512k (default: off, which records all)");
