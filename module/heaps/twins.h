/* SPDX-License-Identifier: GPL-2.0 */
/* From a cache of the kernel to the cache of ours that it stands for; see twins.c. */
#ifndef _ALT_HEAPS_TWINS_H
#define _ALT_HEAPS_TWINS_H

#include <linux/hash.h>
#include <slub_alt/redirect.h>

#include "alloc/caches/caches.h"

#define ALT_TWIN_BITS	12

struct alt_heap;

/**
 * struct alt_twin - an entry of the table
 * @kernel: the kernel's cache, which is the key; NULL in an empty entry
 * @cache: ours
 * @adopter: the heap, if the module was adopted when it made the cache; or else NULL
 * @accounted: whether the kernel's has SLAB_ACCOUNT
 */
struct alt_twin {
	struct kmem_cache *kernel;
	struct alt_kmem_cache *cache;
	struct alt_heap *adopter;
	bool accounted;
};

/* For the allocations of redirected modules: a copy of each of their entries that is at home. */
struct alt_twin_shortcut {
	struct kmem_cache *kernel;
	struct alt_kmem_cache *cache;
};

extern struct alt_twin alt_twins[1 << ALT_TWIN_BITS];
extern struct alt_twin_shortcut alt_twin_shortcuts[1 << ALT_TWIN_BITS];

static __always_inline unsigned long alt_twin_hash(const struct kmem_cache *kernel)
{
	return hash_32((unsigned long)kernel, ALT_TWIN_BITS);
}

/* Where the search for @kernel starts. Nearly every search ends there too. */
static __always_inline const struct alt_twin *alt_twin_home(const struct kmem_cache *kernel)
{
	return &alt_twins[alt_twin_hash(kernel)];
}

static __always_inline struct kmem_cache *alt_twin_key(const struct alt_twin *twin)
{
	/* The entry was made before anybody was given its cache, so that needs no ordering. */
	return READ_ONCE(twin->kernel);
}

const struct alt_twin *__alt_twin_find(const struct kmem_cache *kernel);

/* The entry of @kernel, or NULL. Any context; the caller keeps that cache alive. */
static __always_inline const struct alt_twin *alt_twin_find(const struct kmem_cache *kernel)
{
	return alt_twin_key(alt_twin_home(kernel)) ? __alt_twin_find(kernel) : NULL;
}

/* The same for most caches of redirected modules, in fewer steps. Sets *@ours after true. */
static __always_inline bool
alt_twin_find_quickly(const struct kmem_cache *kernel, struct alt_kmem_cache **ours)
{
	const struct alt_twin_shortcut *shortcut = &alt_twin_shortcuts[alt_twin_hash(kernel)];

	/* If it is this cache's, it is not changing. If it is not, no value of it can match. */
	if (unlikely(data_race(shortcut->kernel) != kernel || !kernel))
		return false;
	*ours = shortcut->cache;
	return true;
}

struct kmem_cache *alt_twin_create(const struct alt_classes *classes, struct alt_heap *adopter,
				   const struct alt_redirect_cache *wanted);
void alt_twin_destroy(struct kmem_cache *kernel);
int alt_twin_shrink(struct kmem_cache *kernel);
struct kmem_cache *alt_twin_forget(struct alt_kmem_cache *cache);
void alt_twins_dissolve(struct alt_heap *adopter);
bool alt_twins_have_adopter(void);

#endif /* _ALT_HEAPS_TWINS_H */
