// SPDX-License-Identifier: GPL-2.0
/* Makes and destroys sets of size classes. */
#include <linux/dma-mapping.h>
#include <linux/export.h>
#include <slub_alt/kmalloc.h>

#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"

struct alt_classes alt_kmalloc_classes __read_mostly;
EXPORT_SYMBOL(alt_kmalloc_classes);

u8 alt_kmalloc_bins[ALT_KMALLOC_MAX_CACHE_SIZE / 8] __ro_after_init;
EXPORT_SYMBOL(alt_kmalloc_bins);

static const struct {
	const char *before, *after;
	slab_flags_t flags;
} families[ALT_KMALLOC_FAMILIES] = {
	[ALT_KMALLOC_NORMAL] = { "", "" },
	[ALT_KMALLOC_RECLAIM] = { "", "-rcl", SLAB_RECLAIM_ACCOUNT },
	[ALT_KMALLOC_DMA] = { "dma-", "", SLAB_CACHE_DMA },
	[ALT_KMALLOC_CGROUP] = { "", "-cg", SLAB_ACCOUNT },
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

/* A @size of 0 makes the class of the large allocations. */
static struct alt_kmem_cache *make_class(const struct alt_spec *model, const char *suffix,
					 enum alt_kmalloc_family family, unsigned int size)
{
	struct alt_kmem_cache_args *args;
	struct alt_spec spec = *model;
	struct alt_kmem_cache *cache;
	char name[ALT_NAME_MAX + 2], label[16] = "large";

	if (size % SZ_1K)
		snprintf(label, sizeof(label), "%u", size);
	else if (size)
		snprintf(label, sizeof(label), "%uk", size / SZ_1K);
	scnprintf(name, sizeof(name), "%s%s%s-%s%s", families[family].before, model->name,
		  families[family].after, label, suffix);
	spec.name = name;
	spec.size_class = true;
	spec.size = size ?: ALT_KMALLOC_MAX_CACHE_SIZE;
	spec.flags |= families[family].flags | ALT_SLAB_NO_MERGE;

	args = &spec.args;
	if (size) {
		/* No smaller size in the class is divisible by a larger power of two. */
		args->align = 1U << __ffs(size);
		args->usersize = min(args->usersize, size - min(args->useroffset, size));
		args->useroffset = args->usersize ? args->useroffset : 0;
	} else {
		*args = (struct alt_kmem_cache_args){};
		spec.engine = &alt_large_engine;
	}
	cache = alt_cache_create(&spec);
	if (IS_ERR(cache))
		pr_err("cannot create cache '%*pE': %s\n", (int)strlen(name), name, spec.error);
	return cache;
}

/* Each class is like @model, and named after it: NAME-SIZE, then @suffix. */
int alt_classes_create(struct alt_classes *classes, const struct alt_spec *model,
		       const char *suffix)
{
	struct alt_kmem_cache *cache = NULL;
	unsigned int size, bin, family;

	classes->account = model->account;
	for (family = ALT_KMALLOC_FAMILIES; family--;) {
		for (size = ALT_KMALLOC_MAX_CACHE_SIZE; size; size -= 8) {
			bin = __alt_kmalloc_bin(size);
			if (classes->cache[family][bin])
				continue;
			if (has_class(family, size))
				cache = make_class(model, suffix, family, size);
			if (IS_ERR(cache))
				goto fail;
			classes->cache[family][bin] = cache;
		}
	}
	cache = make_class(model, suffix, ALT_KMALLOC_NORMAL, 0);
	if (IS_ERR(cache))
		goto fail;
	classes->large = cache;
	return 0;
fail:
	alt_classes_destroy(classes);
	return PTR_ERR(cache);
}

/* Leaves @classes zeroed, as alt_classes_create() wants them. */
void alt_classes_destroy(struct alt_classes *classes)
{
	struct alt_kmem_cache *cache, *previous = NULL;
	unsigned int bin, family;

	alt_kmem_cache_destroy(classes->large);
	for (family = 0; family < ALT_KMALLOC_FAMILIES; family++) {
		for (bin = 0; bin < ALT_KMALLOC_BINS; bin++) {
			cache = classes->cache[family][bin];
			if (cache != previous)
				alt_kmem_cache_destroy(cache);
			previous = cache;
		}
	}
	memset(classes, 0, sizeof(*classes));
}

bool alt_classes_contain(const struct alt_classes *classes, const struct alt_kmem_cache *cache)
{
	int family, bin;

	for (family = 0; family < ALT_KMALLOC_FAMILIES; family++)
		for (bin = 0; bin < ALT_KMALLOC_BINS; bin++)
			if (classes->cache[family][bin] == cache)
				return true;
	return classes->large == cache;
}

int __init alt_kmalloc_init(void)
{
	struct alt_spec model = { .name = "kmalloc" };
	unsigned int size;

	for (size = 8; size <= ALT_KMALLOC_MAX_CACHE_SIZE; size += 8)
		alt_kmalloc_bins[size / 8 - 1] = __alt_kmalloc_bin(size);
	return alt_classes_create(&alt_kmalloc_classes, &model, "");
}

void alt_kmalloc_exit(void)
{
	alt_classes_destroy(&alt_kmalloc_classes);
}
