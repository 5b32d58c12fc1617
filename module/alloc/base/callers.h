/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What kind of code a return address lies in, and who really made a call.
 *
 * Under the function graph tracer, a kretprobe or BPF's fexit, a function returns to a
 * trampoline, and only the unwinder can tell its real caller. Those trampolines are not
 * exported, and neither are the few callers whose objects must be the kernel's own. So all
 * of them are known by their names. Finding a name is slow, and so the results are cached.
 */
#ifndef _ALT_BASE_CALLERS_H
#define _ALT_BASE_CALLERS_H

#include <linux/compiler.h>
#include <linux/types.h>

enum alt_caller_kind {
	ALT_CALLER_PLAIN,
	/* The trampoline of a tracer. */
	ALT_CALLER_TRACER,
	/* kasprintf(), which cannot be hooked, and which kvasprintf() names as its caller. */
	ALT_CALLER_KASPRINTF,
	/* One form of kmalloc() that calls another, for a call that was left to the kernel. */
	ALT_CALLER_KMALLOC,
	/* The kernel's slab allocator, for its own use. */
	ALT_CALLER_SLAB,
	/* Code that asks later whether its object is in one of the kernel's slabs. */
	ALT_CALLER_NEEDS_SLAB,
	/* debugfs, which keeps an object for each file that has ever been opened. */
	ALT_CALLER_DEBUGFS,
	/* A helper; see hooks/follow/helpers.c. Only that file's cache has this kind. */
	ALT_CALLER_HELPER,
};

/*
 * A cache from return addresses to their kinds. An entry is an address with its kind
 * XORed into the top bits, so a plain address is its own entry. Each is one word, and so
 * needs no lock. A set has two, of which the first is the newer.
 */
#define ALT_CALLER_SETS		2048
#define ALT_CALLER_SET_SHIFT	3

struct alt_callers {
	unsigned long sets[ALT_CALLER_SETS][2];
};

typedef enum alt_caller_kind alt_caller_judge_fn(const char *function, bool in_module);

enum alt_caller_kind alt_callers_find(struct alt_callers *callers, unsigned long ip,
				      alt_caller_judge_fn *judge);
void alt_callers_forget(struct alt_callers *callers);
bool alt_name_has_any(const char *name, const char *const *words, size_t count);

static __always_inline unsigned long *alt_callers_set(struct alt_callers *callers, unsigned long ip)
{
	return callers->sets[(ip >> ALT_CALLER_SET_SHIFT) % ALT_CALLER_SETS];
}

extern struct alt_callers alt_callers;

enum alt_caller_kind __alt_caller_kind(unsigned long ip);
unsigned long __alt_real_caller(unsigned long ip);
unsigned long alt_caller_of(unsigned long ip);

/* False may also mean that the cache has to be searched. */
static __always_inline bool alt_caller_is_plain(unsigned long ip)
{
	/* See struct alt_callers. */
	return likely(READ_ONCE(*alt_callers_set(&alt_callers, ip)) == ip);
}

static __always_inline enum alt_caller_kind alt_caller_kind(unsigned long ip)
{
	return alt_caller_is_plain(ip) ? ALT_CALLER_PLAIN : __alt_caller_kind(ip);
}

/* For the _RET_IP_ of a function that the kernel or a module has called: the real one. */
static __always_inline unsigned long alt_real_caller(unsigned long ip)
{
	return alt_caller_is_plain(ip) ? ip : __alt_real_caller(ip);
}

/* The same in a hook's callback, for the @ip and the @parent that ftrace has passed to it. */
static __always_inline unsigned long alt_real_parent(unsigned long ip, unsigned long parent)
{
	return alt_caller_kind(parent) == ALT_CALLER_TRACER ? alt_caller_of(ip) : parent;
}

#endif /* _ALT_BASE_CALLERS_H */
