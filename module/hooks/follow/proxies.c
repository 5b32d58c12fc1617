// SPDX-License-Identifier: GPL-2.0
/*
 * Makes and drops the proxies of followed memory; alloc/dispatch/proxies.h says what those are.
 * The proxy is allocated first, and if that fails on purpose, so does the real call.
 */
#include <linux/skbuff.h>

#include "hooks/follow/follow.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pages/ram.h"

/* The longest queue of packets that is followed to its head. */
#define MAX_STEPS	4096

/* Hooks and tracepoints run with preemption off, where a free on PREEMPT_RT must not lock. */
static void release(struct alt_proxy *proxy)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		alt_kvfree_rcu_for((struct rcu_head *)proxy, proxy, _THIS_IP_);
	else
		alt_cache_free_for(NULL, proxy, 0);
}

/*
 * Before a call of an allocator, in the stand-in whose return address is @caller. Returns
 * a proxy, NULL if the call is not followed, or an ERR_PTR() if it is to fail.
 */
struct alt_proxy *alt_proxy_begin(enum alt_proxy_kind kind, size_t size, gfp_t gfp,
				  unsigned long caller)
{
	struct alt_heap *heap = alt_followed_caller(&caller);
	struct alt_proxy *proxy;
	bool refused = false;

	size = clamp_t(size_t, size, 1, U32_MAX);
	if (!heap || alt_heap_skips(heap, size))
		return NULL;
	gfp &= __GFP_RECLAIM | __GFP_IO | __GFP_FS | __GFP_HIGH | __GFP_NOFAIL | __GFP_NORETRY |
	       __GFP_RETRY_MAYFAIL | __GFP_NOMEMALLOC;
	proxy = alt_cache_try_alloc(heap->proxies[kind], gfp | __GFP_NOWARN, NUMA_NO_NODE, size,
				    caller, &refused);
	if (proxy)
		*proxy = (struct alt_proxy){ .kind = kind, .followed = true };
	return refused ? ERR_PTR(-ENOMEM) : proxy;
}

/* After that call. @proxy may be NULL, and so is @memory if the call failed. */
void alt_proxy_end(struct alt_proxy *proxy, const void *memory)
{
	/* An element of a mempool may be on a heap already. */
	if (proxy && memory && !alt_owns(memory)) {
		proxy->memory = memory;
		proxy = alt_proxy_insert(proxy);
	}
	if (proxy)
		release(proxy);
}

/* The kernel is about to free @memory, which may be anybody's. */
void alt_proxy_forget(const void *memory)
{
	struct alt_proxy *proxy = alt_proxy_remove(memory);

	if (proxy)
		release(proxy);
}

/*
 * Whether @skb waits in a queue of the kernel, such as a socket's. That is a ring with a
 * member that is no followed packet, and none that lies in a module or on a heap. The
 * ring may be changing.
 */
static bool is_in_kernel_queue(const struct sk_buff *skb)
{
	const struct sk_buff *at = skb, *next;
	bool foreign = false;
	int steps;

	for (steps = 0; steps < MAX_STEPS; steps++, at = next) {
		next = (struct sk_buff *)alt_peek(&at->next);
		if (!virt_addr_valid(next) || alt_owns(next) ||
		    alt_ram_peek(&next->prev) != (unsigned long)at)
			return false;
		if (next == skb)
			break;
		foreign |= !alt_proxy_find_locked(next);
	}
	return foreign;
}

static bool was_taken_over(const struct alt_proxy *proxy, void *account)
{
	struct page *page = (struct page *)proxy->memory;

	if (cache_part(alt_slab_of(proxy)->owner->pool)->account != account)
		return false;
	if (proxy->kind == ALT_PROXY_SKB)
		return is_in_kernel_queue(proxy->memory);
	/* It is in the page cache, or mapped by a process. */
	return proxy->kind == ALT_PROXY_PAGES &&
	       (alt_peek(&page->mapping) || folio_mapped(page_folio(page)));
}

/* As the module goes: what the kernel has visibly taken over is no leak of the module's. */
void alt_proxies_hand_over(struct alt_heap *heap)
{
	struct alt_proxy *proxy;
	struct hlist_node *next;
	HLIST_HEAD(taken);

	alt_proxies_remove_if(was_taken_over, &heap->account, &taken);
	hlist_for_each_entry_safe(proxy, next, &taken, link)
		release(proxy);
}
