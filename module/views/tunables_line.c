// SPDX-License-Identifier: GPL-2.0
/* Parses a line of tunables. It touches nothing else. */
#include <linux/ctype.h>
#include <linux/stringify.h>

#include "alloc/base/typed.h"
#include "alloc/engines/slab/limits.h"
#include "views/tunables_line.h"
#include "views/words.h"

/* Whether @word is a decimal number from @least to @most. */
static bool parse_number(const char *word, unsigned int least, unsigned int most,
			 unsigned int *value)
{
	for (*value = 0; isdigit(*word) && *value <= most; word++)
		*value = *value * 10 + *word - '0';
	return !*word && *value >= least && *value <= most;
}

const char *alt_tunables_parse(char *line, struct alt_tunables_line *parsed)
{
	const char *limit, *batchcount, *shared;
	char *name = alt_first_word(&line);

	parsed->name = name ? alt_unquote(name) : NULL;
	if (!parsed->name)
		return NULL;
	limit = alt_next_word(&line);
	batchcount = alt_next_word(&line);
	shared = alt_next_word(&line);
	if (!shared || alt_next_word(&line))
		return "expected four words: name limit batchcount shared";
	if (!parse_number(limit, 1, ALT_ARRAY_LIMIT_MAX, &parsed->limit))
		return "limit must be a number from 1 to " __stringify(ALT_ARRAY_LIMIT_MAX);
	if (!parse_number(batchcount, 1, parsed->limit, &parsed->batchcount))
		return "batchcount must be a number from 1 to the limit";
	if (!parse_number(shared, 0, ALT_ARRAY_SHARED_MAX, &parsed->shared))
		return "shared must be a number from 0 to " __stringify(ALT_ARRAY_SHARED_MAX);
	return NULL;
}
