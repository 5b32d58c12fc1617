// SPDX-License-Identifier: GPL-2.0
/* While loaded, keeps a random tenth of a million objects of the kernel's allocator, shrunk. */
#include <linux/module.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#define OBJECTS	1000000

static unsigned int size = 64;
module_param(size, uint, 0400);
MODULE_PARM_DESC(size, "Of an object of the cache named sparse");

static struct kmem_cache *cache;
static void **objects;
static unsigned int count;

static void free_down_to(unsigned int left)
{
	while (count > left) {
		unsigned int pick = get_random_u32() % count;

		kmem_cache_free(cache, objects[pick]);
		objects[pick] = objects[--count];
		cond_resched();
	}
}

static void release(void)
{
	free_down_to(0);
	kmem_cache_destroy(cache);
	vfree(objects);
}

static int __init sparse_load(void)
{
	objects = vmalloc(OBJECTS * sizeof(*objects));
	/* The flag keeps it from being merged, on every kernel. */
	cache = kmem_cache_create("sparse", size, 0, SLAB_NOLEAKTRACE, NULL);
	while (objects && cache && count < OBJECTS) {
		objects[count] = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_RETRY_MAYFAIL);
		if (!objects[count])
			break;
		count++;
		cond_resched();
	}
	if (count < OBJECTS) {
		release();
		return -ENOMEM;
	}
	free_down_to(OBJECTS / 10);
	kmem_cache_shrink(cache);
	return 0;
}
module_init(sparse_load);

static void __exit sparse_unload(void)
{
	release();
}
module_exit(sparse_unload);

MODULE_DESCRIPTION("A fragmented cache of the kernel's allocator, to compare with");
MODULE_LICENSE("GPL");
