// SPDX-License-Identifier: GPL-2.0
/*
 * Writes to the control file. Each command that comes out must say what its
 * text says, and the commands must not depend on how the text was buffered.
 */
#include "views/control.c"

static u64 digest;

/* By the C library, in 128 bits. */
static bool number_is(const char *text, u64 value)
{
	static const char suffixes[] = "kmg";
	__uint128_t number;
	char *end;

	errno = 0;
	number = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	if (!strcasecmp(text, "off") || !strcasecmp(text, "none") || !strcmp(text, "-"))
		return !value;
	if (errno || !isdigit(*text))
		return false;
	if (*end && strchr(suffixes, tolower(*end))) {
		number <<= 10 * (1 + strchr(suffixes, tolower(*end++)) - suffixes);
		end += !strcasecmp(end, "ib");
	}
	return (!*end || !strcasecmp(end, "b") || !strcasecmp(end, "bytes")) && number == value;
}

static bool is_numeric(const struct alt_command *cmd, enum alt_arg arg)
{
	switch (arg) {
	case ALT_ARG_NAME:
	case ALT_ARG_KIND:
	case ALT_ARG_ENGINE:
	case ALT_ARG_FLAGS:
	case ALT_ARG_LETTERS:
	case ALT_ARG_CHECKS:
	case ALT_ARG_ORDER:
	case ALT_ARG_EACH:
		return false;
	default:
		return arg != ALT_ARG_COUNT || !cmd->all;
	}
}

int alt_command_run(struct alt_command *cmd)
{
	if (cmd->verb == ALT_CMD_NONE)
		return 0;
	assert(cmd->verb < ALT_NR_VERBS && !*cmd->error);
	assert(cmd->text[ALT_ARG_NAME] || !strstr(alt_command_usage(cmd->verb), "NAME"));
	digest = digest * 33 + cmd->verb;
	for (int arg = 0; arg < ALT_NR_ARGS; arg++) {
		const char *text = cmd->text[arg];

		digest = digest * 33 + cmd->value[arg];
		if (!text) {
			assert(!cmd->value[arg]);
			continue;
		}
		assert(!strpbrk(text, " \t\r\n") && strlen(text) <= ALT_LINE_MAX);
		assert(!is_numeric(cmd, arg) || number_is(text, cmd->value[arg]));
		/* The commands keep these in an int. */
		assert(cmd->value[arg] <= INT_MAX || arg == ALT_ARG_SEED || arg == ALT_ARG_BYTES ||
		       arg == ALT_ARG_PATH);
		for (; *text; text++)
			digest = digest * 33 + (u8)*text;
	}
	return 0;
}

static u64 write_in_pieces(const char *text, size_t size, size_t piece)
{
	struct file file;

	digest = 0;
	*last_error = '\0';
	assert(!alt_control_fops.open(NULL, &file));
	for (; size; text += piece, size -= piece) {
		ssize_t written;

		piece = piece < size ? piece : size;
		written = alt_control_fops.write(&file, text, piece, NULL);
		assert(written < 0 ? *last_error : written == piece && !*last_error);
		if (written < 0)
			break;
	}
	alt_control_fops.release(NULL, &file);
	return digest;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
	/* A comment in front puts the end of a buffer in the middle of the input. */
	size_t blank = size < 2 * WRITER_BUFFER ? WRITER_BUFFER - size / 2 : 0;
	char *padded = malloc(blank + size);
	u64 whole;

	memset(padded, '#', blank);
	if (blank)
		padded[blank - 1] = '\n';
	memcpy(padded + blank, data, size);
	strscpy(current->comm, "cat", sizeof(current->comm));
	whole = write_in_pieces((const char *)data, size, size);
	assert(whole == write_in_pieces(padded, blank + size, WRITER_BUFFER));
	strscpy(current->comm, "dd", sizeof(current->comm));
	assert(whole == write_in_pieces((const char *)data, size, 1 + size % 23));
	free(padded);
	return 0;
}
