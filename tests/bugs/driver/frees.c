// SPDX-License-Identifier: GPL-2.0
/* Each way in which the kernel's allocator can be handed an object. None may leave one live. */
#include <linux/kfifo.h>
#include <linux/mempool.h>
#include <linux/skbuff.h>
#include <linux/version.h>
#include <linux/vmalloc.h>

#include "bugs.h"

struct item {
	long value;
	struct rcu_head rcu;
};

static noinline int plain_frees(void)
{
	size_t sizes[] = { 1, SMALL, 4000, LARGE, 3 << 20 };

	for (int i = 0; i < ARRAY_SIZE(sizes); i++) {
		kvfree(opaque(kvmalloc(sizes[i], GFP_KERNEL)));
		kvfree_sensitive(opaque(kvzalloc(sizes[i], GFP_KERNEL)), sizes[i]);
	}
	kfree(letters(LARGE));
	kfree_sensitive(letters(SMALL));
	kfree_const(kstrdup(opaque("text"), GFP_KERNEL));
	kfree(kasprintf(GFP_KERNEL, "%d", opaque(1)));
	kfree(opaque(kmalloc_node(opaque(SMALL), GFP_KERNEL, numa_mem_id())));
	kfree(opaque(kmalloc_node(SMALL, GFP_KERNEL | __GFP_DMA, numa_mem_id())));
	return 0;
}

static noinline int rcu_frees(void)
{
	struct item *area = kvzalloc(3 << 20, GFP_KERNEL);

	kfree_rcu((struct item *)letters(SMALL), rcu);
	kfree_rcu((struct item *)letters(LARGE), rcu);
	kvfree_rcu(area, rcu);
#ifdef kfree_rcu_mightsleep
	kfree_rcu_mightsleep(letters(SMALL));
#endif
#ifdef kfree_rcu_nolock
	kfree_nolock(letters(SMALL));
#endif
	return 0;
}

/* The names of devices are the kernel's objects. */
static noinline int mixed_bulk_free(void)
{
	void *objects[] = { letters(SMALL), kobject_get_path(&bugs_device->kobj, GFP_KERNEL),
			    letters(LARGE), kobject_get_path(&bugs_device->kobj, GFP_KERNEL) };

	kfree_bulk(ARRAY_SIZE(objects), objects);
	return 0;
}

static noinline int resizes(void)
{
	char *text = letters(SMALL);
	int err = expect(ksize(text) >= SMALL);

	for (size_t size = 100; !err && size < 10 * LARGE; size *= 3) {
		text = krealloc(opaque(text), size, GFP_KERNEL);
		err = expect(text && !memchr_inv(text, 'a', SMALL));
	}
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
	text = kvrealloc(text, 5 << 20, GFP_KERNEL);
	text = kvrealloc(text, 6 << 20, GFP_KERNEL);
	err = err ?: expect(text && !memchr_inv(text, 'a', SMALL));
#endif
	kvfree(text);
	return err ?: expect(krealloc(letters(SMALL), 0, GFP_KERNEL) == ZERO_SIZE_PTR);
}

/* Here the kernel measures the object, resizes it and insists that it stays, and frees it. */
static noinline int packets_around_objects(void)
{
	struct sk_buff *skb;

	for (size_t size = 512; size <= 1024; size += 64) {
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0)
		skb = slab_build_skb(letters(size));
#else
		skb = build_skb(letters(size), 0);
#endif
		consume_skb(skb);
	}
	return 0;
}

static noinline int freed_by_a_library(void)
{
	struct kfifo fifo;
	int err = kfifo_init(&fifo, letters(64), 64);

	kfifo_free(&fifo);
	return err;
}

/* It keeps the kernel from merging the cache, which could then not be shrunk to nothing. */
static void construct(void *object)
{
}

static noinline int named_cache(void)
{
	struct kmem_cache *cache = kmem_cache_create("bugs", SMALL, 0, SLAB_ACCOUNT, construct);
	mempool_t *pool = mempool_create_slab_pool(4, cache);
	void *objects[20];
	int err;

	mempool_free(mempool_alloc(pool, GFP_KERNEL), pool);
	mempool_destroy(pool);
	err = expect(kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(objects), objects));
	kmem_cache_free_bulk(cache, ARRAY_SIZE(objects) - 2, objects + 2);
	kmem_cache_free(cache, objects[0]);
	kfree(objects[1]);
	err = err ?: expect(kmem_cache_size(cache) == SMALL) ?: expect(!kmem_cache_shrink(cache));
	kmem_cache_destroy(cache);
	return err;
}

const struct scene frees[] = {
	LEGAL(plain_frees),
	LEGAL(rcu_frees),
	LEGAL(mixed_bulk_free),
	LEGAL(resizes),
	LEGAL(packets_around_objects),
	LEGAL(freed_by_a_library),
	LEGAL(named_cache),
	{}
};
