// SPDX-License-Identifier: GPL-2.0
/* Bad accesses that slub_alt cannot see. Only scripts/compare-checks runs them. */
#include <linux/skbuff.h>
#include <linux/vmalloc.h>

#include "bugs.h"

static char table[SMALL];

static noinline int kernel_reads_after_free(void)
{
	u8 byte;

	return use(kstrtou8(freed(SMALL), 10, &byte));
}

static noinline int skb_read_after_free(void)
{
	struct sk_buff *skb = alloc_skb(SMALL, GFP_KERNEL | __GFP_NOFAIL);

	kfree_skb(skb);
	return use(READ_ONCE(skb->len));
}

static noinline int page_read_after_free(void)
{
	char *page = (char *)__get_free_page(GFP_KERNEL | __GFP_NOFAIL);

	free_page((unsigned long)page);
	return use(READ_ONCE(*page));
}

static noinline int vmalloc_read_past_end(void)
{
	char *area = opaque(__vmalloc(SMALL, GFP_KERNEL | __GFP_NOFAIL));

	use(READ_ONCE(area[SMALL]));
	vfree(area);
	return 0;
}

static noinline int stack_read_past_end(void)
{
	char local[SMALL] = {};

	return use(READ_ONCE(opaque(local)[SMALL]));
}

static noinline int global_read_past_end(void)
{
	return use(READ_ONCE(opaque(table)[SMALL]));
}

const struct scene beyond[] = {
	SCENE(kernel_reads_after_free, "read-after-free"),
	SCENE(skb_read_after_free, "read-after-free"),
	SCENE(page_read_after_free, "read-after-free"),
	SCENE(vmalloc_read_past_end, "overread"),
	SCENE(stack_read_past_end, "overread"),
	SCENE(global_read_past_end, "overread"),
	{}
};
