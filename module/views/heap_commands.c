// SPDX-License-Identifier: GPL-2.0
/* The commands that take only a heap: adopt, release, follow and scan. */
#include "hooks/adopt/adopt.h"
#include "heaps/scan/scan.h"
#include "views/commands.h"

static int run_scan(struct alt_command *cmd, char *name)
{
	struct alt_heap *heap;
	int err;

	strreplace(name, '-', '_');
	/* A heap stays until slub_alt unloads. */
	mutex_lock(&alt_heaps_lock);
	heap = alt_heap_find(name);
	mutex_unlock(&alt_heaps_lock);
	if (!heap)
		return alt_refuse(cmd, -ENOENT, "@%.64s has no heap; adopt or redirect it first",
				  name);
	if (alt_refuse_if_sampled(cmd, heap, "a scan must know every object"))
		return -EOPNOTSUPP;
	err = alt_scan_heap(heap);
	if (err == -EINVAL)
		return alt_refuse(cmd, -EOPNOTSUPP, "this kernel lists no RAM that could be scanned");
	return err ? alt_refuse(cmd, err, "the scan was killed, or had no memory for its table") : 0;
}

int alt_heap_command_run(struct alt_command *cmd)
{
	char *name = cmd->text[ALT_ARG_NAME];

	if (*name++ != '@')
		return alt_refuse(cmd, -EINVAL, "the name of a heap starts with @; usage: %s",
				  alt_command_usage(cmd->verb));
	switch (cmd->verb) {
	case ALT_CMD_ADOPT:
		return alt_adopt(name, cmd->error, sizeof(cmd->error));
	case ALT_CMD_RELEASE:
		return alt_release(name, cmd->error, sizeof(cmd->error));
	case ALT_CMD_FOLLOW:
		return alt_follow(name, !cmd->off, cmd->error, sizeof(cmd->error));
	default:
		return run_scan(cmd, name);
	}
}
