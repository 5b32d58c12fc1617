/* SPDX-License-Identifier: GPL-2.0 */
/* Frees that wait for an RCU grace period. <slub_alt/free.h> has the calls. */
#ifndef _ALT_DEFERRED_DEFERRED_H
#define _ALT_DEFERRED_DEFERRED_H

#include "alloc/dispatch/dispatch.h"

/* rcu.c */
void alt_kvfree_rcu_for(struct rcu_head *head, const void *object, unsigned long caller);
void alt_kvfree_rcu_headless(const void *object, unsigned long caller);
int alt_deferred_init(void);
void alt_deferred_exit(void);

#endif /* _ALT_DEFERRED_DEFERRED_H */
