/* SPDX-License-Identifier: GPL-2.0 */
/* Cuts a line that a user wrote into words. */
#ifndef _ALT_VIEWS_WORDS_H
#define _ALT_VIEWS_WORDS_H

#include <linux/string.h>

/* The next word, or NULL at the end of the line or at a comment. */
static inline char *alt_next_word(char **line)
{
	char *word;

	do
		word = strsep(line, " \t");
	while (word && !*word);
	if (word && *word == '#')
		word = *line = NULL;
	return word;
}

/* The same for a whole line, which may start with a byte-order mark. */
static inline char *alt_first_word(char **line)
{
	*line += str_has_prefix(*line, "\xef\xbb\xbf");
	return alt_next_word(line);
}

#endif /* _ALT_VIEWS_WORDS_H */
