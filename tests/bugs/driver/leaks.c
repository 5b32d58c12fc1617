// SPDX-License-Identifier: GPL-2.0
/* One leak for each kind of memory, and the same allocations done right. */
#include <linux/bio.h>
#include <linux/bitmap.h>
#include <linux/cdev.h>
#include <linux/cpu.h>
#include <linux/dma-mapping.h>
#include <linux/netlink.h>
#include <linux/skbuff.h>
#include <linux/vmalloc.h>
#include <net/sock.h>

#include "bugs.h"

struct item {
	struct rcu_head rcu;
};

static dma_addr_t handle;

/* This keeps the sk_buff in a cache of the CPU. */
static void free_as_napi_does(struct sk_buff *skb)
{
	local_bh_disable();
	napi_consume_skb(skb, 1);
	local_bh_enable();
}

static noinline int leak_kmalloc(void)
{
	return expect(kmalloc(SMALL, GFP_KERNEL));
}

static noinline int leak_kvmalloc(void)
{
	return expect(kvmalloc(5 << 20, GFP_KERNEL));
}

static noinline int leak_bitmap(void)
{
	return expect(bitmap_zalloc(100, GFP_KERNEL));
}

static noinline int leak_cdev(void)
{
	return expect(cdev_alloc());
}

static noinline int leak_vmalloc(void)
{
	return expect(vzalloc(3000));
}

static noinline int leak_vmalloc_array(void)
{
	return expect(vcalloc(10, 300));
}

static noinline int leak_pages(void)
{
	return expect(alloc_pages(GFP_KERNEL, 1));
}

static noinline int leak_page_address(void)
{
	return expect((void *)__get_free_page(GFP_KERNEL));
}

static noinline int leak_percpu(void)
{
	return expect((unsigned long __force)alloc_percpu(long));
}

static noinline int leak_dma(void)
{
	return expect(dma_alloc_coherent(bugs_device, 100, &handle, GFP_KERNEL));
}

static noinline int leak_skb(void)
{
	return expect(alloc_skb(1500, GFP_KERNEL));
}

static noinline int leak_netdev_skb(void)
{
	return expect(dev_alloc_skb(1500));
}

static noinline int leak_bio(void)
{
	return expect(bio_alloc(NULL, 1, REQ_OP_READ, GFP_NOWAIT));
}

/* Returns how many of the allocations succeeded, and frees those. */
static int allocate_each_kind(void)
{
	int count = 0;
	void *it;

#define TRY(allocation, free) do {	\
	it = opaque((void *)(allocation)); \
	count += !!it;			\
	if (it)				\
		free;			\
} while (0)
	TRY(kmalloc(SMALL, GFP_KERNEL), kfree(it));
	TRY(kvmalloc(5 << 20, GFP_KERNEL), kvfree(it));
	TRY(bitmap_zalloc(100, GFP_KERNEL), bitmap_free(it));
	TRY(cdev_alloc(), kobject_put(&((struct cdev *)it)->kobj));
	TRY(vzalloc(3000), vfree(it));
	TRY(vcalloc(10, 300), kvfree(it));
	TRY(alloc_pages(GFP_KERNEL, 1), __free_pages(it, 1));
	TRY((void *)__get_free_page(GFP_KERNEL), free_page((unsigned long)it));
	TRY((unsigned long __force)alloc_percpu(long), free_percpu((void __percpu __force *)(unsigned long)it));
	TRY(dma_alloc_coherent(bugs_device, 100, &handle, GFP_KERNEL),
	    dma_free_coherent(bugs_device, 100, it, handle));
	TRY(alloc_skb(1500, GFP_KERNEL), kfree_skb(it));
	TRY(dev_alloc_skb(1500), free_as_napi_does(it));
	TRY(bio_alloc(NULL, 1, REQ_OP_READ, GFP_NOWAIT), bio_put(it));
	return count;
}

static noinline int all_freed(void)
{
	return expect(allocate_each_kind() == 13);
}

/* For a heap that fails every allocation. */
static noinline int all_fail(void)
{
	return expect(!allocate_each_kind());
}

/* The kernel still has these when the module goes. */
static noinline int left_with_the_kernel(void)
{
	struct sk_buff *skb = alloc_skb(100, GFP_KERNEL);
	struct device *lasting = get_cpu_device(0);
	struct socket *socket;

	kfree_rcu((struct item *)letters(SMALL), rcu);
	if (!skb || sock_create_kern(&init_net, PF_NETLINK, SOCK_RAW, NETLINK_USERSOCK, &socket))
		return -ENOMEM;
	skb_queue_tail(&socket->sk->sk_receive_queue, skb);
	return expect(devm_kzalloc(lasting, SMALL, GFP_KERNEL));
}

const struct scene leaks[] = {
	SCENE(leak_kmalloc, "leak"),
	SCENE(leak_kvmalloc, "leak"),
	SCENE(leak_bitmap, "leak"),
	SCENE(leak_cdev, "leak"),
	SCENE(leak_vmalloc, "leak"),
	SCENE(leak_vmalloc_array, "leak"),
	SCENE(leak_pages, "leak"),
	SCENE(leak_page_address, "leak"),
	SCENE(leak_percpu, "leak"),
	SCENE(leak_dma, "leak"),
	SCENE(leak_skb, "leak"),
	SCENE(leak_netdev_skb, "leak"),
	SCENE(leak_bio, "leak"),
	LEGAL(all_freed),
	LEGAL(all_fail),
	LEGAL(left_with_the_kernel),
	{}
};
