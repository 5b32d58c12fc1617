/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then all forms of kfree_rcu() redirected. */
#ifndef _ALT_REDIRECT_RCUPDATE_H
#define _ALT_REDIRECT_RCUPDATE_H

#include_next <linux/rcupdate.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

#undef kvfree_rcu_arg_1
#define kvfree_rcu_arg_1(ptr)	alt_redirect_kvfree_rcu(NULL, (const void __force *)(ptr))

/* A head of one word is too short for slub_alt. Such objects stay the kernel's. */
#undef kvfree_rcu_arg_2
#define kvfree_rcu_arg_2(ptr, field) do {						\
	typeof(ptr) __alt_ptr = (ptr);							\
											\
	if (!__alt_ptr)									\
		break;									\
	if (sizeof(__alt_ptr->field) >= sizeof(struct rcu_head))			\
		alt_redirect_kvfree_rcu((void *)&__alt_ptr->field, (void *)__alt_ptr);	\
	else										\
		kvfree_call_rcu((void *)&__alt_ptr->field, (void *)__alt_ptr);		\
} while (0)

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_RCUPDATE_H */
