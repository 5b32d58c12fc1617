/* SPDX-License-Identifier: GPL-2.0 */
/* Fault injection. */
#ifndef _ALT_CHECKS_FAULT_H
#define _ALT_CHECKS_FAULT_H

#include "alloc/base/pool.h"

struct alt_fault;
struct seq_file;

/* What users may set on a pool and on a heap alike, under the registry lock. */
struct alt_watch {
	/* NULL for a heap's. */
	struct alt_pool *pool;
	struct alt_fault *fault;
	u32 mark;
};

enum alt_fault_each { ALT_EACH_NONE, ALT_EACH_STACK, ALT_EACH_SITE };

/**
 * struct alt_fault_rule - which allocations fail; any that one of the first five picks
 * @nth: that one, counted from 1
 * @every: each that many
 * @percent: by chance
 * @each: the first from each distinct stack or call site
 * @path: those whose stack has this call path; see alt_stack_path()
 * @seed: of the chance
 * @skip: how many of those picked go through before any fails
 * @times: stop after that many failures; 0 for never
 */
struct alt_fault_rule {
	unsigned int nth;
	unsigned int every;
	unsigned int percent;
	enum alt_fault_each each;
	u64 path;
	u64 seed;
	unsigned int skip;
	unsigned int times;
};

int alt_fault_set(struct alt_watch *watch, const struct alt_fault_rule *rule);
void alt_fault_free(struct alt_watch *watch);
bool alt_fault_is_armed(const struct alt_watch *watch);
bool alt_should_fail(struct alt_watch *watch, const char *name, size_t size, gfp_t gfp,
		     unsigned long caller);

void alt_fault_show_rule(struct seq_file *m, const struct alt_watch *watch);
void alt_fault_show_count(struct seq_file *m, const struct alt_watch *watch);
void alt_fault_show_log(struct seq_file *m, const struct alt_watch *watch);
void alt_fault_show_paths(struct seq_file *m, const struct alt_watch *watch);

#endif /* _ALT_CHECKS_FAULT_H */
