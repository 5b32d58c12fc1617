/* SPDX-License-Identifier: GPL-2.0 */
/* What all parsers allow in text that people type: quotes, and words for "off". */
#ifndef _ALT_BASE_TYPED_H
#define _ALT_BASE_TYPED_H

#include <linux/kernel.h>
#include <linux/string.h>

static inline bool alt_means_off(const char *text, size_t len)
{
	return (len == 1 && *text == '-') || (len == 3 && !strncasecmp(text, "off", len)) ||
	       (len == 4 && !strncasecmp(text, "none", len));
}

/* The length of each of the two quotes around the @len bytes at @text, or 0 if there are none. */
static inline size_t alt_quote_len(const char *text, size_t len)
{
	/* The last two pairs are the curly quotes of word processors, in UTF-8. */
	static const char pairs[][7] = {
		"\"\"", "''", "\xe2\x80\x9c\xe2\x80\x9d", "\xe2\x80\x98\xe2\x80\x99",
	};
	size_t i, each;

	for (i = 0; i < ARRAY_SIZE(pairs); i++) {
		each = strlen(pairs[i]) / 2;
		if (len >= 2 * each && !memcmp(text, pairs[i], each) &&
		    !memcmp(text + len - each, pairs[i] + each, each))
			return each;
	}
	return 0;
}

/* Cuts one pair of quotes off @word, and returns the rest. */
static inline char *alt_unquote(char *word)
{
	size_t len = strlen(word), quote = alt_quote_len(word, len);

	word[len - quote] = '\0';
	return word + quote;
}

#endif /* _ALT_BASE_TYPED_H */
