/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of the control file: parsed form, and execution. */
#ifndef _ALT_VIEWS_COMMANDS_H
#define _ALT_VIEWS_COMMANDS_H

#include <linux/types.h>

#define ALT_LINE_MAX		512
/* A weight in a record, and the arithmetic that finds it, have room for this interval. */
#define ALT_SAMPLE_MAX_BYTES	(1UL << 30)
#define ALT_STRESS_MAX_THREADS	64
#define ALT_STRESS_MAX_SECONDS	3600

enum alt_verb {
	ALT_CMD_NONE,
	ALT_CMD_CREATE,
	ALT_CMD_ALLOC,
	ALT_CMD_FREE,
	ALT_CMD_KMALLOC,
	ALT_CMD_KFREE,
	ALT_CMD_SHRINK,
	ALT_CMD_VALIDATE,
	ALT_CMD_DEFRAG,
	ALT_CMD_DESTROY,
	ALT_CMD_STRESS,
	ALT_CMD_CHECK,
	ALT_CMD_FAIL,
	ALT_CMD_LIMIT,
	ALT_CMD_MARK,
	ALT_CMD_MISTAKE,
	ALT_CMD_ADOPT,
	ALT_CMD_RELEASE,
	ALT_CMD_FOLLOW,
	ALT_CMD_SCAN,
	ALT_CMD_SAMPLE,
	ALT_NR_VERBS
};

/* Positional arguments, then options. */
enum alt_arg {
	ALT_ARG_NAME,
	ALT_ARG_SIZE,
	ALT_ARG_COUNT,
	ALT_ARG_LETTERS,
	ALT_ARG_BYTES,
	ALT_ARG_KIND,
	ALT_ARG_ALIGN,
	ALT_ARG_FLAGS,
	ALT_ARG_ENGINE,
	ALT_ARG_LIMIT,
	ALT_ARG_RESERVE,
	ALT_ARG_CPU,
	ALT_ARG_NODE,
	ALT_ARG_ORDER,
	ALT_ARG_THREADS,
	ALT_ARG_SECONDS,
	ALT_ARG_SEED,
	ALT_ARG_CHECKS,
	ALT_ARG_NTH,
	ALT_ARG_EVERY,
	ALT_ARG_PERCENT,
	ALT_ARG_EACH,
	ALT_ARG_PATH,
	ALT_ARG_SKIP,
	ALT_ARG_TIMES,
	ALT_NR_ARGS
};

enum alt_order { ALT_ORDER_LIFO, ALT_ORDER_FIFO, ALT_ORDER_RANDOM };

/**
 * struct alt_command - one line of the control file
 * @verb: ALT_CMD_NONE for a blank line
 * @text: each argument as written, inside the line; NULL if it was not given
 * @value: each argument as a number, or 0
 * @all: the count was "all"
 * @off: the word "off" followed the arguments
 * @error: why the command was refused
 */
struct alt_command {
	enum alt_verb verb;
	char *text[ALT_NR_ARGS];
	u64 value[ALT_NR_ARGS];
	bool all;
	bool off;
	char error[256];
};

struct alt_heap;
struct alt_kmem_cache;

/* Sets cmd->error, and returns @err. */
__printf(3, 4) int alt_refuse(struct alt_command *cmd, int err, const char *fmt, ...);
int alt_command_parse(char *line, struct alt_command *cmd);
const char *alt_command_usage(enum alt_verb verb);

/* The caller runs one command at a time. */
int alt_command_run(struct alt_command *cmd);
void alt_commands_release_all(void);
int alt_refuse_if_sampled(struct alt_command *cmd, const struct alt_heap *heap, const char *why);
int alt_debugging_run(struct alt_command *cmd);
int alt_heap_command_run(struct alt_command *cmd);
int alt_mistake_run(struct alt_command *cmd);
const char *alt_mistake_name(unsigned int index);

size_t alt_stress_bytes(struct alt_kmem_cache *cache, unsigned int threads);
int alt_stress(struct alt_kmem_cache *cache, unsigned int threads, unsigned int seconds, u64 seed);

#endif /* _ALT_VIEWS_COMMANDS_H */
