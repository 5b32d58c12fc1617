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

#define BY_ORDER		(PAGE_SIZE << min(order, 19U))
#define SKB_ONLY		sizeof(struct sk_buff)

/*
 * A mempool never fails a caller that can sleep, and must not wait for memory on our account.
 * Here __GFP_NOFAIL only exempts the proxy from limits and injected faults.
 */
#define POOL_GFP		(gfpflags_allow_blocking(gfp) ? GFP_NOWAIT | __GFP_NOFAIL : gfp)

/* Each is X(name, kind, size, gfp). The last two can use the parameters of the entry @name. */
#define VMALLOCS(X)							\
	X(__vmalloc, ALT_PROXY_VMALLOC, size, gfp)			\
	X(vmalloc, ALT_PROXY_VMALLOC, size, GFP_KERNEL)			\
	X(vzalloc, ALT_PROXY_VMALLOC, size, GFP_KERNEL)			\
	X(vmalloc_node, ALT_PROXY_VMALLOC, size, GFP_KERNEL)		\
	X(vzalloc_node, ALT_PROXY_VMALLOC, size, GFP_KERNEL)		\
	X(vmalloc_user, ALT_PROXY_VMALLOC, size, GFP_KERNEL)		\
	X(vmalloc_32, ALT_PROXY_VMALLOC, size, GFP_KERNEL)		\
	X(vmalloc_32_user, ALT_PROXY_VMALLOC, size, GFP_KERNEL)		\
	X(vmalloc_huge, ALT_PROXY_VMALLOC, size, gfp)

#define PAGES(X)							\
	X(__folio_alloc, ALT_PROXY_PAGES, BY_ORDER, gfp)		\
	X(get_zeroed_page, PAGES_BY_ADDRESS, PAGE_SIZE, gfp)		\
	X(alloc_pages_exact, PAGES_BY_ADDRESS, size, gfp)		\
	X(get_free_pages, PAGES_BY_ADDRESS, BY_ORDER, gfp)

#ifdef ALT_HAS_ALLOC_PAGES_NODE
#define PAGES_ON_NODE(X)	X(alloc_pages_node, ALT_PROXY_PAGES, BY_ORDER, gfp)
#else
#define PAGES_ON_NODE(X)	X(__alloc_pages, ALT_PROXY_PAGES, BY_ORDER, gfp)
#endif

#ifdef CONFIG_NUMA
#define PAGES_BY_POLICY(X)						\
	X(alloc_pages, ALT_PROXY_PAGES, BY_ORDER, gfp)			\
	X(folio_alloc, ALT_PROXY_PAGES, BY_ORDER, gfp)
#else
#define PAGES_BY_POLICY(X)
#endif

#ifdef ALT_HAS_PCPU_ALLOC
#define PERCPU(X)		X(pcpu_alloc, ALT_PROXY_PERCPU, size, gfp)
#else
#define PERCPU(X)							\
	X(alloc_percpu, ALT_PROXY_PERCPU, size, GFP_KERNEL)		\
	X(alloc_percpu_gfp, ALT_PROXY_PERCPU, size, gfp)
#endif

#ifdef CONFIG_HAS_DMA
#define DMA(X)								\
	X(dma_alloc, ALT_PROXY_DMA, size, gfp)				\
	X(dma_pool_alloc, ALT_PROXY_DMA, UNKNOWN_SIZE, gfp)
#else
#define DMA(X)
#endif

#ifdef CONFIG_BLOCK
#define BIOS(X)			X(bio_alloc, ALT_PROXY_BIO, sizeof(struct bio), POOL_GFP)
#else
#define BIOS(X)
#endif

#ifdef ALT_HAS_NAPI_ALLOC_SKB
#define NEWER_SKBS(X)							\
	X(napi_alloc_skb, ALT_PROXY_SKB, size, GFP_ATOMIC)		\
	X(slab_build_skb, ALT_PROXY_SKB, SKB_ONLY, GFP_ATOMIC)
#else
#define NEWER_SKBS(X)		X(napi_alloc_skb_gfp, ALT_PROXY_SKB, size, gfp)
#endif

#ifdef CONFIG_NET
#define SKBS(X)								\
	X(alloc_skb, ALT_PROXY_SKB, size, gfp)				\
	X(netdev_alloc_skb, ALT_PROXY_SKB, size, gfp)			\
	X(skb_clone, ALT_PROXY_SKB, SKB_ONLY, gfp)			\
	X(build_skb, ALT_PROXY_SKB, SKB_ONLY, GFP_ATOMIC)		\
	X(napi_build_skb, ALT_PROXY_SKB, SKB_ONLY, GFP_ATOMIC)		\
	NEWER_SKBS(X)
#else
#define SKBS(X)
#endif

#define ALLOCATORS(X)									\
	SKBS(X) BIOS(X) PAGES_BY_POLICY(X) PAGES_ON_NODE(X) PAGES(X) VMALLOCS(X)	\
	PERCPU(X) DMA(X) X(mempool_alloc, ALT_PROXY_MEMPOOL, UNKNOWN_SIZE, POOL_GFP)

static noinline struct alt_proxy *begin(int kind, size_t size, gfp_t gfp, unsigned long caller)
{
	alt_ftrace_enter(&alt_allocators_hook);
	return alt_proxy_begin(kind == PAGES_BY_ADDRESS ? ALT_PROXY_PAGES : kind, size, gfp,
			       alt_real_caller(caller));
}

static noinline void end(int kind, struct alt_proxy *proxy, unsigned long result)
{
	void *memory = (void *)result;

	if (!IS_ERR(proxy))
		alt_proxy_end(proxy,
			      kind == PAGES_BY_ADDRESS && memory ? virt_to_page(memory) : memory);
	alt_ftrace_leave(&alt_allocators_hook);
}

/* Each of these functions returns a pointer or an address, which is 0 if it has failed. */
#define STAND_IN(name, kind, size, gfp)							\
static ALT_STAND_IN(name, follow_##name)						\
{											\
	struct alt_proxy *proxy = begin(kind, size, gfp, _RET_IP_);			\
	unsigned long result = 0;							\
											\
	if (!IS_ERR(proxy))								\
		result = (__force unsigned long)ALT_CALL_KERNEL(name);			\
	end(kind, proxy, result);							\
	return (__force ALT_RESULT(name))result;					\
}

ALLOCATORS(STAND_IN)

static const struct alt_ftrace_target targets[] = { ALLOCATORS(ALT_TARGET) };

#define DIVERT(name, ...)	ALT_DIVERT_IF(name, follow_##name, true)

static const void *divert_call(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	if (in_nmi())
		return NULL;
	parent = alt_real_parent(ip, parent);
	if (alt_code_is_own(parent) || !(alt_heap_of_code(parent) || alt_is_helper(parent)))
		return NULL;
	return ALLOCATORS(DIVERT) NULL;
}

ALT_DEFINE_FTRACE_HOOK(, alt_allocators_hook, targets, divert_call, ALT_FTRACE_DIVERTS,
		       "to follow other kinds of memory");
