// SPDX-License-Identifier: GPL-2.0
/* A line for /proc/slabinfo_alt. It is accepted just if the C library reads it as valid. */
#include "alloc/base/typed.h"
#include "alloc/engines/slab/limits.h"
#include "views/tunables_line.h"

/* The next word as a number, or -1. */
static long next_number(void)
{
	const char *word = strtok(NULL, " \t");

	return word && !word[strspn(word, "0123456789")] ? strtol(word, NULL, 10) : -1;
}

/* A copy without its byte-order mark and its comment. */
static char *bare_copy(const char *line)
{
	char *copy = strdup(line + (strncmp(line, "\xef\xbb\xbf", 3) ? 0 : 3));

	for (char *c = copy; *c; c++) {
		if (*c == '#' && (c == copy || c[-1] == ' ' || c[-1] == '\t')) {
			*c = '\0';
			break;
		}
	}
	return copy;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
	char *line = strndup((const char *)data, size), *copy = bare_copy(line);
	char *name = strtok(copy, " \t");
	long limit = next_number(), batchcount = next_number(), shared = next_number();
	bool valid = limit <= ALT_ARRAY_LIMIT_MAX && batchcount >= 1 && batchcount <= limit &&
		     shared >= 0 && shared <= ALT_ARRAY_SHARED_MAX && !strtok(NULL, " \t");
	struct alt_tunables_line parsed;
	const char *error = alt_tunables_parse(line, &parsed);

	assert(!error == (valid || !name) && !name == !parsed.name);
	assert(!valid || (!strcmp(parsed.name, alt_unquote(name)) && parsed.limit == limit &&
			  parsed.batchcount == batchcount && parsed.shared == shared));
	free(copy);
	free(line);
	return 0;
}
