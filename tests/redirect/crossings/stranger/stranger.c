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

void *stranger_grow(void *object, size_t size)
{
	return krealloc(object, size, GFP_KERNEL);
}
EXPORT_SYMBOL(stranger_grow);

void *stranger_alloc(struct kmem_cache *cache)
{
	return kmem_cache_alloc(cache, GFP_KERNEL);
}
EXPORT_SYMBOL(stranger_alloc);

void stranger_free(struct kmem_cache *cache, void *object)
{
	kmem_cache_free(cache, object);
}
EXPORT_SYMBOL(stranger_free);

void (*stranger_hidden)(const void *object) = kfree;
EXPORT_SYMBOL(stranger_hidden);
