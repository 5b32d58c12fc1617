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

/* The details of a target: which argument has the memory, in what form, and which its count. */
enum { MEMORY_ARG, FORM, COUNT_ARG };
enum { ONE, ARRAY, AFTER_RCU };

static const struct alt_ftrace_target targets[] = {
	ALT_TARGET(kfree, NULL, 0),
	ALT_TARGET(kmem_cache_free, NULL, 1),
	ALT_TARGET(kmem_cache_free_bulk, NULL, 2, ARRAY, 1),
	ALT_TARGET(kvfree, NULL, 0),
	ALT_TARGET(kvfree_call_rcu, NULL, 1, AFTER_RCU),
	ALT_TARGET(vfree, NULL, 0),
	ALT_TARGET(free_percpu, NULL, 0),
	ALT_TARGET(mempool_free, NULL, 0),
#ifdef alt_kernel_kvrealloc
	ALT_TARGET(alt_kernel_kvrealloc, NULL, 0),
#endif
#ifdef ALT_HAS_MEMPOOL_BULK
	ALT_TARGET(mempool_free_bulk, NULL, 1, ARRAY, 2),
#endif
#ifdef ALT_HAS_NOLOCK_CALLS
	ALT_TARGET(kvfree_atomic, NULL, 0),
	ALT_TARGET(vrealloc_node_align_noprof, NULL, 0),
#endif
#ifdef CONFIG_HAS_DMA
	ALT_TARGET(dma_free_attrs, NULL, 2),
	ALT_TARGET(dma_pool_free, NULL, 1),
#endif
#ifdef CONFIG_BLOCK
	ALT_TARGET(bio_put, NULL, 0),
#endif
#ifdef CONFIG_NET
	/* A packet that ends in a cache or a list of some CPU passes one of these. */
	{ .name = "skb_release_data" },
	{ .name = "napi_skb_free_stolen_head" },
	{ .name = "skb_attempt_defer_free" },
#endif
};

static const void *watch_free(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	const struct alt_ftrace_target *target = alt_ftrace_target_of(&alt_forgetting_hook, ip);
	void *memory = alt_ftrace_pointer(regs, target ? target->detail[MEMORY_ARG] : 0);
	unsigned int count;

	switch (target ? target->detail[FORM] : ONE) {
	case ARRAY:
		for (count = alt_ftrace_argument(regs, target->detail[COUNT_ARG]); count--;)
			alt_proxy_forget(((void **)memory)[count]);
		break;
	case AFTER_RCU:
		alt_proxy_forget(alt_rcu_argument(alt_ftrace_pointer(regs, 0), memory));
		break;
	default:
		alt_proxy_forget(memory);
	}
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
	err = alt_proxies_prepare();
	if (err) {
		strscpy(hook->refusal, "out of memory", sizeof(hook->refusal));
		return err;
	}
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
