// SPDX-License-Identifier: GPL-2.0
/*
 * Brings back each object of ours that reaches one of the kernel's calls that free,
 * measure or resize. Each entry point is hooked, even one that only calls another,
 * because the compiler may have inlined that. Every free in the system pays for the
 * first tests here.
 */
#include <linux/irq_work.h>
#include <linux/mempool.h>
#include <linux/vmalloc.h>

#include "hooks/adopt/adopt.h"
#include "heaps/twins.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pages/trampoline.h"
#include "heaps/calls/calls.h"

#define may_sleep(call) do {			\
	alt_ftrace_enter(&alt_frees_hook);	\
	call;					\
	alt_ftrace_leave(&alt_frees_hook);	\
} while (0)

static ALT_STAND_IN(kvfree, adopted_kvfree)
{
	may_sleep(alt_kvfree_for(object, _RET_IP_));
}

static ALT_STAND_IN(kvfree_sensitive, adopted_kvfree_sensitive)
{
	memzero_explicit((void *)object, size);
	may_sleep(alt_kvfree_for(object, _RET_IP_));
}

/* The kernel may reorder the array too. */
static ALT_STAND_IN(cache_free_bulk, adopted_free_bulk)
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

static ALT_STAND_IN(kvfree_rcu, adopted_kvfree_rcu)
{
	void *object = alt_rcu_argument(head, argument);

	/* The kernel has a way of its own to find the start of an area, so it does the waiting. */
	if (is_vmalloc_addr(object))
		may_sleep(alt_mapped_drop_proxy(object, _RET_IP_);
			  ALT_CALL_KERNEL(kvfree_rcu));
	else if (head)
		defer_free((void *)head, object, _RET_IP_);
	else
		may_sleep(alt_kvfree_rcu_headless(object, _RET_IP_));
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

/* This may run in an NMI. */
static void free_later(struct llist_node *head)
{
	if (llist_add(head, &nolock_frees))
		irq_work_queue(&nolock_work);
}

static ALT_STAND_IN(kfree_nolock, adopted_kfree_nolock)
{
	free_later((void *)object);
}

static ALT_STAND_IN(kfree_rcu_nolock, adopted_kfree_rcu_nolock)
{
	free_later((void *)head);
}

/* vfree_atomic() ends in a vfree() that the compiler may have inlined, so the proxy goes now. */
static ALT_STAND_IN(kvfree_atomic, adopted_kvfree_atomic)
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

static bool is_sampled(const void *object)
{
	struct alt_account *account;

	if (is_vmalloc_addr(object))
		return false;
	account = cache_part(alt_slab_of(object)->owner->pool)->account;
	return account && alt_is_sampled(account);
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
	/* An unsampled object grows in the kernel's class, and a sampled one must do the same. */
	if (size > usable && is_sampled(object))
		usable = alt_ksize(object);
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

static ALT_STAND_IN(krealloc, adopted_krealloc)
{
	void *result;

	may_sleep(result = resize((void *)object, size, ALT_GIVEN_ALIGNMENT, gfp,
				  ALT_GIVEN_NEW_NODE, ALT_CONTIGUOUS, _RET_IP_));
	return result;
}

static __maybe_unused ALT_STAND_IN(kvrealloc, adopted_kvrealloc)
{
	void *result;

	may_sleep(result = resize((void *)object, size, ALT_GIVEN_ALIGNMENT, gfp,
				  ALT_GIVEN_NEW_NODE, ALT_MAY_VMALLOC, _RET_IP_));
	return result;
}

static ALT_STAND_IN(cache_destroy, adopted_cache_destroy)
{
	may_sleep(alt_twin_destroy(cache));
}

static ALT_STAND_IN(cache_shrink, adopted_cache_shrink)
{
	int left;

	may_sleep(left = alt_twin_shrink(cache));
	return left;
}

/*
 * KASAN poisons what a mempool keeps, and takes it for one of the kernel's own objects.
 * So a pool's elements stay with the kernel (ALT_CALLER_NEEDS_SLAB). But a driver may also
 * give a pool an object that it has allocated directly, which the pool must not keep.
 */
static __maybe_unused ALT_STAND_IN(mempool_free, adopted_mempool_free)
{
	alt_redirect_free_for(object, _RET_IP_);
}

static __maybe_unused bool is_poisoned_by(const mempool_t *pool)
{
	return pool->alloc == mempool_kmalloc || pool->alloc == mempool_alloc_slab;
}

static bool is_area(const void *addr)
{
	return is_vmalloc_addr(addr) && alt_proxy_exists(addr);
}

static bool is_ours(const void *object)
{
	return alt_slab_lookup(object);
}

static bool is_ours_or_area(const void *object)
{
	return is_ours(object) || is_area(object);
}

static bool has_ours(void **objects, size_t count)
{
	while (count--)
		if (is_ours(objects[count]))
			return true;
	return false;
}

static bool is_twin(unsigned long ip, unsigned long parent, struct kmem_cache *cache)
{
	return alt_twin_find(cache) && !alt_code_is_own(alt_real_parent(ip, parent));
}

#ifdef alt_kernel_kvrealloc
#define KVREALLOC(X)	X(kvrealloc, adopted_kvrealloc, is_ours_or_area(object))
#else
#define KVREALLOC(X)
#endif

#ifdef ALT_HAS_CACHE_ARGS
/* The kernel would charge the whole slab, as if it were one large allocation. */
#define CHARGE(X)	X(cache_charge, alt_redirect_cache_charge, is_ours(object))
#else
#define CHARGE(X)
#endif

#ifdef ALT_HAS_NOLOCK_CALLS
#define NOLOCK_CALLS(X)							\
	X(kfree_nolock, adopted_kfree_nolock, is_ours(object))		\
	X(kfree_rcu_nolock, adopted_kfree_rcu_nolock, is_ours(object))	\
	X(kvfree_atomic, adopted_kvfree_atomic, is_ours_or_area(object))
#else
#define NOLOCK_CALLS(X)
#endif

#ifdef CONFIG_KASAN
#define MEMPOOL(X)	X(mempool_free, adopted_mempool_free, is_ours(object) && is_poisoned_by(pool))
#else
#define MEMPOOL(X)
#endif

#define CALLS(X)									\
	X(kfree, alt_redirect_kfree, is_ours(object))					\
	X(cache_free, alt_redirect_cache_free, is_ours(object))				\
	X(kvfree, adopted_kvfree, is_ours_or_area(object))				\
	X(ksize, alt_ksize, is_ours(object))						\
	X(cache_free_bulk, adopted_free_bulk, has_ours(objects, count))			\
	X(kvfree_rcu, adopted_kvfree_rcu, is_ours_or_area(alt_rcu_argument(head, argument))) \
	X(krealloc, adopted_krealloc, is_ours(object))					\
	X(vfree, adopted_kvfree, is_area(object))					\
	X(kfree_sensitive, alt_kfree_sensitive, is_ours(object))			\
	X(kvfree_sensitive, adopted_kvfree_sensitive, is_ours_or_area(object))		\
	X(cache_destroy, adopted_cache_destroy, is_twin(ip, parent, cache))		\
	X(cache_shrink, adopted_cache_shrink, is_twin(ip, parent, cache))		\
	KVREALLOC(X) CHARGE(X) NOLOCK_CALLS(X) MEMPOOL(X)

static const struct alt_ftrace_target targets[] = {
	CALLS(ALT_TARGET)
#ifdef ALT_MEMPOOL_CALLS_KSIZE
	ALT_NAMED_TARGET("__ksize")
#endif
};

static noinline notrace const void *
divert_any(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	/* What remains is __ksize(), which is like ksize(). */
	return CALLS(ALT_DIVERT_IF) ALT_WITH_ARGUMENTS(ksize, is_ours(object)) ? alt_ksize : NULL;
}

/* The two frequent calls are settled here, but for an object that may be a large allocation. */
static __always_inline const void *
divert_free(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	const struct page *head;
	const void *addr, *stand_in;

	if (alt_ftrace_hits(ip, cache_free)) {
		addr = ALT_WITH_ARGUMENTS(cache_free, object);
		stand_in = alt_redirect_cache_free;
	} else if (alt_ftrace_hits(ip, kfree)) {
		addr = ALT_WITH_ARGUMENTS(kfree, object);
		stand_in = alt_redirect_kfree;
	} else {
		return divert_any(ip, parent, regs);
	}
	if (!alt_in_direct_map(addr))
		return NULL;
	head = alt_head_page(addr);
	if (alt_page_is_slab(head))
		return stand_in;
	return alt_page_may_be_ours(head) ? divert_any(ip, parent, regs) : NULL;
}

static struct alt_ftrace_direct frequent[] = {
	ALT_DIRECT(kfree, alt_kfree_trampoline),
	ALT_DIRECT(cache_free, alt_cache_free_trampoline),
};

ALT_DEFINE_DIRECT_HOOK(, alt_frees_hook, targets, frequent, divert_free,
		       "to take back the objects of heaps");
ALT_DEFINE_PAGE_TRAMPOLINE(alt_kfree_trampoline, alt_frees_hook, kfree, object)
ALT_DEFINE_PAGE_TRAMPOLINE(alt_cache_free_trampoline, alt_frees_hook, cache_free, object)
