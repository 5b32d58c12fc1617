/* SPDX-License-Identifier: GPL-2.0 */
/* Frees that need no cache, at once or after RCU. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_FREE_H
#define _SLUB_ALT_FREE_H

#include <linux/rcupdate.h>
#include <slub_alt/cache.h>

void __alt_kfree(const void *object);

/**
 * alt_kfree - free memory
 * @object: any object of this allocator, a named cache's too; or NULL, or
 *	ZERO_SIZE_PTR
 *
 * Context: any but NMI, on any CPU.
 */
static __always_inline void alt_kfree(const void *object)
{
	alt_check_no_locks_freed(object);
	__alt_kfree(object);
	/* As in alt_from_here(). */
	barrier();
}

static inline void alt_kfree_bulk(size_t count, void **objects)
{
	alt_kmem_cache_free_bulk(NULL, count, objects);
}

void alt_kfree_nolock(const void *object);
void alt_kvfree(const void *object);
void alt_kvfree_atomic(const void *object);
void alt_kvfree_call_rcu(struct rcu_head *head, const void *object);
void alt_kvfree_rcu_mightsleep(const void *object);
void alt_kvfree_rcu_barrier(void);

/**
 * alt_kfree_rcu - free an object after an RCU grace period
 * @ptr: anything that alt_kvfree() takes, or NULL
 * @field: the name of a &struct rcu_head in *@ptr
 *
 * Frees are batched: many share one grace period.
 */
#define alt_kfree_rcu(ptr, field) do {						\
	typeof(ptr) __alt_ptr = (ptr);						\
										\
	if (__alt_ptr)								\
		alt_kvfree_call_rcu(&__alt_ptr->field, __alt_ptr);		\
} while (0)

#define alt_kvfree_rcu(ptr, field)	alt_kfree_rcu(ptr, field)
#define alt_kfree_rcu_mightsleep(ptr)	alt_kvfree_rcu_mightsleep(ptr)

#endif /* _SLUB_ALT_FREE_H */
