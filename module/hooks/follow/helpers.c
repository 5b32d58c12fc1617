// SPDX-License-Identifier: GPL-2.0
/*
 * Decides whether an allocation inside the kernel is made for a module.
 *
 * A module's frame on the stack is not enough. Most of what the kernel allocates under
 * it is the kernel's own, such as dentries and page tables, and rightly outlives the
 * module. Memory is the module's to free if it was asked for, and a function that hands
 * out memory says so in its name: nla_strdup(), usb_alloc_urb(), skb_clone(). Such a
 * function is a helper. An allocation counts if only helpers lie between it and the module.
 */
#include <linux/stacktrace.h>

#include "hooks/follow/follow.h"

/* The frames of the stand-in, and then the longest chain of helpers. */
#define MAX_FRAMES	12

/* A helper has a word of the first list in its name, and none of the second; see functions.tbl. */
static const char *const allocating[] = { ALT_HELPER_WORDS };
static const char *const not_for_the_caller[] = { ALT_INTERNAL_WORDS };

static struct alt_callers helpers;

static enum alt_caller_kind judge_by_name(const char *name, bool in_module)
{
	if (alt_name_has_any(name, allocating, ARRAY_SIZE(allocating)) &&
	    !alt_name_has_any(name, not_for_the_caller, ARRAY_SIZE(not_for_the_caller)))
		return ALT_CALLER_HELPER;
	return ALT_CALLER_PLAIN;
}

/* Whether the return address @ip lies in a helper. */
bool alt_is_helper(unsigned long ip)
{
	return alt_callers_find(&helpers, ip, judge_by_name) == ALT_CALLER_HELPER;
}

void alt_helpers_forget(void)
{
	alt_callers_forget(&helpers);
}

static struct alt_heap *if_followed(struct alt_heap *heap)
{
	/* The follow command may be changing it. It makes the proxies' caches first. */
	return heap && smp_load_acquire(&heap->following) ? heap : NULL;
}

/*
 * The followed module that a stand-in is running for, or NULL. *@caller is the stand-in's
 * return address, and becomes the one in that module. A frame of ours on the way means
 * that an outer call is being followed already, or that slub_alt itself is the caller.
 */
struct alt_heap *alt_followed_caller(unsigned long *caller)
{
	struct alt_heap *heap = alt_heap_of_code(*caller);
	unsigned long ips[MAX_FRAMES];
	unsigned int count = 0, i = 0;

	if (heap || !alt_is_helper(*caller))
		return if_followed(heap);
#ifdef CONFIG_STACKTRACE
	count = stack_trace_save(ips, ARRAY_SIZE(ips), 0);
#endif
	while (i < count && ips[i] != *caller)
		i++;
	for (; i < count && !alt_code_is_own(ips[i]); i++) {
		heap = alt_heap_of_code(ips[i]);
		if (if_followed(heap)) {
			*caller = ips[i];
			return heap;
		}
		if (heap || !alt_is_helper(ips[i]))
			break;
	}
	return NULL;
}
