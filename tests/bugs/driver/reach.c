// SPDX-License-Identifier: GPL-2.0
/* Objects that nothing points to, and objects that something does in an unusual way. */
#include <linux/kthread.h>
#include <linux/vmalloc.h>

#include "bugs.h"

static void **chain;
static char *middle;
static struct page *page;
static void **area;
static struct task_struct *keeper;
static DECLARE_COMPLETION(kept);
static struct kmem_cache *cache;
static void *cached[8];
static int nr_cached;

static __always_inline void **push(void **next)
{
	void **link = kzalloc(SMALL, GFP_KERNEL | __GFP_NOFAIL);

	*link = next;
	cond_resched();
	return link;
}

static int keep_on_stack(void *unused)
{
	char *text = letters(SMALL);

	complete(&kept);
	while (!kthread_should_stop())
		schedule_timeout_interruptible(HZ);
	kfree(text);
	return 0;
}

static noinline int lose_100(void)
{
	for (int i = 0; i < opaque(100); i++)
		use(push(NULL));
	return 0;
}

static noinline int lose_rings(void)
{
	void **link = NULL, **other = NULL;

	for (int i = 0; i < opaque(100); i++) {
		link = push(other);
		if (other)
			*other = link;
		other = other ? NULL : link;
	}
	return 0;
}

static noinline int lose_large_ones(void)
{
	for (int i = 0; i < opaque(20); i++)
		use(letters(LARGE));
	return 0;
}

static noinline int keep_in_odd_places(void)
{
	middle = letters(LARGE) + LARGE / 2;
	dev_set_drvdata(bugs_device, letters(SMALL));
	page = alloc_page(GFP_KERNEL);
	area = vmalloc(PAGE_SIZE);
	keeper = kthread_run(keep_on_stack, NULL, "keeper");
	if (!page || !area || IS_ERR(keeper))
		return -ENOMEM;
	set_page_private(page, (unsigned long)letters(SMALL));
	area[100] = letters(SMALL);
	wait_for_completion(&kept);
	for (int i = 0; i < opaque(1000); i++)
		chain = push(chain);
	return 0;
}

static noinline int keep_a_million(void)
{
	for (int i = 0; i < opaque(1000000); i++)
		chain = push(chain);
	return 0;
}

static noinline int free_the_chain(void)
{
	void **next;

	for (; chain; chain = next) {
		next = *chain;
		kfree(chain);
		cond_resched();
	}
	return 0;
}

static noinline int keep_ten(void)
{
	for (int i = 0; i < opaque(10); i++)
		chain = push(chain);
	return 0;
}

static noinline int charged(void)
{
	void **link = kzalloc(SMALL, GFP_KERNEL_ACCOUNT | __GFP_NOFAIL);

	*link = chain;
	chain = link;
	return 0;
}

static noinline int keep_in_a_cache(void)
{
	cache = cache ?: kmem_cache_create("kept", SMALL, 0, 0, NULL);
	cached[nr_cached++] = kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL);
	return 0;
}

static noinline int empty_the_cache(void)
{
	while (nr_cached)
		kmem_cache_free(cache, cached[--nr_cached]);
	return 0;
}

void reach_exit(void)
{
	free_the_chain();
	empty_the_cache();
	kmem_cache_destroy(cache);
	if (!middle)
		return;
	kthread_stop(keeper);
	kfree(middle - LARGE / 2);
	kfree(dev_get_drvdata(bugs_device));
	kfree((void *)page_private(page));
	set_page_private(page, 0);
	__free_page(page);
	kfree(area[100]);
	vfree(area);
}

const struct scene reach[] = {
	LEGAL(lose_100),
	LEGAL(lose_rings),
	LEGAL(lose_large_ones),
	LEGAL(keep_in_odd_places),
	LEGAL(keep_a_million),
	LEGAL(free_the_chain),
	LEGAL(keep_ten),
	LEGAL(charged),
	LEGAL(keep_in_a_cache),
	LEGAL(empty_the_cache),
	{}
};
