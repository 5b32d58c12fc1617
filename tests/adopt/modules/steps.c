// SPDX-License-Identifier: GPL-2.0
/*
 * Correct code whose behaviour adopting must not change. Write the name of a step to the
 * parameter "run", and then read "result". See ../guest/same.
 */
#include <linux/ioport.h>
#include <linux/llist.h>
#include <linux/mempool.h>
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/pci.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#ifndef kfree_rcu_mightsleep
#define kfree_rcu_mightsleep(object)	kvfree_rcu(object)
#endif

/* An e1000 clears its pending events when the first is read. Writing the second sets some. */
#define E1000_EVENTS		0xc0
#define E1000_SET_EVENTS	0xc8
#define BLOCK_ORDER		ilog2(MAX_ORDER_NR_PAGES)

static long result;
module_param(result, long, 0400);

static void *kept[4000];
static unsigned int nr_kept;
static struct kmem_cache *cache;
static void *cached, *area;

/* Returns 1 if an event is still pending after the free of a pointer to its register. */
static long device_pointer(void)
{
	struct pci_dev *dev = pci_get_device(PCI_VENDOR_ID_INTEL, 0x100e, NULL);
	void __iomem *registers = dev && !pci_enable_device_mem(dev) ? pci_iomap(dev, 0, 0) : NULL;
	void __iomem **object = kzalloc(128, GFP_KERNEL);
	long pending = -ENODEV;

	if (registers && object) {
		/* The check must not get away with pfn_valid(). */
		WARN_ON(!pfn_valid(PHYS_PFN(pci_resource_start(dev, 0))));
		object[1] = registers + E1000_EVENTS;
		readl(registers + E1000_EVENTS);
		writel(4, registers + E1000_SET_EVENTS);
	}
	OPTIMIZER_HIDE_VAR(object);
	kfree(object);
	if (registers) {
		pending = !!(readl(registers + E1000_EVENTS) & 4);
		pci_iounmap(dev, registers);
		pci_disable_device(dev);
	}
	pci_dev_put(dev);
	return pending;
}

/* Returns how many regions were in one of the kernel's slabs, without which they leak. */
static long regions(void)
{
	static struct resource root = DEFINE_RES_MEM_NAMED(0, SZ_1M, "steps");
	struct resource *region;
	long good = 0;
	int i;

	for (i = 0; i < 100; i++) {
		region = __request_region(&root, 0, SZ_4K, "steps", 0);
		if (!region)
			return -EBUSY;
		good += PageSlab(virt_to_head_page(region));
		__release_region(&root, 0, SZ_4K);
	}
	return good;
}

/* Returns 1 unless a grace period passed during most of the calls. */
static long frees_without_head(void)
{
	unsigned long before;
	int waited = 0, i;

	for (i = 0; i < 100; i++) {
		void *object = i % 10 ? kmalloc(64, GFP_KERNEL) : kvmalloc(SZ_64K, GFP_KERNEL);

		before = get_state_synchronize_rcu();
		kfree_rcu_mightsleep(object);
		waited += poll_state_synchronize_rcu(before);
	}
	return waited < 50;
}

/* Returns how many elements a pool gave while there was no free memory. */
static long pool_under_pressure(void)
{
	mempool_t *pool = mempool_create_page_pool(ARRAY_SIZE(kept), 0);
	struct page *page, *next;
	LIST_HEAD(hog);
	long got = 0;

	if (!pool || nr_kept)
		return -ENOMEM;
	while ((page = alloc_page(GFP_NOWAIT | __GFP_NOWARN)))
		list_add(&page->lru, &hog);
	while (nr_kept < ARRAY_SIZE(kept))
		kept[nr_kept++] = mempool_alloc(pool, GFP_NOIO);
	list_for_each_entry_safe(page, next, &hog, lru)
		__free_page(page);
	while (nr_kept) {
		got += !!kept[--nr_kept];
		mempool_free(kept[nr_kept], pool);
	}
	mempool_destroy(pool);
	return got;
}

/* Fills a pool, and then leaves room in it for @stranger. Returns 1 if it gave an element. */
static long use_pool(mempool_t *pool, void *stranger)
{
	void *element;

	if (!pool || !stranger || mempool_resize(pool, 16))
		return -ENOMEM;
	/* Shrinking keeps the pool's array, so this is as if one had been taken from the reserve. */
	mempool_resize(pool, 8);
	pool->min_nr++;
	mempool_free(stranger, pool);
	element = mempool_alloc(pool, GFP_KERNEL);
	mempool_free(element, pool);
	mempool_destroy(pool);
	return !!element;
}

static long pools_of_objects(void)
{
	struct kmem_cache *own = kmem_cache_create("steps-pool", 200, 0, 0, NULL);
	long good;

	if (!own)
		return -ENOMEM;
	good = use_pool(mempool_create_kmalloc_pool(4, 200), kmalloc(200, GFP_KERNEL)) +
	       use_pool(mempool_create_slab_pool(4, own), kmem_cache_alloc(own, GFP_KERNEL));
	kmem_cache_destroy(own);
	return good;
}

/* Allocates once in each of eight ways. Returns how many worked. */
static noinline long keep(void)
{
	void **objects = kept + nr_kept;
	size_t size = 100;
	long got = 0;
	int i;

	OPTIMIZER_HIDE_VAR(size);
	objects[0] = kmalloc(64, GFP_KERNEL);
	objects[1] = kmalloc(size, GFP_KERNEL);
	objects[2] = kmalloc(SZ_32K, GFP_KERNEL);
	objects[3] = kvmalloc(size, GFP_KERNEL);
	objects[4] = kstrdup("a copy", GFP_KERNEL);
	objects[5] = kasprintf(GFP_KERNEL, "%zu", size);
	nr_kept += 6;
	cache = kmem_cache_create("steps", 100, 0, 0, NULL);
	cached = cache ? kmem_cache_alloc(cache, GFP_KERNEL) : NULL;
	area = vmalloc(PAGE_SIZE);
	for (i = 0; i < 6; i++)
		got += !!objects[i];
	return got + !!cached + !!area;
}

static struct page *block;

/* Keeps 100 objects by pointers in the second page of a block of the largest order. */
static noinline long keep_in_block(void)
{
	void **pointers;
	int i;

	block = alloc_pages(GFP_KERNEL | __GFP_ZERO, BLOCK_ORDER);
	if (!block)
		return -ENOMEM;
	pointers = page_address(block + 1);
	for (i = 0; i < 100; i++)
		pointers[i] = kzalloc(300, GFP_KERNEL);
	return i;
}

/* The pages of a block that a confidential guest has yet to accept have no references either. */
static long unaccept_block(void)
{
	set_page_count(block, 0);
	return 0;
}

static long drop(void)
{
	int i;

	while (nr_kept)
		kvfree(kept[--nr_kept]);
	if (cached)
		kmem_cache_free(cache, cached);
	kmem_cache_destroy(cache);
	vfree(area);
	for (i = 0; block && i < 100; i++)
		kfree(((void **)page_address(block + 1))[i]);
	if (block) {
		set_page_count(block, 1);
		__free_pages(block, BLOCK_ORDER);
	}
	cached = NULL;
	cache = NULL;
	area = NULL;
	block = NULL;
	return 0;
}

static LLIST_HEAD(hoard);
static bool ran_out;

static int give_hoard_back(struct notifier_block *unused, unsigned long event, void *freed)
{
	struct llist_node *node, *next;

	WRITE_ONCE(ran_out, true);
	llist_for_each_safe(node, next, llist_del_all(&hoard))
		kfree(node);
	*(unsigned long *)freed = 1;
	return NOTIFY_OK;
}

/* Allocates until the OOM killer is due. The last of all notifiers then keeps it from killing. */
static noinline long run_out(void)
{
	struct notifier_block last = { .notifier_call = give_hoard_back, .priority = INT_MIN };
	struct llist_node *node;
	unsigned long freed;

	ran_out = false;
	register_oom_notifier(&last);
	while (!READ_ONCE(ran_out) && (node = kmalloc(4000, GFP_KERNEL))) {
		llist_add(node, &hoard);
		cond_resched();
	}
	unregister_oom_notifier(&last);
	give_hoard_back(NULL, 0, &freed);
	return 1;
}

#define STEP(name)	{ #name, name }

static int run(const char *text, const struct kernel_param *param)
{
	static const struct {
		const char *name;
		long (*run)(void);
	} steps[] = {
		STEP(device_pointer), STEP(regions), STEP(frees_without_head),
		STEP(pool_under_pressure), STEP(pools_of_objects), STEP(keep), STEP(keep_in_block),
		STEP(unaccept_block), STEP(drop), STEP(run_out),
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		if (sysfs_streq(text, steps[i].name)) {
			result = steps[i].run();
			return 0;
		}
	}
	return -EINVAL;
}

static const struct kernel_param_ops run_ops = { .set = run };
module_param_cb(run, &run_ops, NULL, 0200);

static void __exit steps_exit(void)
{
	drop();
}
module_exit(steps_exit);

MODULE_DESCRIPTION("Does what adopting must not change");
MODULE_LICENSE("GPL");
