// SPDX-License-Identifier: GPL-2.0
/*
 * Serves calls of the kernel's kmalloc() from a heap.
 *
 * The hook decides by the call's return address whether it is for a heap, and leaves
 * with the kernel what we cannot serve as the kernel would. The stand-in must find the
 * heap again, since the hook cannot pass it on. If the heap was released in between, or
 * a helper turns out not to be working for a followed module, it calls the kernel itself.
 *
 * A request gets the class that the kernel would give it, not our finer one. Binary code
 * then finds the alignment and the ksize() that it is used to.
 */
#include <linux/device.h>

#include "hooks/adopt/adopt.h"
#include "alloc/base/own_calls.h"
#include "alloc/base/trampoline.h"
#include "alloc/kmalloc/kmalloc.h"
#include "heaps/calls/calls.h"

/* The details of a target: which arguments have the size and the flags, and its form. */
enum { SIZE_ARG, GFP_ARG, FORM };
enum { HAS_BUCKETS = BIT(0), MAY_VMALLOC = BIT(1), NO_LOCK = BIT(2) };

/* Where the flags are in a call that starts with a size, and in one that has buckets too. */
#define AFTER_SIZE	(1 + ALT_TOKEN_ARG)
#define AFTER_BUCKETS	(AFTER_SIZE + ALT_BUCKETS_ARG)
#define BUCKETS		(ALT_BUCKETS_ARG ? HAS_BUCKETS : 0)

/* The flags that may keep a call with the kernel. */
#define SPECIAL_GFP	(__GFP_ACCOUNT | ALT_GFP_SLAB_INTERNAL | __GFP_DMA32 | __GFP_HIGHMEM)

/* At least the size of that function. Its neighbours also allocate for their callers. */
#define KASPRINTF_BYTES	160

/* Whom devm_kmalloc() is being called for. */
struct client {
	struct alt_heap *heap;
	unsigned long caller;
};

/* The size of the kernel's class for each 8 bytes, in units of 8 bytes. */
static u16 kernel_classes[ALT_KMALLOC_MAX_CACHE_SIZE / 8] __ro_after_init;

void __init alt_adopted_init(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(kernel_classes); i++)
		kernel_classes[i] = min_t(size_t, kmalloc_size_roundup(8 * (i + 1)),
					  ALT_KMALLOC_MAX_CACHE_SIZE) / 8;
}

static __always_inline enum alt_left
why_left(const struct alt_heap *heap, size_t size, gfp_t gfp, bool may_vmalloc)
{
	if (likely(!(gfp & SPECIAL_GFP) && size <= KMALLOC_MAX_SIZE))
		return ALT_TAKEN_OVER;
	/* The test is too slow for each charged call of the whole kernel, and most would fail it. */
	if ((gfp & __GFP_ACCOUNT) && (!heap->module || alt_would_be_charged()))
		return ALT_LEFT_CGROUP;
	if (gfp & ALT_GFP_SLAB_INTERNAL)
		return ALT_LEFT_SLAB_INTERNAL;
	if ((gfp & (__GFP_DMA32 | __GFP_HIGHMEM)) ||
	    size > (may_vmalloc && heap->module ? INT_MAX : KMALLOC_MAX_SIZE))
		return ALT_LEFT_SIZE_OR_ZONE;
	return ALT_TAKEN_OVER;
}

/* @parent is the stand-in's return address. *@caller may become a frame further up. */
static noinline struct alt_heap *find_heap_slowly(unsigned long *caller, unsigned long parent)
{
	struct alt_own_call *call;
	struct client *client;
	struct alt_heap *heap;

	if (alt_code_is_own(*caller)) {
		call = alt_own_call();
		client = call ? call->client : NULL;
		*caller = client ? client->caller : *caller;
		return client ? client->heap : NULL;
	}
	heap = alt_followed_caller(&parent);
	if (heap)
		*caller = parent;
	/* Pairs with alt_code_publish(). */
	return heap ?: READ_ONCE(alt_code.kernel);
}

static __always_inline struct alt_heap *find_heap(unsigned long *caller, unsigned long parent)
{
	struct alt_heap *heap = alt_heap_of_code(*caller);

	if (heap)
		return heap;
	/* Both pair with alt_code_publish(). */
	if (unlikely(READ_ONCE(alt_code.following)) || unlikely(alt_code_is_own(*caller)))
		return find_heap_slowly(caller, parent);
	return READ_ONCE(alt_code.kernel);
}

static __always_inline void *
alloc_in(struct alt_heap *heap, size_t size, gfp_t gfp, int node, unsigned long caller)
{
	gfp &= ~__GFP_ACCOUNT;
	if (unlikely(size - 1 >= ALT_KMALLOC_MAX_CACHE_SIZE))
		return __alt_kmalloc_for(&heap->classes, size, gfp, node, caller);
	return alt_redirect_alloc_from(alt_class_of(&heap->classes,
						    8 * kernel_classes[(size - 1) / 8], gfp),
				       gfp, node, size, caller);
}

/* kmalloc_node() would call the second function itself, and that call could come back to us. */
static void *alloc_in_kernel(size_t size, gfp_t gfp, int node)
{
	if (size <= KMALLOC_MAX_CACHE_SIZE)
		return kmalloc_node(size, gfp, node);
	return alt_kernel_kmalloc_large_node(size, gfp, node);
}

static noinline void *
kmalloc_for(size_t size, gfp_t gfp, int node, unsigned long caller, unsigned long parent)
{
	struct alt_heap *heap;
	void *object;

	alt_ftrace_enter(&alt_kmalloc_hook);
	heap = find_heap(&caller, parent);
	if (likely(heap && why_left(heap, size, gfp, ALT_CONTIGUOUS) == ALT_TAKEN_OVER))
		object = alloc_in(heap, size, gfp, node, caller);
	else
		object = alloc_in_kernel(size, gfp, node);
	alt_ftrace_leave(&alt_kmalloc_hook);
	return object;
}

/*
 * A module's large areas are on its heap, so that their leaks show. The kernel keeps its
 * own, which may have huge pages. Returns false if the kernel should have a try.
 */
static bool kvmalloc_in(struct alt_heap *heap, size_t size, gfp_t gfp, int node,
			unsigned long caller, void **object)
{
	bool on_purpose = alt_may_fail_on_purpose(heap->classes.large, gfp);

	if (size > ALT_KMALLOC_MAX_CACHE_SIZE && (heap->module || on_purpose))
		*object = alt_kvmalloc_for(&heap->classes, size, gfp & ~__GFP_ACCOUNT, node, caller);
	else if (size > PAGE_SIZE && !on_purpose)
		*object = alloc_in(heap, size, alt_gfp_before_vmalloc(gfp), node, caller);
	else
		*object = alloc_in(heap, size, gfp, node, caller);
	return *object || on_purpose || size <= PAGE_SIZE;
}

/* kmalloc() or kvmalloc() for @caller: from the heap that it has, or else from the kernel. */
void *alt_adopted_alloc(size_t size, unsigned long align, gfp_t gfp, int node, bool may_vmalloc,
			unsigned long caller)
{
	struct alt_heap *heap;
	void *object;

	if (!may_vmalloc)
		return kmalloc_for(size, gfp, node, caller, caller);
	alt_ftrace_enter(&alt_kmalloc_hook);
	heap = align <= PAGE_SIZE ? find_heap(&caller, caller) : NULL;
	if (!heap || why_left(heap, size, gfp, ALT_MAY_VMALLOC) != ALT_TAKEN_OVER ||
	    !kvmalloc_in(heap, size, gfp, node, caller, &object))
		object = alt_kvmalloc_aligned(size, align, gfp, node);
	alt_ftrace_leave(&alt_kmalloc_hook);
	return object;
}

#define STAND_IN(name, size, gfp, node, caller)						\
static noinline void *adopted_##name(ALT_ANY_ARGUMENTS)					\
{											\
	return kmalloc_for(size, ALT_GFP_ARGUMENT(gfp), node, caller, _RET_IP_);	\
}

STAND_IN(kmalloc, arg0, AFTER_SIZE, NUMA_NO_NODE, _RET_IP_)
STAND_IN(kmalloc_node, arg0, AFTER_BUCKETS, ALT_ARGUMENT(AFTER_BUCKETS + 1), _RET_IP_)
STAND_IN(kmalloc_for, arg0, AFTER_BUCKETS, ALT_ARGUMENT(AFTER_BUCKETS + 1),
	 ALT_ARGUMENT(AFTER_BUCKETS + 2))
STAND_IN(kasprintf, arg0, AFTER_BUCKETS, ALT_ARGUMENT(AFTER_BUCKETS + 1),
	 alt_caller_of(ALT_ARGUMENT(AFTER_BUCKETS + 2)))
STAND_IN(kmalloc_cache, arg2, 1, NUMA_NO_NODE, _RET_IP_)
STAND_IN(kmalloc_cache_node, arg3, 1, arg2, _RET_IP_)
STAND_IN(kmalloc_large, arg0, 1, NUMA_NO_NODE, _RET_IP_)
STAND_IN(kmalloc_large_node, arg0, 1, arg2, _RET_IP_)

static noinline void *adopted_kvmalloc(ALT_ANY_ARGUMENTS)
{
	return alt_adopted_alloc(arg0, ALT_ALIGN_ARG ? ALT_ARGUMENT(AFTER_BUCKETS) : 1,
				 ALT_GFP_ARGUMENT(AFTER_BUCKETS + ALT_ALIGN_ARG),
				 ALT_ARGUMENT(AFTER_BUCKETS + ALT_ALIGN_ARG + 1), ALT_MAY_VMALLOC,
				 _RET_IP_);
}

/* The driver core does the work. Its kmalloc() comes back to us, and finds the client. */
static noinline void *adopted_devm_kmalloc(struct device *dev, size_t size, gfp_t gfp)
{
	struct client client = { .caller = _RET_IP_ };
	struct alt_own_call call;
	void *data;

	alt_ftrace_enter(&alt_kmalloc_hook);
	client.heap = find_heap(&client.caller, client.caller);
	alt_own_call_begin(&call, client.heap ? &client : NULL);
	data = devm_kmalloc(dev, size, gfp);
	alt_own_call_end(&call);
	if (alt_owns(data))
		alt_check_set_managed(data, size);
	alt_ftrace_leave(&alt_kmalloc_hook);
	return data;
}

/* The most frequent come first. */
static const struct alt_ftrace_target targets[] = {
	ALT_TARGET(alt_kernel_kmalloc_for, adopted_kmalloc_for, 0, AFTER_BUCKETS, BUCKETS),
	ALT_TARGET(alt_kernel_kmalloc_cache, adopted_kmalloc_cache, 2, 1),
	ALT_TARGET(ALT_SYMBOL_OF(__kmalloc), adopted_kmalloc, 0, AFTER_SIZE),
	ALT_TARGET(ALT_SYMBOL_OF(__kmalloc_node), adopted_kmalloc_node, 0, AFTER_BUCKETS, BUCKETS),
	ALT_TARGET(alt_kernel_kvmalloc, adopted_kvmalloc, 0, AFTER_BUCKETS + ALT_ALIGN_ARG,
		   BUCKETS | MAY_VMALLOC),
	ALT_TARGET(alt_kernel_kmalloc_cache_node, adopted_kmalloc_cache_node, 3, 1),
	ALT_TARGET(alt_kernel_kmalloc_large, adopted_kmalloc_large, 0, 1),
	ALT_TARGET(alt_kernel_kmalloc_large_node, adopted_kmalloc_large_node, 0, 1),
	ALT_TARGET(devm_kmalloc, adopted_devm_kmalloc, 1, 2),
#ifdef ALT_HAS_NOLOCK_CALLS
	/* It is hooked only to be counted. */
	ALT_TARGET(_kmalloc_nolock_noprof, NULL, 0, AFTER_SIZE, NO_LOCK),
#endif
};

static enum alt_left judge(const struct alt_heap *heap, const struct alt_ftrace_target *target,
			   struct ftrace_regs *regs)
{
	gfp_t gfp = (__force gfp_t)alt_ftrace_argument(regs, target->detail[GFP_ARG]);
	unsigned int form = target->detail[FORM];
	size_t size = alt_ftrace_argument(regs, target->detail[SIZE_ARG]);
	enum alt_left reason = why_left(heap, size, gfp, form & MAY_VMALLOC);

	if (reason != ALT_TAKEN_OVER)
		return reason;
	if (unlikely(form & NO_LOCK))
		return ALT_LEFT_NO_LOCK;
	/* Buckets keep data from user space apart from all other. So does a module's heap. */
	if ((form & HAS_BUCKETS) && alt_ftrace_argument(regs, 1) && !heap->module)
		return ALT_LEFT_BUCKETS;
	return alt_own_call() ? ALT_LEFT_SLUB_ALT : ALT_TAKEN_OVER;
}

static noinline notrace const void *
divert_candidate(unsigned long ip, unsigned long parent, unsigned long caller,
		 struct ftrace_regs *regs)
{
	const struct alt_ftrace_target *target = alt_ftrace_target_of(&alt_kmalloc_hook, ip);
	struct alt_heap *heap = NULL;
	struct alt_own_call *call;
	enum alt_left reason;

	if (unlikely(alt_span_has(&alt_code.watched, caller))) {
		if (alt_code_is_own(parent) || in_nmi())
			return NULL;
		if (alt_code_is_own(caller)) {
			call = alt_own_call();
			return call && call->client ? target->stand_in : NULL;
		}
		heap = __alt_heap_of_code(caller);
	}
	/* Both pair with alt_code_publish(). */
	if (!heap && unlikely(READ_ONCE(alt_code.following)) && target->stand_in &&
	    !((target->detail[FORM] & HAS_BUCKETS) && alt_ftrace_argument(regs, 1)) &&
	    !alt_code_is_own(parent) && alt_is_helper(parent) && !alt_own_call())
		return target->stand_in;
	heap = heap ?: READ_ONCE(alt_code.kernel);
	if (!heap || alt_code_is_own(parent))
		return NULL;
	reason = judge(heap, target, regs);
	if (reason == ALT_TAKEN_OVER)
		return target->stand_in;
	alt_count_left(heap, reason);
	return NULL;
}

/* The trampoline below must hand on each call that this could divert. */
static __always_inline const void *
divert_kmalloc(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	unsigned long caller = parent;

	if (alt_ftrace_hits(ip, alt_kernel_kmalloc_for)) {
		caller = alt_ftrace_argument(regs, AFTER_BUCKETS + 2);
		/* Unlike kstrdup() and the others, it names itself, and it cannot be hooked. */
		if (unlikely(caller - (unsigned long)kasprintf < KASPRINTF_BYTES))
			return alt_own_call() ? NULL : adopted_kasprintf;
	}
	/* Pairs with alt_code_publish(). */
	if (!READ_ONCE(alt_code.every_call) && !alt_span_has(&alt_code.watched, caller))
		return NULL;
	return divert_candidate(ip, parent, caller, regs);
}

/*
 * Only this call names its caller in an argument. A trampoline cannot rely on the return
 * address, which the function graph tracer has replaced by then.
 */
static struct alt_ftrace_direct frequent[] = {
	ALT_DIRECT(alt_kernel_kmalloc_for, alt_kmalloc_trampoline)
};

ALT_DEFINE_DIRECT_HOOK(, alt_kmalloc_hook, targets, frequent, divert_kmalloc,
		       "to take calls of kmalloc()");

/* The tests of divert_kmalloc(). */
ALT_DEFINE_TRAMPOLINE(alt_kmalloc_trampoline, alt_kmalloc_hook,
		      "cmpb $0, %c[every_call](%%rip)\n"
		      "jne " ALT_ASK "\n"
		      ALT_LOAD_ARGUMENT("%c[caller]")
		      "movq %%rax, %%r11\n"
		      "subq %c[start](%%rip), %%r11\n"
		      "cmpq %c[bytes](%%rip), %%r11\n"
		      "jb " ALT_ASK "\n"
		      "subq $%c[kasprintf], %%rax\n"
		      "cmpq $%c[kasprintf_bytes], %%rax\n"
		      "jb " ALT_ASK "\n",
		      [every_call] "i" (&alt_code.every_call), [caller] "i" (AFTER_BUCKETS + 2),
		      [start] "i" (&alt_code.watched.start), [bytes] "i" (&alt_code.watched.bytes),
		      [kasprintf] "i" (kasprintf), [kasprintf_bytes] "i" (KASPRINTF_BYTES))
