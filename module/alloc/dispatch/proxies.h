/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Proxies: small objects on a heap that stand for memory of the kernel's allocators, be it
 * a vmalloc area of kvmalloc() or anything that the kernel allocates for a followed module.
 *
 * A proxy is on record with the size and the stack of the real allocation. So counts,
 * limits, fault injection and leak reports all cover that memory, and need not know of it.
 * A hash table finds the proxy again when the memory is freed.
 */
#ifndef _ALT_DISPATCH_PROXIES_H
#define _ALT_DISPATCH_PROXIES_H

#include <linux/list.h>

enum alt_proxy_kind {
	ALT_PROXY_VMALLOC, ALT_PROXY_PAGES, ALT_PROXY_PERCPU, ALT_PROXY_DMA, ALT_PROXY_SKB,
	ALT_PROXY_BIO, ALT_PROXY_MEMPOOL, ALT_PROXY_SLAB, ALT_NR_PROXY_KINDS
};

/**
 * struct alt_proxy - the object that stands for one piece of memory
 * @link: in the table
 * @memory: an address, a struct page or a per-CPU pointer, as the kernel's free takes it
 * @kind: what that is
 * @followed: whether the kernel allocated it for a followed module
 */
struct alt_proxy {
	struct hlist_node link;
	const void *memory;
	enum alt_proxy_kind kind;
	bool followed;
};

typedef bool alt_proxy_test(const struct alt_proxy *proxy, void *arg);

int alt_proxies_prepare(void);
void alt_proxies_exit(void);
bool alt_followed_proxies_exist(void);
struct alt_proxy *alt_proxy_insert(struct alt_proxy *proxy);
struct alt_proxy *alt_proxy_remove(const void *memory);
bool alt_proxy_exists(const void *memory);
struct alt_proxy *alt_proxy_find_locked(const void *memory);
void alt_proxies_remove_if(alt_proxy_test *test, void *arg, struct hlist_head *removed);

#endif /* _ALT_DISPATCH_PROXIES_H */
