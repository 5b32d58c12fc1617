/* SPDX-License-Identifier: GPL-2.0 */
/* A line that is written to /proc/slabinfo_alt: "name limit batchcount shared". */
#ifndef _ALT_VIEWS_TUNABLES_LINE_H
#define _ALT_VIEWS_TUNABLES_LINE_H

struct alt_tunables_line {
	/* Inside the line; NULL if that is blank. */
	const char *name;
	unsigned int limit, batchcount, shared;
};

/* Cuts up @line. Returns NULL, or what is wrong with it. */
const char *alt_tunables_parse(char *line, struct alt_tunables_line *parsed);

#endif /* _ALT_VIEWS_TUNABLES_LINE_H */
