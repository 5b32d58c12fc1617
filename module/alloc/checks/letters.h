/* SPDX-License-Identifier: GPL-2.0 */
/* The checks, and how users spell them. */
#ifndef _ALT_CHECKS_LETTERS_H
#define _ALT_CHECKS_LETTERS_H

#include <linux/types.h>

/* In the order of the bits. */
#define ALT_CHECK_LETTERS	"FZPUQCSTHOA"

enum alt_check {
	ALT_CHECK_CONSISTENCY	= 1 << 0,
	ALT_CHECK_RED_ZONE	= 1 << 1,
	ALT_CHECK_POISON	= 1 << 2,
	ALT_CHECK_STACKS	= 1 << 3,
	ALT_CHECK_QUARANTINE	= 1 << 4,
	ALT_CHECK_CONSTRUCTED	= 1 << 5,
	ALT_CHECK_SITES		= 1 << 6,
	ALT_CHECK_TRACE		= 1 << 7,
	/* Every other check includes this one. */
	ALT_CHECK_HARDENED	= 1 << 8,
	/* Not checks; no pool keeps these two. */
	ALT_CHECK_KEEP_ORDER	= 1 << 9,
	ALT_CHECK_FAILSLAB	= 1 << 10,
};

#define ALT_CHECK_DEFAULT	(ALT_CHECK_CONSISTENCY | ALT_CHECK_RED_ZONE | ALT_CHECK_POISON | \
				 ALT_CHECK_STACKS)
#define ALT_CHECK_TRACKS	(ALT_CHECK_STACKS | ALT_CHECK_SITES)
/* The checks that keep a pattern of bytes in or around an object. */
#define ALT_CHECK_PATTERNS	(ALT_CHECK_RED_ZONE | ALT_CHECK_POISON | ALT_CHECK_CONSTRUCTED)

/* These return NULL, or the first character that is not a check. */
const char *alt_letters_parse(const char *text, size_t len, unsigned int *checks);
const char *alt_rules_apply(const char *rules, const char *name, unsigned int *checks);

/* @text has room for ALT_CHECK_LETTERS, and is returned. */
char *alt_letters_format(unsigned int checks, char *text);
bool alt_name_matches(const char *pattern, size_t len, const char *name);

#endif /* _ALT_CHECKS_LETTERS_H */
