// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the syntax of the kernel's slab_debug=. It touches nothing else. */
#include <linux/ctype.h>
#include <linux/string.h>

#include "alloc/base/typed.h"
#include "alloc/checks/letters.h"

static const char letters[] = ALT_CHECK_LETTERS;

/* No letter at all means FZPU, and a "-" takes back all before it. */
const char *alt_letters_parse(const char *text, size_t len, unsigned int *checks)
{
	*checks = len ? 0 : ALT_CHECK_DEFAULT;
	if (alt_means_off(text, len))
		return NULL;
	for (; len; len--, text++) {
		const char *letter = *text ? strchr(letters, toupper(*text)) : NULL;

		if (*text == '-')
			*checks = 0;
		else if (letter)
			*checks |= 1U << (letter - letters);
		else
			return text;
	}
	return NULL;
}

char *alt_letters_format(unsigned int checks, char *text)
{
	char *end = text;
	int i;

	if (checks != ALT_CHECK_HARDENED)
		checks &= ~ALT_CHECK_HARDENED;
	for (i = 0; letters[i]; i++)
		if (checks & (1U << i))
			*end++ = letters[i];
	if (end == text)
		*end++ = '-';
	*end = '\0';
	return text;
}

/* A * in the first @len bytes of @pattern stands for any text. */
bool alt_name_matches(const char *pattern, size_t len, const char *name)
{
	const char *end = pattern + len, *after_star = NULL, *retry = NULL;

	while (*name) {
		if (pattern < end && *pattern == '*') {
			after_star = ++pattern;
			retry = name;
		} else if (pattern < end && *pattern == *name) {
			pattern++;
			name++;
		} else if (after_star) {
			pattern = after_star;
			name = ++retry;
		} else {
			return false;
		}
	}
	while (pattern < end && *pattern == '*')
		pattern++;
	return pattern == end;
}

/*
 * The checks that @rules give a cache: LETTERS[,PATTERN...][;...]. The first
 * block with a pattern that matches wins; failing that, the last without any.
 * All of @rules is read, so any @name finds an error in it.
 */
const char *alt_rules_apply(const char *rules, const char *name, unsigned int *checks)
{
	bool named = false;

	*checks = *rules ? 0 : ALT_CHECK_DEFAULT;
	while (*(rules += strspn(rules, ";"))) {
		size_t len = strcspn(rules, ",;"), quote;
		unsigned int block;
		const char *bad = alt_letters_parse(rules, len, &block);

		if (bad)
			return bad;
		if (rules[len] != ',' && !named)
			*checks = block;
		for (rules += len; *rules == ','; rules += len) {
			len = strcspn(++rules, ",;");
			quote = alt_quote_len(rules, len);
			if (!named && alt_name_matches(rules + quote, len - 2 * quote, name)) {
				named = true;
				*checks = block;
			}
		}
	}
	return NULL;
}
