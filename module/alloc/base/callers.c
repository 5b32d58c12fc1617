// SPDX-License-Identifier: GPL-2.0
/* Tells the kinds of callers by their names, and finds the callers that tracers hide. */
#include <linux/ctype.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/stacktrace.h>

#include "alloc/base/callers.h"

#define KIND_SHIFT	60
#define ADDRESS_MASK	(BIT(KIND_SHIFT) - 1)
/* Our own frames and those of ftrace, and then the few that are looked for. */
#define MAX_FRAMES	24
/* ftrace reports where its call starts, and the stack has where that ends. */
#define CALL_BYTES	8

struct alt_callers alt_callers;

bool alt_name_has_any(const char *name, const char *const *words, size_t count)
{
	while (count--)
		if (strstr(name, words[count]))
			return true;
	return false;
}

/* The compiler inlines these functions into each other, and adds suffixes to their names. */
static enum alt_caller_kind judge_by_name(const char *name, bool in_module)
{
	static const char *const tracers[] = {
		"return_to_handler", "rethook_trampoline", "kretprobe_trampoline",
	};
	static const char *const kmallocs[] = { "__kmalloc", "__do_kmalloc", "kvmalloc_node" };
	static const char *const slab[] = { "alloc_slab_obj_exts", "alloc_slab_cgroups" };
	/* free_resource() frees only what passes PageSlab(). These make what it is given. */
	static const char *const resources[] = {
		"alloc_resource", "request_region", "free_mem_region", "mem_region_adjustable",
	};
	size_t prefix = str_has_prefix(name, "bpf_trampoline_");

	/* Its name ends in a number, and some kernels give it the module "bpf". */
	if (prefix && isdigit(name[prefix]))
		return ALT_CALLER_TRACER;
	if (in_module)
		return ALT_CALLER_PLAIN;
	if (alt_name_has_any(name, tracers, ARRAY_SIZE(tracers)))
		return ALT_CALLER_TRACER;
	if (!strcmp(name, "kasprintf"))
		return ALT_CALLER_KASPRINTF;
	if (alt_name_has_any(name, kmallocs, ARRAY_SIZE(kmallocs)))
		return ALT_CALLER_KMALLOC;
	if (alt_name_has_any(name, slab, ARRAY_SIZE(slab)))
		return ALT_CALLER_SLAB;
	if (alt_name_has_any(name, resources, ARRAY_SIZE(resources)))
		return ALT_CALLER_NEEDS_SLAB;
	/* Mempools and the caches of io_uring have KASAN poison their objects by their slabs. */
	if (IS_ENABLED(CONFIG_KASAN) && (strstr(name, "mempool_") || strstarts(name, "io_") ||
					 strstarts(name, "__io_") || strstr(name, "iovec")))
		return ALT_CALLER_NEEDS_SLAB;
	return strstr(name, "debugfs_file_get") ? ALT_CALLER_DEBUGFS : ALT_CALLER_PLAIN;
}

static noinline enum alt_caller_kind ask(alt_caller_judge_fn *judge, unsigned long ip)
{
	char name[KSYM_SYMBOL_LEN], *end;
	bool in_module;

	/* A tracer's address is the very start of its trampoline, so this is not ip - 1. */
	sprint_symbol_no_offset(name, ip);
	/* The name of its module follows. */
	end = strchrnul(name, ' ');
	in_module = *end;
	*end = '\0';
	return judge(name, in_module);
}

/* The kind of @ip: from the cache, or else from @judge. Any context. */
enum alt_caller_kind alt_callers_find(struct alt_callers *callers, unsigned long ip,
				      alt_caller_judge_fn *judge)
{
	unsigned long *set = alt_callers_set(callers, ip);
	/* For all four accesses, see struct alt_callers. A lost store costs only a miss. */
	unsigned long newer = READ_ONCE(set[0]), older = READ_ONCE(set[1]);
	enum alt_caller_kind kind;

	if (!((newer ^ ip) & ADDRESS_MASK))
		return (newer ^ ip) >> KIND_SHIFT;
	if (!((older ^ ip) & ADDRESS_MASK))
		return (older ^ ip) >> KIND_SHIFT;
	kind = ask(judge, ip);
	/* As above. */
	WRITE_ONCE(set[1], newer);
	WRITE_ONCE(set[0], ip ^ (unsigned long)kind << KIND_SHIFT);
	return kind;
}

/* When a module comes, since it may lie where other code was. */
void alt_callers_forget(struct alt_callers *callers)
{
	int i;

	for (i = 0; i < ALT_CALLER_SETS; i++) {
		/* See struct alt_callers. */
		WRITE_ONCE(callers->sets[i][0], 0);
		WRITE_ONCE(callers->sets[i][1], 0);
	}
}

enum alt_caller_kind __alt_caller_kind(unsigned long ip)
{
	return alt_callers_find(&alt_callers, ip, judge_by_name);
}

static unsigned int unwind(unsigned long *ips)
{
#ifdef CONFIG_STACKTRACE
	return stack_trace_save(ips, MAX_FRAMES, 0);
#else
	return 0;
#endif
}

static noinline unsigned long first_frame_outside(unsigned long fallback)
{
	unsigned long ips[MAX_FRAMES];
	unsigned int count = unwind(ips), i;

	for (i = 0; i < count; i++)
		if (!within_module(ips[i], THIS_MODULE) &&
		    __alt_caller_kind(ips[i]) != ALT_CALLER_TRACER)
			return ips[i];
	return fallback;
}

unsigned long __alt_real_caller(unsigned long ip)
{
	return __alt_caller_kind(ip) == ALT_CALLER_TRACER ? first_frame_outside(ip) : ip;
}

/*
 * The real return address of the function that has @ip, or else @ip itself. That is a
 * return address on this stack, or the address that ftrace has passed to a callback.
 */
unsigned long alt_caller_of(unsigned long ip)
{
	unsigned long ips[MAX_FRAMES];
	unsigned int count = unwind(ips), i;

	for (i = 0; i < count && ips[i] - ip >= CALL_BYTES; i++)
		;
	/* A trampoline of BPF is a real frame. The next is the start of the function again. */
	if (++i < count && __alt_caller_kind(ips[i]) == ALT_CALLER_TRACER)
		i += 2;
	return i < count ? ips[i] : ip;
}
