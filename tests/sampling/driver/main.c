// SPDX-License-Identifier: GPL-2.0
/*
 * A driver for the kernel's allocator, which does what is written to its parameter "run":
 *
 *   hold N	makes N rounds of allocations and keeps them. A round is 4096 bytes from
 *		five call sites, always in the same order.
 *   area N	keeps N areas that are too large for anything but vmalloc
 *   scribble	writes one byte past each object of take_odd()
 *   drop	frees all
 *   forget	leaks all
 *   fragments	see fragments.c
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "workload.h"

#define MAX_ROUNDS	8000
#define ODD_BYTES	500
#define BATCH		4

struct round {
	void *tiny, *wide, *item, *batch[BATCH];
	u8 *odd;
};

static struct kmem_cache *items;
static struct round *rounds;
static unsigned int nr_rounds, nr_areas;
static void *areas[4];

static noinline void take_tiny(struct round *round)
{
	round->tiny = kmalloc(12, GFP_KERNEL | __GFP_NOFAIL);
	barrier();
}

static noinline void take_odd(struct round *round)
{
	round->odd = kmalloc(ODD_BYTES, GFP_KERNEL | __GFP_NOFAIL);
	barrier();
}

static noinline void take_wide(struct round *round)
{
	/* A resize within the class must not cost an object its chance of a record. */
	round->wide = krealloc(kzalloc(2304, GFP_KERNEL | __GFP_NOFAIL), 2304,
			       GFP_KERNEL | __GFP_NOFAIL);
	barrier();
}

static noinline void take_item(struct round *round)
{
	round->item = kmem_cache_alloc(items, GFP_KERNEL | __GFP_NOFAIL);
	barrier();
}

static noinline void take_batch(struct round *round)
{
	WARN_ON(!kmem_cache_alloc_bulk(items, GFP_KERNEL, BATCH, round->batch));
}

static int hold(unsigned int count)
{
	if (count > MAX_ROUNDS - nr_rounds)
		return -E2BIG;
	for (; count; count--, nr_rounds++) {
		take_tiny(&rounds[nr_rounds]);
		take_odd(&rounds[nr_rounds]);
		take_wide(&rounds[nr_rounds]);
		take_item(&rounds[nr_rounds]);
		take_batch(&rounds[nr_rounds]);
		cond_resched();
	}
	return 0;
}

static noinline int take_areas(unsigned int count)
{
	for (; count && nr_areas < ARRAY_SIZE(areas); count--) {
		areas[nr_areas] = kvmalloc(KMALLOC_MAX_SIZE + 1000, GFP_KERNEL);
		if (!areas[nr_areas++])
			return -ENOMEM;
	}
	return count ? -E2BIG : 0;
}

static void drop_items(struct round *round)
{
	kmem_cache_free(items, round->item);
	kmem_cache_free_bulk(items, BATCH, round->batch);
}

static void drop(void)
{
	while (nr_rounds) {
		struct round *round = &rounds[--nr_rounds];

		kfree(round->tiny);
		kfree(round->odd);
		kvfree(round->wide);
		drop_items(round);
		cond_resched();
	}
	while (nr_areas)
		kvfree(areas[--nr_areas]);
}

/* The named cache is emptied, so that it can be destroyed. Three objects of a round stay. */
static void forget(void)
{
	while (nr_rounds)
		drop_items(&rounds[--nr_rounds]);
	nr_areas = 0;
}

/* Its class has room for the byte, so only a red zone notices. */
static void scribble(void)
{
	for (unsigned int i = 0; i < nr_rounds; i++)
		rounds[i].odd[ODD_BYTES] = 1;
}

static int run(const char *text, const struct kernel_param *param)
{
	unsigned int count;

	if (sscanf(text, "hold %u", &count) == 1)
		return hold(count);
	if (sscanf(text, "area %u", &count) == 1)
		return take_areas(count);
	if (sysfs_streq(text, "fragments"))
		return allocate_in_fragments();
	if (sysfs_streq(text, "scribble"))
		scribble();
	else if (sysfs_streq(text, "drop"))
		drop();
	else if (sysfs_streq(text, "forget"))
		forget();
	else
		return -EINVAL;
	return 0;
}

static const struct kernel_param_ops run_ops = { .set = run };
module_param_cb(run, &run_ops, NULL, 0200);
MODULE_PARM_DESC(run, "What to do");

static int __init workload_init(void)
{
	rounds = vzalloc(array_size(MAX_ROUNDS, sizeof(*rounds)));
	items = kmem_cache_create("workload_item", 256, 0, 0, NULL);
	if (rounds && items)
		return 0;
	kmem_cache_destroy(items);
	vfree(rounds);
	return -ENOMEM;
}
module_init(workload_init);

static void __exit workload_exit(void)
{
	drop();
	kmem_cache_destroy(items);
	vfree(rounds);
}
module_exit(workload_exit);

MODULE_DESCRIPTION("Allocations with a fixed period, and in fragmented memory");
MODULE_LICENSE("GPL");
