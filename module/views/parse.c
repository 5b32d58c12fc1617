// SPDX-License-Identifier: GPL-2.0
/* Turns a line of the control file into a command. It touches nothing else. */
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <slub_alt/args.h>

#include "alloc/base/typed.h"
#include "alloc/checks/letters.h"
#include "views/commands.h"
#include "views/words.h"

#define ARG(name)	BIT(ALT_ARG_##name)
#define POSITIONAL	(ARG(ALIGN) - 1)
/* These are 0 when they are switched off, and so take a word such as "off" too. */
#define CAN_BE_OFF	(ARG(BYTES) | ARG(FLAGS) | ARG(LIMIT) | ARG(RESERVE) | ARG(NTH) | \
			 ARG(EVERY) | ARG(PERCENT))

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
	[ALT_CMD_CHECK] = { "check NAME|PATTERN|@MODULE LETTERS|off", ARG(NAME) | ARG(LETTERS) },
	[ALT_CMD_FAIL] = {
		"fail NAME|@MODULE [off] [nth=N] [every=N] [percent=N] [seed=N] [each=stack|site] [path=N] [skip=N] [times=N]",
		ARG(NAME) | ARG(NTH) | ARG(EVERY) | ARG(PERCENT) | ARG(SEED) | ARG(EACH) |
		ARG(PATH) | ARG(SKIP) | ARG(TIMES) },
	[ALT_CMD_LIMIT] = { "limit @MODULE BYTES|off", ARG(NAME) | ARG(BYTES) },
	[ALT_CMD_MARK] = { "mark NAME|@MODULE", ARG(NAME) },
	[ALT_CMD_MISTAKE] = { "mistake KIND [engine=E]", ARG(KIND) | ARG(ENGINE) },
	[ALT_CMD_ADOPT] = { "adopt @MODULE|@kernel", ARG(NAME) },
	[ALT_CMD_RELEASE] = { "release @MODULE|@kernel", ARG(NAME) },
	[ALT_CMD_FOLLOW] = { "follow @MODULE [off]", ARG(NAME) },
	[ALT_CMD_SCAN] = { "scan @MODULE|@kernel", ARG(NAME) },
	[ALT_CMD_SAMPLE] = { "sample @MODULE|@kernel BYTES|off", ARG(NAME) | ARG(BYTES) },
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

static u64 largest(enum alt_verb verb, enum alt_arg arg)
{
	if (verb == ALT_CMD_SAMPLE)
		return ALT_SAMPLE_MAX_BYTES;
	if (arg == ALT_ARG_SEED || arg == ALT_ARG_PATH)
		return U64_MAX;
	if (arg == ALT_ARG_BYTES)
		return U64_MAX / 2;
	return arg == ALT_ARG_PERCENT ? 100 : INT_MAX;
}

/* The power of 2 that @unit stands for, or -1. As in memparse(), even a kB is 1024 bytes. */
static int unit_shift(const char *unit)
{
	static const char *const units[] = {
		"", "b", "bytes", "k", "kb", "kib", "m", "mb", "mib", "g", "gb", "gib",
	};
	int i = find_word(units, ARRAY_SIZE(units), unit);

	return i < 0 ? i : i / 3 * 10;
}

/* Decimal (also with a leading 0) or hexadecimal, then perhaps a unit. */
static int parse_number(struct alt_command *cmd, enum alt_arg arg)
{
	const char *text = cmd->text[arg], *c = text, *digits;
	unsigned int base = 10;
	bool overflow = false;
	u64 value = 0;
	int shift;

	if (!strncasecmp(c, "0x", 2)) {
		base = 16;
		c += 2;
	}
	for (digits = c; base == 16 ? isxdigit(*c) : isdigit(*c); c++) {
		unsigned int digit = isdigit(*c) ? *c - '0' : tolower(*c) - 'a' + 10;

		overflow |= value > (U64_MAX - digit) / base;
		value = value * base + digit;
	}
	shift = unit_shift(c);
	if (c == digits || shift < 0)
		return alt_refuse(cmd, -EINVAL, "%s: '%.40s' is not a whole number from 0 up",
				  arg_names[arg], text);
	if (overflow || value > largest(cmd->verb, arg) >> shift)
		return alt_refuse(cmd, -ERANGE, "%s: %.40s is too large; the most is %llu",
				  arg_names[arg], text, largest(cmd->verb, arg));
	cmd->value[arg] = value << shift;
	return 0;
}

static const char *without_prefix(const char *word, const char *prefix)
{
	return strncasecmp(word, prefix, strlen(prefix)) ? word : word + strlen(prefix);
}

/* The flags may also be written as in C: SLAB_HWCACHE_ALIGN|SLAB_ACCOUNT. */
static int parse_flags(struct alt_command *cmd, char *list)
{
	char *word;
	int i;

	while ((word = strsep(&list, ",|"))) {
		const char *name = without_prefix(without_prefix(word, "ALT_"), "SLAB_");

		i = find_word(flag_names, ARRAY_SIZE(flag_names), name);
		if (i < 0)
			return alt_refuse(cmd, -EINVAL,
					  "unknown flag '%.40s'; read control for all",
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
		return alt_refuse(cmd, -EINVAL, "'%c' is not a check; the letters are %s, or off",
				  *bad, ALT_CHECK_LETTERS);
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

/* If @name is that of a module's file, cuts off its folders and its ending. */
static char *module_of_file(char *name)
{
	static const char *const endings[] = { ".ko", ".ko.gz", ".ko.xz", ".ko.zst" };
	char *slash = strrchr(name, '/'), *file = slash ? slash + 1 : name, *dot;

	for (dot = strchr(file, '.'); dot; dot = strchr(dot + 1, '.')) {
		if (find_word(endings, ARRAY_SIZE(endings), dot) >= 0) {
			*dot = '\0';
			return file;
		}
	}
	return name;
}

/* A heap's name becomes @ and the name of its module, however that was written. */
static int parse_name(struct alt_command *cmd, char *name)
{
	const char *c;
	char *module;

	if (!*name)
		return alt_refuse(cmd, -EINVAL, "the name is empty");
	if (*name != '@')
		return 0;
	module = module_of_file(alt_unquote(name + 1));
	for (c = module; *c; c++)
		if (!isascii(*c) || (!isalnum(*c) && !strchr("_-.+", *c)))
			return alt_refuse(cmd, -EINVAL, "'%.64s' cannot be the name of a module",
					  module);
	memmove(name + 1, module, strlen(module) + 1);
	return 0;
}

static bool is_off(const char *word)
{
	return alt_means_off(word, strlen(word));
}

static int parse_arg(struct alt_command *cmd, enum alt_arg arg, char *word)
{
	char *text = alt_unquote(word);

	cmd->text[arg] = text;
	if ((CAN_BE_OFF & BIT(arg)) && is_off(text))
		return 0;
	switch (arg) {
	case ALT_ARG_NAME:
		return parse_name(cmd, text);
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

static int parse_options(struct alt_command *cmd, char *line)
{
	char *word = alt_next_word(&line);
	int err = 0;

	/* For fail, that is the same as no option at all. */
	cmd->off = word && (cmd->verb == ALT_CMD_FAIL || cmd->verb == ALT_CMD_FOLLOW) && is_off(word);
	if (cmd->off)
		return alt_next_word(&line) ?
		       alt_refuse(cmd, -EINVAL, "no option can follow '%s'", word) : 0;
	for (; !err && word; word = alt_next_word(&line))
		err = parse_option(cmd, word);
	return err;
}

/* Whether @word opens a quotation that only a later word of the @line closes. */
static bool quotes_a_space(const char *word, const char *line)
{
	return line && strchr("\"'", *word) && !strchr(word + 1, *word) && strchr(line, *word);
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
		if (arg == ALT_ARG_NAME && quotes_a_space(word, line))
			return alt_refuse(cmd, -EINVAL, "a name cannot have a space");
		err = parse_arg(cmd, arg, word);
	}
	return err ?: parse_options(cmd, line);
}
