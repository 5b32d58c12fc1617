// SPDX-License-Identifier: GPL-2.0
/* A client with a heap of its own, which misbehaves as its parameters say. */
#define ALT_PRIVATE_HEAP
#include <linux/module.h>
#include <slub_alt/slab.h>

static bool leak, keep_cache, overflow, escape, refuse, doom, copy;
module_param(leak, bool, 0);
MODULE_PARM_DESC(leak, "Leave a string, an object and two large buffers behind");
module_param(keep_cache, bool, 0);
MODULE_PARM_DESC(keep_cache, "Do not destroy one cache");
module_param(overflow, bool, 0);
MODULE_PARM_DESC(overflow, "Write one byte too many, and insist on the largest class");
module_param(escape, bool, 0);
MODULE_PARM_DESC(escape, "Give an object to the kernel's kfree()");
module_param(refuse, bool, 0);
MODULE_PARM_DESC(refuse, "Fail init");
module_param(copy, bool, 0);
MODULE_PARM_DESC(copy, "Try the copies from user space");
module_param(doom, bool, 0);
MODULE_PARM_DESC(doom, "Ask for an impossible SLAB_PANIC cache");

static struct alt_kmem_cache *caches[2];
static char *name, *small[10], *large, *mapped, *item;

static noinline bool take_small(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(small); i++) {
		small[i] = alt_kmalloc(100, GFP_KERNEL);
		if (!small[i])
			return false;
	}
	return true;
}

/* The first argument of the loading process is a string in user space. */
static bool copies_from_user_work(void)
{
	const char __user *text = (const char __user *)current->mm->arg_start;
	char expected[64];
	long len = strncpy_from_user(expected, text, sizeof(expected));
	char *whole = alt_strndup_user(text, len + 1), *start = alt_memdup_user_nul(text, 1);
	bool good = !IS_ERR(whole) && !IS_ERR(start) && !strcmp(whole, expected) &&
		    *start == *expected && !start[1] &&
		    alt_strndup_user(text, len) == ERR_PTR(-EINVAL);

	if (!IS_ERR(whole))
		alt_kfree(whole);
	if (!IS_ERR(start))
		alt_kfree(start);
	return good;
}

static void release(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(small); i++)
		alt_kfree(small[i]);
	if (!leak) {
		alt_kfree(name);
		alt_kvfree(large);
		alt_kvfree(mapped);
		alt_kfree(item);
	}
	alt_kmem_cache_destroy(caches[0]);
	if (!keep_cache)
		alt_kmem_cache_destroy(caches[1]);
}

/* The page allocator would warn, if it were given the flag at this order. */
static bool must_not_fail_works(void)
{
	void *memory = alt_kvmalloc(4 * PAGE_SIZE, GFP_KERNEL | __GFP_NOFAIL);

	alt_kvfree(memory);
	return memory;
}

/* 14 objects of 5,021,031 bytes, from five call sites. */
static int __init tenant_init(void)
{
	if (doom)
		alt_kmem_cache_create("doomed", 0, 0, SLAB_PANIC, NULL);
	if (copy && !(copies_from_user_work() && must_not_fail_works()))
		return -EIO;
	caches[0] = alt_kmem_cache_create("odd name", 24, 0, 0, NULL);
	caches[1] = alt_kmem_cache_create("odd name", 24, 0, 0, NULL);
	name = alt_kstrdup("tenant", GFP_KERNEL);
	large = alt_kvmalloc(20000, GFP_KERNEL);
	mapped = alt_kvmalloc(5000000, GFP_KERNEL);
	item = caches[0] ? alt_kmem_cache_alloc(caches[0], GFP_KERNEL) : NULL;
	if (!caches[1] || !name || !large || !mapped || !item || !take_small() || refuse) {
		release();
		return -ENOMEM;
	}
	small[3][99 + overflow] = 1;
	if (overflow)
		alt_kfree(alt_kmalloc(8192, GFP_NOFS | __GFP_NOFAIL));
	if (escape)
		kfree(alt_kmalloc(4096, GFP_KERNEL));
	return 0;
}
module_init(tenant_init);

static void __exit tenant_exit(void)
{
	release();
}
module_exit(tenant_exit);

MODULE_DESCRIPTION("A client of slub_alt with a private heap");
MODULE_LICENSE("GPL");
