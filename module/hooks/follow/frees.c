// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the kernel free memory, whoever asks it to, and drops the proxy of each piece.
 * These hooks divert nothing. Pages are freed in many ways, so a tracepoint watches those.
 */
#include <linux/bio.h>
#include <linux/dma-mapping.h>
#include <linux/dmapool.h>
#include <linux/mempool.h>
#include <linux/tracepoint.h>
#include <linux/vmalloc.h>

#include "hooks/follow/follow.h"

static void forget_all(void **objects, size_t count)
{
	while (count--)
		alt_proxy_forget(objects[count]);
}

#define FORGET	alt_proxy_forget(object)

#ifdef alt_kernel_kvrealloc
#define KVREALLOC(X)	X(kvrealloc, FORGET)
#else
#define KVREALLOC(X)
#endif

#ifdef ALT_HAS_MEMPOOL_BULK
#define MEMPOOL_BULK(X)	X(mempool_free_bulk, forget_all(objects, count))
#else
#define MEMPOOL_BULK(X)
#endif

#ifdef ALT_HAS_NOLOCK_CALLS
#define NEWER_CALLS(X)	X(kvfree_atomic, FORGET) X(vrealloc, FORGET)
#else
#define NEWER_CALLS(X)
#endif

#ifdef CONFIG_HAS_DMA
#define DMA(X)		X(dma_free, FORGET) X(dma_pool_free, FORGET)
#else
#define DMA(X)
#endif

#ifdef CONFIG_BLOCK
#define BIOS(X)		X(bio_put, alt_proxy_forget(bio))
#else
#define BIOS(X)
#endif

/* Each is X(name, what to do). */
#define FREES(X)								\
	X(kfree, FORGET)							\
	X(cache_free, FORGET)							\
	X(cache_free_bulk, forget_all(objects, count))				\
	X(kvfree, FORGET)							\
	X(kvfree_rcu, alt_proxy_forget(alt_rcu_argument(head, argument)))	\
	X(vfree, FORGET)							\
	X(free_percpu, alt_proxy_forget((void *)(__force unsigned long)object))	\
	X(mempool_free, FORGET)							\
	KVREALLOC(X) MEMPOOL_BULK(X) NEWER_CALLS(X) DMA(X) BIOS(X)

static const struct alt_ftrace_target targets[] = {
	FREES(ALT_TARGET)
#ifdef CONFIG_NET
	/* A packet that ends in a cache or a list of some CPU is the first argument of one of these. */
	ALT_NAMED_TARGET("skb_release_data")
	ALT_NAMED_TARGET("napi_skb_free_stolen_head")
	ALT_NAMED_TARGET("skb_attempt_defer_free")
#endif
};

#define WATCH(name, action)	alt_ftrace_hits(ip, name) ? ALT_WITH_ARGUMENTS(name, action) :

static const void *watch_free(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	FREES(WATCH) alt_proxy_forget((void *)alt_ftrace_argument(regs, 0));
	return NULL;
}

ALT_DEFINE_FTRACE_HOOK(, alt_forgetting_hook, targets, watch_free, ALT_FTRACE_WATCHES,
		       "to see followed memory freed");

#ifdef CONFIG_TRACEPOINTS
static struct tracepoint *page_tracepoint;

static void watch_page(void *unused, struct page *page, unsigned int order)
{
	alt_proxy_forget(page);
}

static void find_tracepoint(struct tracepoint *tracepoint, void *unused)
{
	if (!strcmp(tracepoint->name, "mm_page_free"))
		page_tracepoint = tracepoint;
}

static int start_watching_pages(void)
{
	for_each_kernel_tracepoint(find_tracepoint, NULL);
	return page_tracepoint ? tracepoint_probe_register(page_tracepoint, watch_page, NULL) :
				 -EOPNOTSUPP;
}

static void stop_watching_pages(void)
{
	tracepoint_probe_unregister(page_tracepoint, watch_page, NULL);
	tracepoint_synchronize_unregister();
}
#else
#define start_watching_pages()	(-EOPNOTSUPP)
#define stop_watching_pages()	do { } while (0)
#endif

/* Under alt_heaps_lock. On failure the hook's refusal says why. */
int alt_forgetting_start(void)
{
	struct alt_ftrace_hook *hook = &alt_forgetting_hook;
	int err;

	if (hook->attached)
		return 0;
	err = alt_ftrace_install(hook);
	if (err)
		return err;
	err = start_watching_pages();
	if (err) {
		alt_ftrace_remove(hook);
		strscpy(hook->refusal, "the tracepoint mm_page_free cannot be used",
			sizeof(hook->refusal));
	}
	return err;
}

void alt_forgetting_stop(void)
{
	if (alt_forgetting_hook.attached)
		stop_watching_pages();
	alt_ftrace_remove(&alt_forgetting_hook);
}
