/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Diverts calls of the kernel's slab allocator to heaps, and brings our objects back.
 *
 * Three hooks do that. That of frees.c is in place first and goes last, so that no object
 * of a heap can ever reach the kernel's allocator. Those of kmalloc.c and caches.c take
 * allocations, by the address that they return to. hooks.c decides which are needed,
 * commands.c has what users can ask for, and modules.c sees modules come and go.
 *
 * What was rejected: patching a module's relocations or call sites, which writes to
 * kernel text and breaks its signature's promise; and tracepoints, which can watch an
 * allocation but not serve it.
 */
#ifndef _ALT_ADOPT_ADOPT_H
#define _ALT_ADOPT_ADOPT_H

#include <linux/memcontrol.h>

#include "hooks/follow/follow.h"

/* Whether a call with __GFP_ACCOUNT would be charged now. The root cgroup never is. */
static inline bool alt_would_be_charged(void)
{
	bool charged = false;
#ifdef ALT_HAS_KMEM_CGROUPS
	struct mem_cgroup *memcg;

	if (mem_cgroup_disabled())
		return false;
	rcu_read_lock();
	if (in_task())
		memcg = current->active_memcg ?: mem_cgroup_from_task(current);
	else
		memcg = this_cpu_read(int_active_memcg);
	charged = memcg && memcg_kmem_id(memcg) >= 0;
	rcu_read_unlock();
#endif
	return charged;
}

static __always_inline void alt_count_left(struct alt_heap *heap, enum alt_left reason)
{
	alt_percpu_add(heap->left->calls[reason], 1);
}

/* frees.c */
extern struct alt_ftrace_hook alt_frees_hook;
void alt_kfree_trampoline(void);
void alt_cache_free_trampoline(void);
void alt_frees_exit(void);

/* kmalloc.c */
extern struct alt_ftrace_hook alt_kmalloc_hook;
/* The calls that the kernel's heap has failed on purpose. */
extern atomic_long_t alt_kernel_refusals;
void *alt_adopted_alloc(size_t size, unsigned long align, gfp_t gfp, int node, bool may_vmalloc,
			unsigned long caller);
void alt_kmalloc_trampoline(void);
void alt_adopted_init(void);

/* caches.c */
extern struct alt_ftrace_hook alt_caches_hook, alt_creation_hook;

/* hooks.c */
enum alt_hooks_wanted {
	ALT_WANT_FREES = BIT(0),
	ALT_WANT_KMALLOC = BIT(1),
	ALT_WANT_CREATION = BIT(2),
	ALT_WANT_CACHES = BIT(3),
	ALT_WANT_FORGETTING = BIT(4),
	ALT_WANT_ALLOCATORS = BIT(5),
};

#define ALT_WANT_TO_FOLLOW	(ALT_WANT_FREES | ALT_WANT_KMALLOC | ALT_WANT_CACHES | \
				 ALT_WANT_FORGETTING | ALT_WANT_ALLOCATORS)

/* Told, under alt_heaps_lock, whether slub_alt holds a reference to itself; often twice. */
extern struct raw_notifier_head alt_pin_notifiers;

const char *alt_hooks_install(unsigned int wanted, int *err);
bool alt_hooks_pin(void);
void alt_hooks_update(void);
void alt_hooks_settle(void);
size_t alt_hooks_explain_pin(char *text, size_t size);
void alt_hooks_exit(void);

/* commands.c. Each returns 0, or an errno with the cause in the @size bytes at @why. */
int alt_adopt(const char *name, char *why, size_t size);
int alt_release(const char *name, char *why, size_t size);
int alt_follow(const char *name, bool on, char *why, size_t size);
int alt_adopt_at_load(void);

/* lifeline.c */
void alt_lifeline_update(void);
void alt_lifeline_exit(void);

/* modules.c */
int alt_modules_init(void);
void alt_modules_exit(void);

#endif /* _ALT_ADOPT_ADOPT_H */
