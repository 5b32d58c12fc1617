/* SPDX-License-Identifier: GPL-2.0 */
/* Each case says which allocator an object came from, and the script that nothing is left. */
#include <slub_alt/slab.h>

#include "../shared.h"

#define check(name, condition) pr_info("%s %s\n", (condition) ? "ok" : "not ok", name)

#define ours(name, object)	check(name " is slub_alt's", alt_owns(object))
#define kernels(name, object)	check(name " is the kernel's", is_kernels(object))

static inline bool is_kernels(const void *object)
{
	return !IS_ERR_OR_NULL(object) && !alt_owns(object);
}

void test_calls(void);
void test_handover(void);
char *make_name(const char *name);
