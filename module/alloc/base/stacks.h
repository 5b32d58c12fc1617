/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks, each stored once and named by a number. 0 is "unknown". */
#ifndef _ALT_BASE_STACKS_H
#define _ALT_BASE_STACKS_H

#include <linux/compiler.h>
#include <linux/types.h>

#define ALT_STACK_DEPTH		16
#define ALT_MAX_STACKS		65536

struct alt_memo;
struct seq_file;

/**
 * struct alt_frame - a return address
 * @ip: where it is now; 0 while its module is not loaded
 * @next: in a bucket of the depot
 * @name: its identity, which outlives the module and matches again after a reload
 */
struct alt_frame {
	unsigned long ip;
	struct alt_frame *next;
	char name[];
};

/* Never changed or freed once published, but for @memo, which is set once. */
struct alt_stack {
	struct alt_stack *next;
	struct alt_memo *memo;
	u64 path;
	u32 id;
	u32 depth;
	struct alt_frame *frames[];
};

/* Who did something to an object, and when. */
struct alt_track {
	/* The jiffies, never 0, above 16 bits with the CPU's number. 0 if nobody has. */
	u64 moment;
	u32 stack;
	u32 pid;
};

enum { ALT_TRACK_ALLOC, ALT_TRACK_FREE, ALT_NR_TRACKS };

/* depot.c. Until the first alt_depot_prepare(), which may sleep, all stacks are unknown. */
int alt_depot_prepare(void);
void *alt_depot_alloc(size_t size);
struct alt_stack *alt_depot_save(const unsigned long *ips, unsigned int depth);
u32 alt_depot_count(void);
u64 alt_stack_path(u32 id);
const char *alt_stack_frame(u32 id, unsigned int index);
void alt_stack_print(struct seq_file *m, u32 id);
int alt_depot_init(void);
void alt_depot_exit(void);

/* unwind.c. Each stack starts at @caller, a return address into the allocator's user. */
u32 alt_stack_of_site(unsigned long caller);
u32 alt_stack_unwind(unsigned long caller);
u32 alt_stack_recall(unsigned long caller);
unsigned long alt_track_age_ms(const struct alt_track *track);

/* One line to @m, or to the kernel log if @m is NULL. */
#define alt_print(m, fmt, ...) \
	((m) ? seq_printf(m, fmt, ##__VA_ARGS__) : (void)pr_err(fmt, ##__VA_ARGS__))

#endif /* _ALT_BASE_STACKS_H */
