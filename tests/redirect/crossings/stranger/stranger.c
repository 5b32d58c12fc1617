// SPDX-License-Identifier: GPL-2.0
/* A sibling module that stays on the kernel's allocator. */
#include "../shared.h"

void stranger_take(void *object)
{
	kfree(object);
}
EXPORT_SYMBOL(stranger_take);

void *stranger_make(void)
{
	return kmalloc(40, GFP_KERNEL);
}
EXPORT_SYMBOL(stranger_make);

void stranger_use(struct kmem_cache *cache)
{
	kmem_cache_free(cache, kmem_cache_alloc(cache, GFP_KERNEL));
}
EXPORT_SYMBOL(stranger_use);

void (*stranger_hidden)(const void *object) = kfree;
EXPORT_SYMBOL(stranger_hidden);
