// SPDX-License-Identifier: GPL-2.0
/*
 * Proxies: small objects on a heap that stand for memory of the kernel's allocators.
 *
 * A proxy is on record with the size and the stack of the real allocation. So counts,
 * limits, fault injection and leak reports all cover that memory, and need not know of
 * it. The proxy is allocated first, and if that fails on purpose, so does the real call.
 * A hash table finds the proxy again when the kernel frees the memory.
 */
#include <linux/hash.h>
#include <linux/skbuff.h>
#include <linux/vmalloc.h>

#include "hooks/follow/follow.h"
#include "alloc/kmalloc/kmalloc.h"
#include "alloc/pages/ram.h"

#define BUCKET_BITS	14
/* The longest queue of packets that is followed to its head. */
#define MAX_STEPS	4096

/* @memory is an address, a struct page or a per-CPU pointer, as the kernel's free takes it. */
struct alt_proxy {
	struct hlist_node link;
	const void *memory;
	enum alt_proxy_kind kind;
};

static_assert(sizeof(struct alt_proxy) <= ALT_PROXY_BYTES);

static DEFINE_RAW_SPINLOCK(table_lock);
static struct hlist_head *table;
static unsigned long nr_proxies;

/* Before the hooks, under alt_heaps_lock. */
int alt_proxies_prepare(void)
{
	table = table ?: vzalloc(sizeof(*table) << BUCKET_BITS);
	return table ? 0 : -ENOMEM;
}

void alt_proxies_exit(void)
{
	vfree(table);
}

bool alt_proxies_exist(void)
{
	/* A hint; the caller asks again later. */
	return data_race(nr_proxies);
}

static struct hlist_head *bucket_of(const void *memory)
{
	return &table[hash_ptr(memory, BUCKET_BITS)];
}

static struct alt_proxy *find(const void *memory)
{
	struct alt_proxy *proxy;

	lockdep_assert_held(&table_lock);
	hlist_for_each_entry(proxy, bucket_of(memory), link)
		if (proxy->memory == memory)
			return proxy;
	return NULL;
}

static void unhash(struct alt_proxy *proxy)
{
	hlist_del(&proxy->link);
	nr_proxies--;
}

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

	if (!heap)
		return NULL;
	gfp &= __GFP_RECLAIM | __GFP_IO | __GFP_FS | __GFP_HIGH | __GFP_NOFAIL | __GFP_NORETRY |
	       __GFP_RETRY_MAYFAIL | __GFP_NOMEMALLOC;
	proxy = alt_cache_alloc_for(heap->proxies[kind], gfp | __GFP_NOWARN, NUMA_NO_NODE,
				    clamp_t(size_t, size, 1, U32_MAX), caller);
	if (proxy)
		proxy->kind = kind;
	else if (alt_may_fail_on_purpose(heap->proxies[kind], gfp))
		return ERR_PTR(-ENOMEM);
	return proxy;
}

/* After that call. @proxy may be NULL, and so is @memory if the call failed. */
void alt_proxy_end(struct alt_proxy *proxy, const void *memory)
{
	struct alt_proxy *stale;
	unsigned long flags;

	if (!proxy)
		return;
	/* An element of a mempool may be on a heap already. */
	if (!memory || alt_owns(memory)) {
		release(proxy);
		return;
	}
	proxy->memory = memory;
	raw_spin_lock_irqsave(&table_lock, flags);
	/* The kernel has handed this memory out again, so it was freed in a way that we missed. */
	stale = find(memory);
	if (stale)
		unhash(stale);
	hlist_add_head(&proxy->link, bucket_of(memory));
	nr_proxies++;
	raw_spin_unlock_irqrestore(&table_lock, flags);
	if (stale)
		release(stale);
}

/* The kernel is about to free @memory, which may be anybody's. */
void alt_proxy_forget(const void *memory)
{
	struct alt_proxy *proxy;
	unsigned long flags;

	/* The proxy was added before its memory was handed out, so this cannot miss it. */
	if (likely(hlist_empty(bucket_of(memory))) || in_nmi())
		return;
	raw_spin_lock_irqsave(&table_lock, flags);
	proxy = find(memory);
	if (proxy)
		unhash(proxy);
	raw_spin_unlock_irqrestore(&table_lock, flags);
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
		foreign |= !find(next);
	}
	return foreign;
}

static bool was_taken_over(const struct alt_proxy *proxy)
{
	struct page *page = (struct page *)proxy->memory;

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
	int i;

	for (i = 0; table && i < 1 << BUCKET_BITS; i++) {
		if (hlist_empty(&table[i]))
			continue;
		raw_spin_lock_irq(&table_lock);
		hlist_for_each_entry_safe(proxy, next, &table[i], link) {
			if (cache_part(alt_slab_of(proxy)->owner->pool)->account == &heap->account &&
			    was_taken_over(proxy)) {
				unhash(proxy);
				hlist_add_head(&proxy->link, &taken);
			}
		}
		raw_spin_unlock_irq(&table_lock);
		cond_resched();
	}
	hlist_for_each_entry_safe(proxy, next, &taken, link)
		release(proxy);
}
