// SPDX-License-Identifier: GPL-2.0
/*
 * Brings back each object of ours that reaches one of the kernel's calls that free,
 * measure or resize. Each entry point is hooked, even one that only calls another,
 * because the compiler may have inlined that. Every free in the system pays for the
 * first tests here.
 */
#include <linux/irq_work.h>
#include <linux/vmalloc.h>

#include "hooks/adopt/adopt.h"
#include "heaps/twins.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pages/trampoline.h"
#include "heaps/calls/calls.h"

/* The details of a target: which argument matters, and what makes it ours. */
enum { ARG, TEST };
enum { IS_OBJECT, IS_OBJECT_OR_AREA, IS_AREA, IS_RCU_OBJECT, HAS_OBJECT, IS_TWIN };

#define may_sleep(call) do {			\
	alt_ftrace_enter(&alt_frees_hook);	\
	call;					\
	alt_ftrace_leave(&alt_frees_hook);	\
} while (0)

static noinline void adopted_kvfree(const void *object)
{
	may_sleep(alt_kvfree_for(object, _RET_IP_));
}

static noinline void adopted_kvfree_sensitive(const void *object, size_t size)
{
	memzero_explicit((void *)object, size);
	may_sleep(alt_kvfree_for(object, _RET_IP_));
}

/* The kernel may reorder the array too. */
static noinline void adopted_free_bulk(struct kmem_cache *cache, size_t count, void **objects)
{
	size_t theirs = 0, i;

	for (i = 0; i < count; i++) {
		if (alt_slab_lookup(objects[i])) {
			alt_redirect_cache_free_for(cache, objects[i], _RET_IP_);
		} else {
			swap(objects[theirs], objects[i]);
			theirs++;
		}
	}
	kmem_cache_free_bulk(cache, theirs, objects);
}

static void defer_free(struct rcu_head *head, void *object, unsigned long caller)
{
#ifdef ALT_HAS_NOLOCK_CALLS
	/* Only a client of the C interface can have such an object, and it has alt_kfree_rcu(). */
	if (engine_part(alt_slab_of(object)->owner->pool)->has_tenants) {
		alt_report_object(ALT_KIND_KERNEL_KFREE, object, caller,
				  "the kernel's kfree_rcu() cannot take an object of a shared page");
		return;
	}
#endif
	alt_kvfree_rcu_for(head, object, caller);
}

static noinline void adopted_kvfree_rcu(struct rcu_head *head, void *argument)
{
	void *object = alt_rcu_argument(head, argument);

	/* The kernel has a way of its own to find the start of an area, so it does the waiting. */
	if (is_vmalloc_addr(object))
		may_sleep(alt_mapped_drop_proxy(object, _RET_IP_);
			  kvfree_call_rcu((void *)head, argument));
	else if (head)
		defer_free(head, object, _RET_IP_);
	else
		may_sleep(synchronize_rcu(); alt_kvfree_for(object, _RET_IP_));
}

#ifdef ALT_HAS_NOLOCK_CALLS
static LLIST_HEAD(nolock_frees);

static void defer_nolock_frees(struct irq_work *work)
{
	struct llist_node *node, *next;

	llist_for_each_safe(node, next, llist_del_all(&nolock_frees)) {
		struct alt_slab *slab = alt_slab_of(node);

		defer_free((void *)node, alt_slot_under(slab->owner->pool, slab, node), _THIS_IP_);
	}
}

static DEFINE_IRQ_WORK(nolock_work, defer_nolock_frees);

/* This may run in an NMI. For kfree_nolock(), @head is the object itself. */
static noinline void adopted_free_nolock(struct llist_node *head)
{
	if (llist_add(head, &nolock_frees))
		irq_work_queue(&nolock_work);
}

/* vfree_atomic() ends in a vfree() that the compiler may have inlined, so the proxy goes now. */
static noinline void adopted_kvfree_atomic(const void *object)
{
	if (!is_vmalloc_addr(object)) {
		alt_cache_free_for(NULL, object, _RET_IP_);
		return;
	}
	alt_mapped_drop_proxy(object, _RET_IP_);
	kvfree_atomic(object);
}
#endif

void alt_frees_exit(void)
{
#ifdef ALT_HAS_NOLOCK_CALLS
	irq_work_sync(&nolock_work);
#endif
}

/*
 * Unlike alt_krealloc(), this leaves an object where it is whenever it fits. Callers such
 * as slab_build_skb() rely on that, and others on a shrink that cannot fail.
 */
static void *resize(void *object, size_t size, unsigned long align, gfp_t gfp, int node,
		    bool may_vmalloc, unsigned long caller)
{
	size_t usable = alt_size_to_resize(object, may_vmalloc, caller);
	void *moved;

	if (!usable)
		return NULL;
	if (size && size <= usable && IS_ALIGNED((unsigned long)object, align)) {
		alt_resize_in_place(object, usable, size, gfp);
		return object;
	}
	/* A client of the C interface will free the result with alt_kfree(). */
	if (!is_vmalloc_addr(object) && !cache_part(alt_slab_of(object)->owner->pool)->account)
		moved = alt_alloc_for(&alt_kmalloc_classes, size, gfp, may_vmalloc, caller);
	else
		moved = alt_adopted_alloc(size, align, gfp, node, may_vmalloc, caller);
	if (!moved)
		return NULL;
	if (size)
		memcpy(moved, object, min(size, usable));
	alt_kvfree_for(object, caller);
	return moved;
}

/* Both calls take an object, a size, perhaps a token and an alignment, flags, and then a node. */
#define RESIZE(may_vmalloc) ({									\
	void *result;										\
												\
	may_sleep(result = resize((void *)arg0, arg1,						\
				  ALT_ALIGN_ARG ? ALT_ARGUMENT(2 + ALT_TOKEN_ARG) ?: 1 : 1,	\
				  ALT_GFP_ARGUMENT(2 + ALT_TOKEN_ARG + ALT_ALIGN_ARG),		\
				  ALT_ALIGN_ARG ? (int)ALT_ARGUMENT(4 + ALT_TOKEN_ARG) : -1,	\
				  may_vmalloc, _RET_IP_));					\
	result;											\
})

static noinline void *adopted_krealloc(ALT_ANY_ARGUMENTS)
{
	return RESIZE(ALT_CONTIGUOUS);
}

static noinline __maybe_unused void *adopted_kvrealloc(ALT_ANY_ARGUMENTS)
{
	return RESIZE(ALT_MAY_VMALLOC);
}

static noinline void adopted_cache_destroy(struct kmem_cache *cache)
{
	may_sleep(alt_twin_destroy(cache));
}

static noinline int adopted_cache_shrink(struct kmem_cache *cache)
{
	int left;

	may_sleep(left = alt_twin_shrink(cache));
	return left;
}

static const struct alt_ftrace_target targets[] = {
	ALT_TARGET(kfree, alt_redirect_kfree, 0, IS_OBJECT),
	ALT_TARGET(kmem_cache_free, alt_redirect_cache_free, 1, IS_OBJECT),
	ALT_TARGET(kvfree, adopted_kvfree, 0, IS_OBJECT_OR_AREA),
	ALT_TARGET(ksize, alt_ksize, 0, IS_OBJECT),
	ALT_TARGET(kmem_cache_free_bulk, adopted_free_bulk, 2, HAS_OBJECT),
	ALT_TARGET(kvfree_call_rcu, adopted_kvfree_rcu, 1, IS_RCU_OBJECT),
	ALT_TARGET(alt_kernel_krealloc, adopted_krealloc, 0, IS_OBJECT),
	ALT_TARGET(vfree, adopted_kvfree, 0, IS_AREA),
	ALT_TARGET(kfree_sensitive, alt_kfree_sensitive, 0, IS_OBJECT),
	ALT_TARGET(kvfree_sensitive, adopted_kvfree_sensitive, 0, IS_OBJECT_OR_AREA),
	ALT_TARGET(kmem_cache_destroy, adopted_cache_destroy, 0, IS_TWIN),
	ALT_TARGET(kmem_cache_shrink, adopted_cache_shrink, 0, IS_TWIN),
#ifdef alt_kernel_kvrealloc
	ALT_TARGET(alt_kernel_kvrealloc, adopted_kvrealloc, 0, IS_OBJECT_OR_AREA),
#endif
#ifdef ALT_HAS_CACHE_ARGS
	/* The kernel would charge the whole slab, as if it were one large allocation. */
	ALT_TARGET(kmem_cache_charge, alt_redirect_cache_charge, 0, IS_OBJECT),
#endif
#ifdef ALT_HAS_NOLOCK_CALLS
	ALT_TARGET(kfree_nolock, adopted_free_nolock, 0, IS_OBJECT),
	ALT_TARGET(kfree_call_rcu_nolock, adopted_free_nolock, 1, IS_OBJECT),
	ALT_TARGET(kvfree_atomic, adopted_kvfree_atomic, 0, IS_OBJECT_OR_AREA),
#endif
#ifdef ALT_MEMPOOL_CALLS_KSIZE
	/* It is not exported, so it must be the last; see divert_any(). */
	{ .name = "__ksize", .stand_in = alt_ksize, .detail = { 0, IS_OBJECT } },
#endif
};

static bool is_area(const void *addr)
{
	return is_vmalloc_addr(addr) && alt_mapped_has_proxy(addr);
}

static bool has_object(void **objects, size_t count)
{
	while (count--)
		if (alt_slab_lookup(objects[count]))
			return true;
	return false;
}

static bool is_ours(const struct alt_ftrace_target *target, unsigned long parent,
		    struct ftrace_regs *regs)
{
	void *arg = alt_ftrace_pointer(regs, target->detail[ARG]);

	switch (target->detail[TEST]) {
	case IS_OBJECT_OR_AREA:
		return alt_slab_lookup(arg) || is_area(arg);
	case IS_AREA:
		return is_area(arg);
	case IS_RCU_OBJECT:
		arg = alt_rcu_argument(alt_ftrace_pointer(regs, 0), arg);
		return alt_slab_lookup(arg) || is_area(arg);
	case HAS_OBJECT:
		return has_object(arg, alt_ftrace_argument(regs, 1));
	case IS_TWIN:
		return !alt_code_is_own(parent) && alt_twin_find(arg);
	default:
		return alt_slab_lookup(arg);
	}
}

static noinline notrace const void *
divert_any(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	const struct alt_ftrace_target *target = alt_ftrace_target_of(&alt_frees_hook, ip);

	target = target ?: &targets[ARRAY_SIZE(targets) - 1];
	return is_ours(target, parent, regs) ? target->stand_in : NULL;
}

/* The two frequent calls are settled here, but for an object that may be a large allocation. */
static __always_inline const void *
divert_free(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	const struct page *head;
	const void *object, *stand_in;

	if (alt_ftrace_hits(ip, kmem_cache_free)) {
		object = alt_ftrace_pointer(regs, 1);
		stand_in = alt_redirect_cache_free;
	} else if (alt_ftrace_hits(ip, kfree)) {
		object = alt_ftrace_pointer(regs, 0);
		stand_in = alt_redirect_kfree;
	} else {
		return divert_any(ip, parent, regs);
	}
	if (!alt_in_direct_map(object))
		return NULL;
	head = alt_head_page(object);
	if (alt_page_is_slab(head))
		return stand_in;
	return alt_page_may_be_ours(head) ? divert_any(ip, parent, regs) : NULL;
}

static struct alt_ftrace_direct frequent[] = {
	ALT_DIRECT(kfree, alt_kfree_trampoline),
	ALT_DIRECT(kmem_cache_free, alt_cache_free_trampoline),
};

ALT_DEFINE_DIRECT_HOOK(, alt_frees_hook, targets, frequent, divert_free,
		       "to take back the objects of heaps");
ALT_DEFINE_PAGE_TRAMPOLINE(alt_kfree_trampoline, alt_frees_hook, 0)
ALT_DEFINE_PAGE_TRAMPOLINE(alt_cache_free_trampoline, alt_frees_hook, 1)
