// SPDX-License-Identifier: GPL-2.0
/*
 * Allocates each size while memory has plenty of free blocks of the order that the kernel's
 * allocator needs for it, and no larger one. __GFP_NORETRY makes an allocator that needs more
 * fail, where it would otherwise wake the OOM killer.
 */
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "workload.h"

#define GFP_NO_OOM	(GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN)
#define LARGEST_ORDER	3
/* Of each size, so much that what any CPU or node has in stock runs out. */
#define BYTES_EACH	SZ_1M
#define MOST_OBJECTS	1024
#define CONSTRUCTED	0x5c

static LIST_HEAD(pinned);
static void *objects[MOST_OBJECTS];
static unsigned int failures;

static void unpin_unless(unsigned long every)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, &pinned, lru) {
		if (!every || page_to_pfn(page) % every) {
			list_del(&page->lru);
			__free_pages(page, page_private(page));
		}
	}
}

static void pin_all(gfp_t gfp, unsigned int order)
{
	struct page *page;

	while ((page = alloc_pages(gfp | __GFP_NOWARN, order))) {
		set_page_private(page, order);
		list_add(&page->lru, &pinned);
		cond_resched();
	}
}

/* Leaves no free block above @order, not even below the watermarks. */
static void fragment(unsigned int order)
{
	pin_all(GFP_NO_OOM, 0);
	unpin_unless(2UL << order);
	pin_all(GFP_NO_OOM, order + 1);
	pin_all(GFP_NOWAIT | __GFP_MEMALLOC, order + 1);
}

enum way { KMALLOC, KVMALLOC, CACHE };

static void try_size(enum way way, size_t size, struct kmem_cache *cache, size_t constructed)
{
	static const char *const names[] = { "kmalloc", "kvmalloc", "kmem_cache_alloc" };
	unsigned int count = min_t(size_t, BYTES_EACH / size, MOST_OBJECTS), done, wrong = 0;

	for (done = 0; done < count; done++) {
		objects[done] = way == CACHE ? kmem_cache_alloc(cache, GFP_NO_OOM) :
				way == KMALLOC ? kzalloc(size, GFP_NO_OOM) : kvzalloc(size, GFP_NO_OOM);
		if (!objects[done])
			break;
		if (way != CACHE || constructed)
			wrong += !!memchr_inv(objects[done], constructed ? CONSTRUCTED : 0,
					      constructed ?: size);
		cond_resched();
	}
	if (done < count || wrong) {
		pr_info("fragments: %s of %zu bytes: %u of %u, %u with wrong contents\n", names[way],
			size, done, count, wrong);
		failures++;
	}
	while (done--) {
		if (way == CACHE)
			kmem_cache_free(cache, objects[done]);
		else
			kvfree(objects[done]);
	}
}

static void construct(void *object)
{
	memset(object, CONSTRUCTED, 64);
}

/* Both ends of each of slub_alt's size classes that needs blocks of this @order. */
static void try_order(unsigned int order)
{
	size_t most = PAGE_SIZE << order, size;
	/* The kernel keeps the free pointer of the last two behind the object. */
	struct kmem_cache *caches[] = {
		kmem_cache_create("fragments_full", most, 0, 0, NULL),
		kmem_cache_create("fragments_ctor", most - 8, 0, 0, construct),
		kmem_cache_create("fragments_rcu", most - 8, 0, SLAB_TYPESAFE_BY_RCU, NULL),
	};
	int i;

	fragment(order);
	for (size = most; size > (order ? most / 2 : 0);
	     size -= max(rounddown_pow_of_two(size - 1) / 4, 8UL)) {
		try_size(KMALLOC, size, NULL, 0);
		try_size(KMALLOC, size - 7, NULL, 0);
	}
	for (i = 0; i < ARRAY_SIZE(caches); i++) {
		if (caches[i])
			try_size(CACHE, most, caches[i], i == 1 ? 64 : 0);
		else
			failures++;
	}
	for (size = PAGE_SIZE; !order && size <= SZ_256K; size *= 2) {
		try_size(KVMALLOC, size, NULL, 0);
		try_size(KVMALLOC, size + 1, NULL, 0);
	}
	unpin_unless(0);
	for (i = 0; i < ARRAY_SIZE(caches); i++)
		kmem_cache_destroy(caches[i]);
}

int allocate_in_fragments(void)
{
	failures = 0;
	for (unsigned int order = 0; order <= LARGEST_ORDER; order++)
		try_order(order);
	return failures ? -ENOMEM : 0;
}
