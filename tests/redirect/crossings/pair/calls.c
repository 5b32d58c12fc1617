// SPDX-License-Identifier: GPL-2.0
/* Each form of allocation and free, on memory and caches of either allocator. */
#define pr_fmt(fmt) "crossings: " fmt

#include <linux/bitmap.h>
#include <linux/fs.h>
#include <linux/mempool.h>
#include <linux/mman.h>
#include <linux/net.h>
#include <linux/ptr_ring.h>
#include <linux/string_helpers.h>
#include <linux/version.h>
#include <linux/vmalloc.h>

#include "cases.h"

struct item {
	long value;
	struct rcu_head rcu;
};

#define allocates(call, free) do {	\
	const void *object = (call);	\
					\
	ours(#call, object);		\
	free(object);			\
} while (0)

static void test_forms(void)
{
	struct ptr_ring ring;
	struct item *item;
	char *text;

	allocates(kmalloc(24, GFP_KERNEL), kfree);
	allocates(kzalloc(100000, GFP_KERNEL), kfree_sensitive);
	allocates(kcalloc(3, 50, GFP_ATOMIC), kvfree);
	allocates(kmalloc_array_node(3, 50, GFP_KERNEL, 0), kfree);
	allocates(kzalloc_node(50, GFP_KERNEL_ACCOUNT, 0), kfree);
	allocates(kmalloc_track_caller(50, GFP_KERNEL), kfree);
	allocates(kvzalloc(5000, GFP_KERNEL), kvfree);
	allocates(kvmalloc_array(5, 8, GFP_KERNEL), kvfree);
	allocates(kmemdup("abc", 4, GFP_KERNEL), kfree);
	allocates(kmemdup_nul("abc", 2, GFP_KERNEL), kfree);
	allocates(kstrdup_const("abc", GFP_KERNEL), kfree_const);
	allocates(kstrndup("abc", 2, GFP_KERNEL), kfree);
	allocates(krealloc_array(NULL, 4, 4, GFP_KERNEL), kfree);
	/* A heap counts these too, so a free that it missed would be reported as a leak. */
	kvfree(kvmalloc(1 << 20, GFP_KERNEL));
	vfree(kvmalloc(1 << 23, GFP_KERNEL));
	item = kvzalloc(1 << 20, GFP_KERNEL);
	kvfree_rcu(item, rcu);
	check("an overflowing product gives NULL", !kcalloc(SIZE_MAX / 2, 3, GFP_KERNEL));

	text = krealloc(kasprintf(GFP_KERNEL, "%d%s", 4, "two"), 3000, GFP_KERNEL);
	check("krealloc keeps the text", alt_owns(text) && !strcmp(text, "4two") && ksize(text) >= 3000);
	check("its page is not for zero-copy sends", !sendpage_ok(virt_to_page(text)));
	kfree(text);

	ptr_ring_init(&ring, 10, GFP_KERNEL);
	ours("what an inline function of the kernel allocates", ring.queue);
	ptr_ring_cleanup(&ring, NULL);
}

static void test_user_copies(void)
{
	char __user *page = (char __user *)vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ,
						   MAP_ANONYMOUS | MAP_PRIVATE, 0);

	allocates(memdup_user(page, 10), kfree);
	allocates(memdup_user_nul(page, 10), kfree);
	allocates(vmemdup_user(page, 10), kvfree);
	allocates(strndup_user(page, 10), kfree);
	vm_munmap((unsigned long)page, PAGE_SIZE);
	check("a fault gives its error", PTR_ERR(memdup_user(page, 10)) == -EFAULT);
}

static void test_indirect_frees(void)
{
	char *scoped __free(kfree) = kmalloc(10, GFP_KERNEL);
	struct item *item = kmalloc(sizeof(*item), GFP_KERNEL);
	char **words = kcalloc(2, sizeof(*words), GFP_KERNEL);
	struct delayed_call call;

	ours("memory with __free(kfree)", scoped);
	ours("memory for kfree_rcu", item);
	kfree_rcu(item, rcu);
	allocates(kmalloc(30, GFP_KERNEL), kvfree_rcu_mightsleep);
	allocates(kcalloc(2, sizeof(long), GFP_KERNEL), bitmap_free);

	set_delayed_call(&call, kfree_link, kstrdup("target", GFP_KERNEL));
	ours("memory for kfree_link", call.arg);
	do_delayed_call(&call);

	words[0] = kstrdup("ours", GFP_KERNEL);
	words[1] = stranger_make();
	kfree_strarray(words, 2);
}

static void test_kernel_memory(void)
{
	char *text = krealloc(memcpy(stranger_make(), "text", 5), 20000, GFP_KERNEL);
	unsigned long *by_helper = bitmap_zalloc(8, GFP_KERNEL);
	struct item *item = stranger_make();

	/* The kernel's krealloc() is a helper too, so it uses the heap if that is followed. */
	check("the kernel's memory moves in krealloc as a helper's does",
	      text && alt_owns(text) == alt_owns(by_helper) && !strcmp(text, "text"));
	bitmap_free(by_helper);
	check("and has its size", ksize(text) >= 20000);
	kfree(text);
	kfree_sensitive(stranger_make());
	kvfree(stranger_make());
	kfree_rcu(item, rcu);
	/* In Linux 7 this is a plain kmalloc(). */
#if LINUX_VERSION_MAJOR < 7
	text = __getname();
	kernels("an object of the kernel's own cache", text);
	__putname(text);
#endif
}

static void use_pool(const char *name, mempool_t *pool)
{
	void *element = mempool_alloc(pool, GFP_KERNEL);

	check(name, alt_owns(element));
	mempool_free(element, pool);
	mempool_destroy(pool);
}

static void test_caches(void)
{
	struct kmem_cache *cache = KMEM_CACHE(item, SLAB_ACCOUNT);
	struct kmem_cache *twin = kmem_cache_create("odd name/item", 72, 24, 0, NULL);
	struct item *item = kmem_cache_zalloc(cache, GFP_KERNEL);
	void *objects[20];

	ours("an object of a cache", item);
	kfree_rcu(item, rcu);
	check("bulk allocation works", kmem_cache_alloc_bulk(twin, GFP_KERNEL, 20, objects) &&
				       alt_owns(objects[19]) && kmem_cache_size(twin) == 72);
	kmem_cache_free_bulk(twin, 10, objects);
	kfree_bulk(10, objects + 10);
	kmem_cache_shrink(twin);

	use_pool("a mempool on a cache is slub_alt's", mempool_create_slab_pool(4, cache));
	use_pool("a mempool on kmalloc is slub_alt's", mempool_create_kmalloc_pool(4, 300));
	kmem_cache_destroy(twin);
	kmem_cache_destroy(cache);
}

void test_calls(void)
{
	test_forms();
	test_user_copies();
	test_indirect_frees();
	test_kernel_memory();
	test_caches();
}
