/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lists the tasks that are calling the kernel for slub_alt's own purposes.
 *
 * What the kernel allocates meanwhile must stay with its allocator. If a file of
 * ours or the descriptor of one of our vmalloc areas were on an adopted heap, that
 * heap could never become empty, and slub_alt could never be unloaded.
 */
#ifndef _ALT_BASE_OWN_CALLS_H
#define _ALT_BASE_OWN_CALLS_H

#include <linux/list.h>

/* It lives on its task's stack. Own calls may nest, and be made in any context but NMI. */
struct alt_own_call {
	struct list_head link;
	struct task_struct *task;
	/* Set if the call is made for somebody else; see hooks/adopt/kmalloc.c. */
	void *client;
};

extern struct list_head alt_own_calls;

void alt_own_call_begin(struct alt_own_call *call, void *client);
void alt_own_call_end(struct alt_own_call *call);
struct alt_own_call *__alt_own_call(void);

/* The value of @expression, which is worked out in an own call. */
#define alt_as_own_call(expression) ({		\
	struct alt_own_call __call;		\
	typeof(expression) __result;		\
						\
	alt_own_call_begin(&__call, NULL);	\
	__result = (expression);		\
	alt_own_call_end(&__call);		\
	__result;				\
})

/* The innermost own call of the current task, or NULL. An interrupt sees that of its task. */
static __always_inline struct alt_own_call *alt_own_call(void)
{
	/* This task's own entry keeps the list from looking empty, whatever others do. */
	return unlikely(!list_empty(&alt_own_calls)) ? __alt_own_call() : NULL;
}

#endif /* _ALT_BASE_OWN_CALLS_H */
