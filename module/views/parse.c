// SPDX-License-Identifier: GPL-2.0
/* Turns a line of the control file into a command. It touches nothing else. */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <slub_alt/args.h>

#include "checks/letters.h"
#include "views/commands.h"
#include "views/words.h"

#define ARG(name)	BIT(ALT_ARG_##name)
#define POSITIONAL	(ARG(ALIGN) - 1)

static const struct {
	const char *usage;
	unsigned int args;
} verbs[ALT_NR_VERBS] = {
	[ALT_CMD_CREATE] = {
		"create NAME SIZE [align=N] [flags=F,...] [engine=E] [limit=N] [reserve=N] [checks=LETTERS]",
		ARG(NAME) | ARG(SIZE) | ARG(ALIGN) | ARG(FLAGS) | ARG(ENGINE) | ARG(LIMIT) |
		ARG(RESERVE) | ARG(CHECKS) },
	[ALT_CMD_ALLOC] = { "alloc NAME COUNT [cpu=N] [node=N]",
		ARG(NAME) | ARG(COUNT) | ARG(CPU) | ARG(NODE) },
	[ALT_CMD_FREE] = { "free NAME COUNT|all [cpu=N] [order=lifo|fifo|random]",
		ARG(NAME) | ARG(COUNT) | ARG(CPU) | ARG(ORDER) },
	[ALT_CMD_KMALLOC] = { "kmalloc SIZE COUNT", ARG(SIZE) | ARG(COUNT) },
	[ALT_CMD_KFREE] = { "kfree COUNT|all", ARG(COUNT) },
	[ALT_CMD_SHRINK] = { "shrink NAME", ARG(NAME) },
	[ALT_CMD_VALIDATE] = { "validate NAME", ARG(NAME) },
	[ALT_CMD_DEFRAG] = { "defrag NAME", ARG(NAME) },
	[ALT_CMD_DESTROY] = { "destroy NAME", ARG(NAME) },
	[ALT_CMD_STRESS] = { "stress NAME [threads=N] [seconds=N] [seed=N]",
		ARG(NAME) | ARG(THREADS) | ARG(SECONDS) | ARG(SEED) },
	[ALT_CMD_CHECK] = { "check NAME|PATTERN|@MODULE LETTERS|-", ARG(NAME) | ARG(LETTERS) },
	[ALT_CMD_FAIL] = {
		"fail NAME|@MODULE [nth=N] [every=N] [percent=N] [seed=N] [each=stack|site] [path=N] [skip=N] [times=N]",
		ARG(NAME) | ARG(NTH) | ARG(EVERY) | ARG(PERCENT) | ARG(SEED) | ARG(EACH) |
		ARG(PATH) | ARG(SKIP) | ARG(TIMES) },
	[ALT_CMD_LIMIT] = { "limit @MODULE BYTES", ARG(NAME) | ARG(BYTES) },
	[ALT_CMD_MARK] = { "mark NAME|@MODULE", ARG(NAME) },
	[ALT_CMD_MISTAKE] = { "mistake KIND [engine=E]", ARG(KIND) | ARG(ENGINE) },
};

static const char *const arg_names[ALT_NR_ARGS] = {
	"NAME", "SIZE", "COUNT", "LETTERS", "BYTES", "KIND", "align", "flags", "engine", "limit",
	"reserve", "cpu", "node", "order", "threads", "seconds", "seed", "checks", "nth", "every",
	"percent", "each", "path", "skip", "times",
};

static const char *const orders[] = { "lifo", "fifo", "random" };
static const char *const eaches[] = { "stack", "site" };

static const char *const flag_names[] = {
	"hwcache_align", "no_merge", "no_reap", "cache_dma", "cache_dma32", "reclaim_account",
	"account", "typesafe_by_rcu",
};

static const slab_flags_t flag_values[ARRAY_SIZE(flag_names)] = {
	SLAB_HWCACHE_ALIGN, ALT_SLAB_NO_MERGE, ALT_SLAB_NO_REAP, SLAB_CACHE_DMA, SLAB_CACHE_DMA32,
	SLAB_RECLAIM_ACCOUNT, SLAB_ACCOUNT, SLAB_TYPESAFE_BY_RCU,
};

int alt_refuse(struct alt_command *cmd, int err, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vscnprintf(cmd->error, sizeof(cmd->error), fmt, args);
	va_end(args);
	return err;
}

const char *alt_command_usage(enum alt_verb verb)
{
	return verbs[verb].usage;
}

static int find_word(const char *const *words, int count, const char *word)
{
	while (count-- && strcasecmp(words[count], word))
		;
	return count;
}

static u64 largest(enum alt_arg arg)
{
	if (arg == ALT_ARG_SEED || arg == ALT_ARG_PATH)
		return U64_MAX;
	if (arg == ALT_ARG_BYTES)
		return U64_MAX / 2;
	return arg == ALT_ARG_PERCENT ? 100 : INT_MAX;
}

/* Decimal (also with a leading 0) or hexadecimal, then k, M or G for powers of 1024. */
static int parse_number(struct alt_command *cmd, enum alt_arg arg)
{
	const char *text = cmd->text[arg], *c = text, *digits;
	unsigned int base = 10, shift = 0;
	bool overflow = false;
	u64 value = 0;

	if (!strncasecmp(c, "0x", 2)) {
		base = 16;
		c += 2;
	}
	for (digits = c; base == 16 ? isxdigit(*c) : isdigit(*c); c++) {
		unsigned int digit = isdigit(*c) ? *c - '0' : tolower(*c) - 'a' + 10;

		overflow |= value > (U64_MAX - digit) / base;
		value = value * base + digit;
	}
	if (c != digits && *c && strchr("kmg", tolower(*c)))
		shift = tolower(*c) == 'k' ? 10 : tolower(*c) == 'm' ? 20 : 30;
	if (c == digits || c[!!shift])
		return alt_refuse(cmd, -EINVAL, "%s: '%.40s' is not a whole number from 0 up",
				  arg_names[arg], text);
	if (overflow || value > largest(arg) >> shift)
		return alt_refuse(cmd, -ERANGE, "%s: %.40s is too large", arg_names[arg], text);
	cmd->value[arg] = value << shift;
	return 0;
}

static int parse_flags(struct alt_command *cmd, char *list)
{
	char *word;
	int i;

	while ((word = strsep(&list, ","))) {
		i = find_word(flag_names, ARRAY_SIZE(flag_names), word);
		if (i < 0)
			return alt_refuse(cmd, -EINVAL, "unknown flag '%.40s'; read control for all",
					  word);
		cmd->value[ALT_ARG_FLAGS] |= (__force u32)flag_values[i];
	}
	return 0;
}

static int parse_letters(struct alt_command *cmd, enum alt_arg arg)
{
	unsigned int checks;
	const char *bad = alt_letters_parse(cmd->text[arg], strlen(cmd->text[arg]), &checks);

	if (bad)
		return alt_refuse(cmd, -EINVAL, "'%c' is not a check; the letters are %s, or -", *bad,
				  ALT_CHECK_LETTERS);
	cmd->value[arg] = checks;
	return 0;
}

static int parse_choice(struct alt_command *cmd, enum alt_arg arg, const char *const *words,
			int count, const char *choices)
{
	int i = find_word(words, count, cmd->text[arg]);

	if (i < 0)
		return alt_refuse(cmd, -EINVAL, "%s '%.40s' is not %s", arg_names[arg],
				  cmd->text[arg], choices);
	cmd->value[arg] = i;
	return 0;
}

static int parse_arg(struct alt_command *cmd, enum alt_arg arg, char *text)
{
	cmd->text[arg] = text;
	switch (arg) {
	case ALT_ARG_NAME:
	case ALT_ARG_KIND:
	case ALT_ARG_ENGINE:
		return 0;
	case ALT_ARG_FLAGS:
		return parse_flags(cmd, text);
	case ALT_ARG_LETTERS:
	case ALT_ARG_CHECKS:
		return parse_letters(cmd, arg);
	case ALT_ARG_ORDER:
		return parse_choice(cmd, arg, orders, ARRAY_SIZE(orders), "lifo, fifo or random");
	case ALT_ARG_EACH:
		return parse_choice(cmd, arg, eaches, ARRAY_SIZE(eaches), "stack or site");
	case ALT_ARG_COUNT:
		cmd->all = (cmd->verb == ALT_CMD_FREE || cmd->verb == ALT_CMD_KFREE) &&
			   !strcasecmp(text, "all");
		return cmd->all ? 0 : parse_number(cmd, arg);
	default:
		return parse_number(cmd, arg);
	}
}

static int parse_option(struct alt_command *cmd, char *word)
{
	char *name = strsep(&word, "=");
	int arg = find_word(arg_names, ALT_NR_ARGS, name);

	if (!word || arg < 0 || !(verbs[cmd->verb].args & ~POSITIONAL & BIT(arg)))
		return alt_refuse(cmd, -EINVAL, "unexpected '%.40s'; usage: %s", name,
				  verbs[cmd->verb].usage);
	if (cmd->text[arg])
		return alt_refuse(cmd, -EINVAL, "%s is given twice", arg_names[arg]);
	return parse_arg(cmd, arg, word);
}

static enum alt_verb find_verb(const char *word)
{
	size_t len = strlen(word);
	int verb;

	for (verb = ALT_CMD_NONE + 1; verb < ALT_NR_VERBS; verb++)
		if (len == strcspn(verbs[verb].usage, " ") &&
		    !strncasecmp(verbs[verb].usage, word, len))
			return verb;
	return ALT_CMD_NONE;
}

/* Cuts up @line, which @cmd then points into. */
int alt_command_parse(char *line, struct alt_command *cmd)
{
	int arg, err = 0;
	char *word;

	memset(cmd, 0, sizeof(*cmd));
	word = alt_first_word(&line);
	if (!word)
		return 0;
	cmd->verb = find_verb(word);
	if (cmd->verb == ALT_CMD_NONE)
		return alt_refuse(cmd, -EINVAL, "unknown command '%.40s'; read control for help",
				  word);

	for (arg = 0; !err && arg < ALT_NR_ARGS; arg++) {
		if (!(verbs[cmd->verb].args & POSITIONAL & BIT(arg)))
			continue;
		word = alt_next_word(&line);
		if (!word)
			return alt_refuse(cmd, -EINVAL, "%s is missing; usage: %s", arg_names[arg],
					  verbs[cmd->verb].usage);
		err = parse_arg(cmd, arg, word);
	}
	while (!err && (word = alt_next_word(&line)))
		err = parse_option(cmd, word);
	return err;
}
