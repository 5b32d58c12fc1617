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

/* The flags that may keep a call with the kernel. */
#define SPECIAL_GFP	(__GFP_ACCOUNT | ALT_GFP_SLAB_INTERNAL | __GFP_DMA32 | __GFP_HIGHMEM)

/* Whom devm_kmalloc() is being called for. */
struct client {
	struct alt_heap *heap;
	unsigned long caller;
};

atomic_long_t alt_kernel_refusals;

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

/* For a stand-in, once: whether its call is served by @heap, which may be NULL. */
static __always_inline bool serves(struct alt_heap *heap, size_t size, gfp_t gfp, bool may_vmalloc)
{
	return heap && why_left(heap, size, gfp, may_vmalloc) == ALT_TAKEN_OVER &&
	       !alt_heap_skips(heap, size);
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
	parent = alt_real_caller(parent);
	heap = alt_followed_caller(&parent);
	if (heap)
		*caller = parent;
	/* Pairs with alt_code_publish(). */
	return heap ?: READ_ONCE(alt_code.kernel);
}

static __always_inline struct alt_heap *find_heap(unsigned long *caller, unsigned long parent)
{
	struct alt_heap *heap;

	*caller = alt_real_caller(*caller);
	heap = alt_heap_of_code(*caller);
	if (heap)
		return heap;
	/* Both pair with alt_code_publish(). */
	if (unlikely(READ_ONCE(alt_code.following)) || unlikely(alt_code_is_own(*caller)))
		return find_heap_slowly(caller, parent);
	return READ_ONCE(alt_code.kernel);
}

static __always_inline struct alt_kmem_cache *
class_for(const struct alt_heap *heap, size_t size, gfp_t gfp)
{
	return alt_class_of(&heap->classes, 8 * kernel_classes[(size - 1) / 8], gfp);
}

static __always_inline void *
alloc_in(struct alt_heap *heap, size_t size, gfp_t gfp, int node, unsigned long caller)
{
	gfp &= ~__GFP_ACCOUNT;
	if (unlikely(size - 1 >= ALT_KMALLOC_MAX_CACHE_SIZE))
		return __alt_kmalloc_for(&heap->classes, size, gfp, node, caller);
	return alt_cache_alloc_for(class_for(heap, size, gfp), gfp, node, size, caller);
}

/* kmalloc_node() would call the second function itself, and that call could come back to us. */
static void *alloc_in_kernel(size_t size, gfp_t gfp, int node)
{
	if (size <= KMALLOC_MAX_CACHE_SIZE)
		return kmalloc_node(size, gfp, node);
	return alt_kernel_kmalloc_large_node(size, gfp, node);
}

/* After @heap has given nothing: whether the kernel is to serve the call. See lifeline.c. */
static noinline bool is_spared(const struct alt_heap *heap, size_t size, gfp_t gfp)
{
	struct alt_kmem_cache *cache = heap->classes.large;

	if (size - 1 < ALT_KMALLOC_MAX_CACHE_SIZE)
		cache = class_for(heap, size, gfp & ~__GFP_ACCOUNT);
	if (heap->module || !alt_may_fail_on_purpose(cache, gfp))
		return false;
	atomic_long_inc(&alt_kernel_refusals);
	return in_task() && is_global_init(current);
}

static noinline void *
kmalloc_for(size_t size, gfp_t gfp, int node, unsigned long caller, unsigned long parent)
{
	struct alt_heap *heap;
	void *object;
	bool taken;

	alt_ftrace_enter(&alt_kmalloc_hook);
	heap = find_heap(&caller, parent);
	taken = serves(heap, size, gfp, ALT_CONTIGUOUS);
	object = likely(taken) ? alloc_in(heap, size, gfp, node, caller) : NULL;
	if (unlikely(!object) && (!taken || is_spared(heap, size, gfp)))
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
	bool refused = false;

	gfp &= ~__GFP_ACCOUNT;
	if (size <= PAGE_SIZE) {
		*object = alloc_in(heap, size, gfp, node, caller);
		return *object || !is_spared(heap, size, gfp);
	}
	if (heap->module) {
		*object = alt_kvmalloc_for(&heap->classes, size, gfp, node, caller);
		return true;
	}
	*object = alt_kvmalloc_contiguous(&heap->classes, size, gfp, node, caller, &refused);
	return *object || (refused && !is_spared(heap, size, gfp));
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
	if (!serves(heap, size, gfp, ALT_MAY_VMALLOC) ||
	    !kvmalloc_in(heap, size, gfp, node, caller, &object))
		object = alt_kvmalloc_aligned(size, align, gfp, node);
	alt_ftrace_leave(&alt_kmalloc_hook);
	return object;
}

#define STAND_IN(name, node)						\
static ALT_STAND_IN(name, adopted_##name)				\
{									\
	return kmalloc_for(size, gfp, node, _RET_IP_, _RET_IP_);	\
}

STAND_IN(kmalloc, NUMA_NO_NODE)
STAND_IN(kmalloc_node, node)
STAND_IN(kmalloc_cache, NUMA_NO_NODE)
STAND_IN(kmalloc_cache_node, node)
STAND_IN(kmalloc_large, NUMA_NO_NODE)
STAND_IN(kmalloc_large_node, node)

/* kstrdup() and its kin pass their own return address as @caller. They are at @parent. */
static noinline unsigned long real_named_caller(unsigned long caller, unsigned long parent)
{
	if (alt_caller_kind(caller) == ALT_CALLER_TRACER)
		caller = alt_caller_of(alt_real_caller(parent));
	return alt_caller_kind(caller) == ALT_CALLER_KASPRINTF ? alt_caller_of(caller) : caller;
}

static ALT_STAND_IN(kmalloc_for, adopted_kmalloc_for)
{
	if (!alt_caller_is_plain(caller))
		caller = real_named_caller(caller, _RET_IP_);
	return kmalloc_for(size, gfp, node, caller, _RET_IP_);
}

static ALT_STAND_IN(kvmalloc, adopted_kvmalloc)
{
	return alt_adopted_alloc(size, ALT_GIVEN_ALIGNMENT, gfp, node, ALT_MAY_VMALLOC, _RET_IP_);
}

/* The driver core does the work. Its kmalloc() comes back to us, and finds the client. */
static ALT_STAND_IN(devm_kmalloc, adopted_devm_kmalloc)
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

/* What is special about a call. */
enum form { PLAIN, BUCKETS = BIT(0), MAY_VMALLOC = BIT(1), NO_LOCK = BIT(2), DEVM = BIT(3) };

/* Why the calls of this kind of code are not ours to take, whatever they ask for. */
static enum alt_left why_caller_left(enum alt_caller_kind kind)
{
	switch (kind) {
	case ALT_CALLER_SLAB:
		return ALT_LEFT_SLAB_INTERNAL;
	case ALT_CALLER_NEEDS_SLAB:
		return ALT_LEFT_NEEDS_SLAB;
	case ALT_CALLER_DEBUGFS:
		return ALT_LEFT_SLUB_ALT;
	default:
		return ALT_TAKEN_OVER;
	}
}

static enum alt_left judge(const struct alt_heap *heap, size_t size, gfp_t gfp, enum form form)
{
	enum alt_left reason = why_left(heap, size, gfp, form & MAY_VMALLOC);

	if (reason != ALT_TAKEN_OVER)
		return reason;
	if (unlikely(form & NO_LOCK))
		return ALT_LEFT_NO_LOCK;
	/* Buckets keep data from user space apart from all other. So does a module's heap. */
	if ((form & BUCKETS) && !heap->module)
		return ALT_LEFT_BUCKETS;
	return alt_own_call() ? ALT_LEFT_SLUB_ALT : ALT_TAKEN_OVER;
}

/* Whether to divert a call that returns to @parent and is made for @caller. Counts it if not. */
static noinline notrace bool
takes(unsigned long parent, unsigned long caller, size_t size, gfp_t gfp, enum form form)
{
	enum alt_caller_kind kind = alt_caller_kind(caller);
	enum alt_left reason = why_caller_left(kind);
	struct alt_heap *heap = NULL;
	struct alt_own_call *call;

	/* Such a call has been judged already, and counted. */
	if (alt_code_is_own(parent) || kind == ALT_CALLER_KMALLOC)
		return false;
	if (unlikely(alt_span_has(&alt_code.watched, caller))) {
		if (in_nmi())
			return false;
		if (alt_code_is_own(caller)) {
			call = alt_own_call();
			return call && call->client && !(form & NO_LOCK);
		}
		heap = __alt_heap_of_code(caller);
	}
	/* Both pair with alt_code_publish(). */
	if (!heap && unlikely(READ_ONCE(alt_code.following)) && reason == ALT_TAKEN_OVER &&
	    !(form & (BUCKETS | NO_LOCK)) && alt_is_helper(parent) && !alt_own_call())
		return true;
	heap = heap ?: READ_ONCE(alt_code.kernel);
	if (!heap)
		return false;
	if (reason == ALT_TAKEN_OVER)
		reason = judge(heap, size, gfp, form);
	if (reason != ALT_TAKEN_OVER) {
		alt_count_left(heap, reason);
		return false;
	}
	/* What devm_kmalloc() then asks kmalloc() for is larger, and is sampled at that size. */
	return (form & DEVM) || !alt_heap_skips_early(heap, size);
}

#define TAKES(form)	takes(parent, parent, size, gfp, form)
#define ITS_BUCKETS	(ALT_NAMES_BUCKETS ? BUCKETS : PLAIN)

#ifdef ALT_HAS_NOLOCK_CALLS
/* It is hooked only to be counted, so its stand-in is never used. */
#define NOLOCK_CALLS(X)	X(kmalloc_nolock, ALT_FUNCTION(kmalloc_nolock), TAKES(NO_LOCK))
#else
#define NOLOCK_CALLS(X)
#endif

/* The most frequent come first. */
#define CALLS(X)									\
	X(kmalloc_for, adopted_kmalloc_for,						\
	  takes(parent, alt_caller_is_plain(caller) ? caller : real_named_caller(caller, parent), \
		size, gfp, ITS_BUCKETS))						\
	X(kmalloc_cache, adopted_kmalloc_cache, TAKES(PLAIN))				\
	X(kmalloc, adopted_kmalloc, TAKES(PLAIN))					\
	X(kmalloc_node, adopted_kmalloc_node, TAKES(ITS_BUCKETS))			\
	X(kvmalloc, adopted_kvmalloc, TAKES(ITS_BUCKETS | MAY_VMALLOC))			\
	X(kmalloc_cache_node, adopted_kmalloc_cache_node, TAKES(PLAIN))			\
	X(kmalloc_large, adopted_kmalloc_large, TAKES(PLAIN))				\
	X(kmalloc_large_node, adopted_kmalloc_large_node, TAKES(PLAIN))			\
	X(devm_kmalloc, adopted_devm_kmalloc, TAKES(DEVM))				\
	NOLOCK_CALLS(X)

static const struct alt_ftrace_target targets[] = { CALLS(ALT_TARGET) };

static noinline notrace const void *
divert_candidate(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	parent = alt_real_parent(ip, parent);
	return CALLS(ALT_DIVERT_IF) NULL;
}

/* The trampoline below must hand on each call that this could divert. */
static __always_inline const void *
divert_kmalloc(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	unsigned long site = alt_ftrace_hits(ip, kmalloc_for) ?
			     ALT_WITH_ARGUMENTS(kmalloc_for, caller) : parent;

	/* Pairs with alt_code_publish(). */
	if (!READ_ONCE(alt_code.every_call) && !alt_span_has(&alt_code.watched, site) &&
	    alt_caller_is_plain(site))
		return NULL;
	return divert_candidate(ip, parent, regs);
}

/* Only this call is frequent enough. */
static struct alt_ftrace_direct frequent[] = { ALT_DIRECT(kmalloc_for, alt_kmalloc_trampoline) };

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
		      "movl %%eax, %%r11d\n"
		      "andl $%c[set_mask], %%r11d\n"
		      "cmpq %c[callers](, %%r11, %c[set_scale]), %%rax\n"
		      "jne " ALT_ASK "\n",
		      [every_call] "i" (&alt_code.every_call),
		      [caller] "i" (ALT_POSITION(kmalloc_for, caller)),
		      [start] "i" (&alt_code.watched.start), [bytes] "i" (&alt_code.watched.bytes),
		      [callers] "i" (&alt_callers),
		      [set_mask] "i" ((ALT_CALLER_SETS - 1) << ALT_CALLER_SET_SHIFT),
		      [set_scale] "i" (sizeof(alt_callers.sets[0]) >> ALT_CALLER_SET_SHIFT))
