// SPDX-License-Identifier: GPL-2.0
/* A user-space program: checks the trace on its standard input, and prints its totals. */
#include <errno.h>
#include <stdio.h>

#include "format.h"

int main(void)
{
	/* A byte more than any trace has. Only the pages that are read into cost memory. */
	void *data = malloc(TRACE_MAX_BYTES + 1);
	size_t size = data ? fread(data, 1, TRACE_MAX_BYTES + 1, stdin) : 0;
	struct trace trace = {};
	const char *error;

	error = !data || ferror(stdin) ? strerror(errno) : trace_parse(&trace, data, size);
	if (error)
		puts(error);
	else
		printf("%u events, %u allocations, %u caches, %u CPUs; live bytes: %llu at the peak, %llu at the end\n",
		       trace.nr_events, trace.allocations, trace.nr_caches, trace.nr_cpus,
		       trace.peak_bytes, trace.final_bytes);
	free(data);
	return !!error;
}
