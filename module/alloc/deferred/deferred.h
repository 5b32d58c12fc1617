/* SPDX-License-Identifier: GPL-2.0 */
/* Frees that wait, for an RCU grace period or for a safer context. <slub_alt/free.h> has the calls. */
#ifndef _ALT_DEFERRED_DEFERRED_H
#define _ALT_DEFERRED_DEFERRED_H

#include "alloc/dispatch/dispatch.h"

/* rcu.c */
void alt_kvfree_rcu_for(struct rcu_head *head, const void *object, unsigned long caller);
void alt_kvfree_rcu_headless(const void *object, unsigned long caller);
int alt_deferred_init(void);
void alt_deferred_exit(void);

/* nolock.c */
void alt_kvfree_atomic_for(const void *object, unsigned long caller);
void alt_atomic_frees_wait(void);
void alt_atomic_frees_exit(void);

#endif /* _ALT_DEFERRED_DEFERRED_H */
