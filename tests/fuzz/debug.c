// SPDX-License-Identifier: GPL-2.0
/* The debug= parameter, then a newline and a cache's name; against a plainer reading of both. */
#include <fnmatch.h>

#include "alloc/base/typed.h"
#include "alloc/checks/letters.h"

static bool matches(const char *pattern, const char *name)
{
	char *quoted = malloc(2 * strlen(pattern) + 1), *to = quoted;
	bool result;

	for (; *pattern; pattern++) {
		if (*pattern != '*')
			*to++ = '\\';
		*to++ = *pattern;
	}
	*to = '\0';
	result = !fnmatch(quoted, name, 0);
	free(quoted);
	return result;
}

/* The checks, or -1. */
static long read_letters(const char *text)
{
	static const char letters[] = ALT_CHECK_LETTERS;
	long checks = *text ? 0 : ALT_CHECK_DEFAULT;

	if (!strcasecmp(text, "off") || !strcasecmp(text, "none"))
		return 0;
	if (text[strspn(text, "-" ALT_CHECK_LETTERS "fzpuqcsthoa")])
		return -1;
	for (text = strrchr(text, '-') ?: text; *text; text++)
		if (*text != '-')
			checks |= BIT(strchr(letters, *text & ~32) - letters);
	return checks;
}

static long read_rules(char *rules, const char *name)
{
	long general = *rules ? 0 : ALT_CHECK_DEFAULT, special = -1, checks;
	char *block;

	while ((block = strsep(&rules, ";"))) {
		if (!*block)
			continue;
		checks = read_letters(strsep(&block, ","));
		if (checks < 0)
			return -1;
		if (!block)
			general = checks;
		while (block)
			if (matches(alt_unquote(strsep(&block, ",")), name) && special < 0)
				special = checks;
	}
	return special < 0 ? general : special;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
	char *text = strndup((const char *)data, size), *name = text;
	char *rules = strdup(strsep(&name, "\n")), letters[sizeof(ALT_CHECK_LETTERS)];
	unsigned int checks, again;
	const char *bad = alt_rules_apply(rules, name ?: "", &checks);

	assert(read_rules(text, name ?: "") == (bad ? -1L : checks));
	if (bad) {
		assert(bad >= rules && bad < rules + strlen(rules));
	} else {
		alt_letters_format(checks, letters);
		assert(!alt_letters_parse(letters, strlen(letters), &again));
		assert(!((again ^ checks) & ~ALT_CHECK_HARDENED) && !again == !checks);
	}
	free(rules);
	free(text);
	return 0;
}
