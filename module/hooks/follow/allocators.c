// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's base allocators, other than its slab allocator. Each stand-in gets a
 * proxy, and then makes the same call again. That one is not diverted, as it is ours.
 */
#include <linux/bio.h>
#include <linux/dma-mapping.h>
#include <linux/dmapool.h>
#include <linux/mempool.h>
#include <linux/skbuff.h>
#include <linux/vmalloc.h>

#include "hooks/follow/follow.h"

/* Like ALT_PROXY_PAGES, for a call that returns an address and not a struct page. */
#define PAGES_BY_ADDRESS	ALT_NR_PROXY_KINDS
/* For pools that keep their elements' size to themselves. */
#define UNKNOWN_SIZE		1

#define GFP(n)			ALT_GFP_ARGUMENT(n)
#define UINT(n)			((unsigned int)ALT_ARGUMENT(n))
#define ORDER(n)		(PAGE_SIZE << min(UINT(n), 19U))
/* A mempool never fails a caller that can sleep, and must not wait for memory on our account. */
#define POOL_GFP(n)		(gfpflags_allow_blocking(GFP(n)) ? GFP_NOWAIT | __GFP_NOFAIL : GFP(n))

/* Each entry is X(name, function, kind, size, gfp). */
#define KERNEL(X, name, ...)	X(name, ALT_SYMBOL_OF(name), __VA_ARGS__)
#define PLAIN(X, name, ...)	X(name, name, __VA_ARGS__)

#define VMALLOCS(X)									\
	KERNEL(X, __vmalloc, ALT_PROXY_VMALLOC, arg0, GFP(1))				\
	KERNEL(X, vmalloc, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)				\
	KERNEL(X, vzalloc, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)				\
	KERNEL(X, vmalloc_node, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)			\
	KERNEL(X, vzalloc_node, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)			\
	KERNEL(X, vmalloc_user, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)			\
	KERNEL(X, vmalloc_32, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)			\
	KERNEL(X, vmalloc_32_user, ALT_PROXY_VMALLOC, arg0, GFP_KERNEL)			\
	X(vmalloc_huge, alt_kernel_vmalloc_huge, ALT_PROXY_VMALLOC, arg0, GFP(1))

#define PAGES(X)									\
	KERNEL(X, __folio_alloc, ALT_PROXY_PAGES, ORDER(1), GFP(0))			\
	KERNEL(X, get_zeroed_page, PAGES_BY_ADDRESS, PAGE_SIZE, GFP(0))			\
	KERNEL(X, alloc_pages_exact, PAGES_BY_ADDRESS, arg0, GFP(1))			\
	X(get_free_pages, alt_kernel_get_free_pages, PAGES_BY_ADDRESS, ORDER(1), GFP(0))

#ifdef ALT_HAS_ALLOC_PAGES_NODE
#define PAGES_ON_NODE(X)	KERNEL(X, alloc_pages_node, ALT_PROXY_PAGES, ORDER(2), GFP(1))
#else
#define PAGES_ON_NODE(X)	KERNEL(X, __alloc_pages, ALT_PROXY_PAGES, ORDER(1), GFP(0))
#endif

#ifdef CONFIG_NUMA
#define PAGES_BY_POLICY(X)								\
	KERNEL(X, alloc_pages, ALT_PROXY_PAGES, ORDER(1), GFP(0))			\
	KERNEL(X, folio_alloc, ALT_PROXY_PAGES, ORDER(1), GFP(0))
#else
#define PAGES_BY_POLICY(X)
#endif

#ifdef ALT_HAS_PCPU_ALLOC
#define PERCPU(X)		KERNEL(X, pcpu_alloc, ALT_PROXY_PERCPU, arg0, GFP(3))
#else
#define PERCPU(X)									\
	PLAIN(X, __alloc_percpu, ALT_PROXY_PERCPU, arg0, GFP_KERNEL)			\
	PLAIN(X, __alloc_percpu_gfp, ALT_PROXY_PERCPU, arg0, GFP(2))
#endif

#ifdef CONFIG_HAS_DMA
#define DMA(X)										\
	PLAIN(X, dma_alloc_attrs, ALT_PROXY_DMA, arg1, GFP(3))				\
	PLAIN(X, dma_pool_alloc, ALT_PROXY_DMA, UNKNOWN_SIZE, GFP(1))
#else
#define DMA(X)
#endif

#ifdef CONFIG_BLOCK
#define BIOS(X)		PLAIN(X, bio_alloc_bioset, ALT_PROXY_BIO, sizeof(struct bio), POOL_GFP(3))
#else
#define BIOS(X)
#endif

#ifdef ALT_HAS_NAPI_ALLOC_SKB
#define NEWER_SKBS(X)									\
	PLAIN(X, napi_alloc_skb, ALT_PROXY_SKB, UINT(1), GFP_ATOMIC)			\
	PLAIN(X, slab_build_skb, ALT_PROXY_SKB, sizeof(struct sk_buff), GFP_ATOMIC)
#else
#define NEWER_SKBS(X)	PLAIN(X, __napi_alloc_skb, ALT_PROXY_SKB, UINT(1), GFP(2))
#endif

#ifdef CONFIG_NET
#define SKBS(X)										\
	PLAIN(X, __alloc_skb, ALT_PROXY_SKB, UINT(0), GFP(1))				\
	PLAIN(X, __netdev_alloc_skb, ALT_PROXY_SKB, UINT(1), GFP(2))			\
	PLAIN(X, skb_clone, ALT_PROXY_SKB, sizeof(struct sk_buff), GFP(1))		\
	PLAIN(X, build_skb, ALT_PROXY_SKB, sizeof(struct sk_buff), GFP_ATOMIC)		\
	PLAIN(X, napi_build_skb, ALT_PROXY_SKB, sizeof(struct sk_buff), GFP_ATOMIC)	\
	NEWER_SKBS(X)
#else
#define SKBS(X)
#endif

#define ALLOCATORS(X)									\
	SKBS(X) BIOS(X) PAGES_BY_POLICY(X) PAGES_ON_NODE(X) PAGES(X) VMALLOCS(X)	\
	PERCPU(X) DMA(X) KERNEL(X, mempool_alloc, ALT_PROXY_MEMPOOL, UNKNOWN_SIZE, POOL_GFP(1))

/* @function ignores the registers beyond its own arguments, and returns 0 if it fails. */
static noinline __nocfi void *
follow_call(const void *function, const unsigned long *args, int kind, size_t size, gfp_t gfp,
	    unsigned long caller)
{
	void *(*call)(ALT_ANY_ARGUMENTS) = function;
	bool by_address = kind == PAGES_BY_ADDRESS;
	struct alt_proxy *proxy;
	void *memory = NULL;

	OPTIMIZER_HIDE_VAR(call);
	alt_ftrace_enter(&alt_allocators_hook);
	proxy = alt_proxy_begin(by_address ? ALT_PROXY_PAGES : kind, size, gfp, caller);
	if (!IS_ERR(proxy)) {
		memory = call(args[0], args[1], args[2], args[3], args[4], args[5]);
		alt_proxy_end(proxy, by_address && memory ? virt_to_page(memory) : memory);
	}
	alt_ftrace_leave(&alt_allocators_hook);
	return memory;
}

#define STAND_IN(name, function, kind, size, gfp)					\
	static noinline void *follow_##name(ALT_ANY_ARGUMENTS)				\
	{										\
		const unsigned long args[] = { arg0, arg1, arg2, arg3, arg4, arg5 };	\
											\
		return follow_call(function, args, kind, size, gfp, _RET_IP_);		\
	}
#define TARGET(name, function, ...)	ALT_TARGET(function, follow_##name),

ALLOCATORS(STAND_IN)

static const struct alt_ftrace_target targets[] = { ALLOCATORS(TARGET) };

static const void *divert_call(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	if (in_nmi() || alt_code_is_own(parent) ||
	    !(alt_heap_of_code(parent) || alt_is_helper(parent)))
		return NULL;
	return alt_ftrace_target_of(&alt_allocators_hook, ip)->stand_in;
}

ALT_DEFINE_FTRACE_HOOK(, alt_allocators_hook, targets, divert_call, ALT_FTRACE_DIVERTS,
		       "to follow other kinds of memory");
