// SPDX-License-Identifier: GPL-2.0
/* Makes the size classes, and serves what is too large for them. */
#include <linux/dma-mapping.h>
#include <linux/export.h>
#include <slub_alt/kmalloc.h>

#include "caches/caches.h"
#include "kmalloc/kmalloc.h"

struct alt_classes alt_kmalloc_classes __read_mostly;
EXPORT_SYMBOL(alt_kmalloc_classes);

u8 alt_kmalloc_bins[ALT_KMALLOC_MAX_CACHE_SIZE / 8] __ro_after_init;
EXPORT_SYMBOL(alt_kmalloc_bins);

static const struct {
	const char *prefix;
	slab_flags_t flags;
} families[ALT_KMALLOC_FAMILIES] = {
	[ALT_KMALLOC_NORMAL] = { "kmalloc" },
	[ALT_KMALLOC_RECLAIM] = { "kmalloc-rcl", SLAB_RECLAIM_ACCOUNT },
	[ALT_KMALLOC_DMA] = { "dma-kmalloc", SLAB_CACHE_DMA },
};

/* Whether the bin that ends at @size has a cache of its own, or uses the next one's. */
static bool has_class(enum alt_kmalloc_family family, unsigned int size)
{
	if (!IS_ALIGNED(size, ARCH_KMALLOC_MINALIGN))
		return false;
	/*
	 * Where DMA is not coherent, a buffer that shares a cache line must be
	 * bounced, and the DMA layer judges that by the kernel's own classes.
	 */
	if (!IS_ALIGNED(size, dma_get_cache_alignment()) && kmalloc_size_roundup(size) != size)
		return false;
	/* In the small families, more part-filled slabs would cost more than finer sizes save. */
	return family == ALT_KMALLOC_NORMAL || is_power_of_2(size) || size == 96 || size == 192;
}

static struct alt_kmem_cache * __init make_class(enum alt_kmalloc_family family, unsigned int size)
{
	char name[32];
	struct alt_spec spec = {
		.name = name,
		.size = size,
		.flags = families[family].flags | ALT_SLAB_NO_MERGE,
		/* No smaller size in the class is divisible by a larger power of two. */
		.args.align = 1U << __ffs(size),
	};

	if (IS_ALIGNED(size, SZ_1K))
		snprintf(name, sizeof(name), "%s-%uk", families[family].prefix, size / SZ_1K);
	else
		snprintf(name, sizeof(name), "%s-%u", families[family].prefix, size);
	return alt_cache_create(&spec);
}

int __init alt_kmalloc_init(void)
{
	struct alt_spec large = {
		.name = "kmalloc-large",
		.size = ALT_KMALLOC_MAX_CACHE_SIZE,
		.flags = ALT_SLAB_NO_MERGE,
		.engine = &alt_large_engine,
	};
	struct alt_kmem_cache *cache = NULL;
	unsigned int size, bin, family;

	for (size = 8; size <= ALT_KMALLOC_MAX_CACHE_SIZE; size += 8)
		alt_kmalloc_bins[size / 8 - 1] = __alt_kmalloc_bin(size);

	for (family = ALT_KMALLOC_FAMILIES; family--;) {
		for (size = ALT_KMALLOC_MAX_CACHE_SIZE; size; size -= 8) {
			bin = __alt_kmalloc_bin(size);
			if (alt_kmalloc_classes.cache[family][bin])
				continue;
			if (has_class(family, size))
				cache = make_class(family, size);
			if (IS_ERR(cache))
				goto fail;
			alt_kmalloc_classes.cache[family][bin] = cache;
		}
	}
	cache = alt_cache_create(&large);
	if (IS_ERR(cache))
		goto fail;
	alt_kmalloc_classes.large = cache;
	return 0;
fail:
	alt_kmalloc_exit();
	return PTR_ERR(cache);
}

void alt_kmalloc_exit(void)
{
	struct alt_kmem_cache *cache, *previous = NULL;
	unsigned int bin, family;

	alt_kmem_cache_destroy(alt_kmalloc_classes.large);
	for (family = 0; family < ALT_KMALLOC_FAMILIES; family++) {
		for (bin = 0; bin < ALT_KMALLOC_BINS; bin++) {
			cache = alt_kmalloc_classes.cache[family][bin];
			if (cache != previous)
				alt_kmem_cache_destroy(cache);
			previous = cache;
		}
	}
}

void *__alt_kmalloc_large(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	if (size <= KMALLOC_MAX_SIZE)
		return __alt_cache_alloc(classes->large, gfp, node, size);
	if (!(gfp & __GFP_NOWARN))
		pr_warn_ratelimited("%zu bytes is more than alt_kmalloc() can give (%lu), in %pS\n",
				    size, KMALLOC_MAX_SIZE, (void *)_RET_IP_);
	return NULL;
}
EXPORT_SYMBOL(__alt_kmalloc_large);

/**
 * alt_kmalloc_size_roundup - the size that a request really gets
 * @size: the request
 *
 * Return: alt_ksize() of such an allocation; @size itself if it is 0 or too large.
 */
size_t alt_kmalloc_size_roundup(size_t size)
{
	if (!size || size > KMALLOC_MAX_SIZE)
		return size;
	if (size > ALT_KMALLOC_MAX_CACHE_SIZE)
		return PAGE_SIZE << get_order(size);
	return alt_kmem_cache_size(alt_class_of(&alt_kmalloc_classes, size, GFP_KERNEL));
}
EXPORT_SYMBOL(alt_kmalloc_size_roundup);
