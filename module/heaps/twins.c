// SPDX-License-Identifier: GPL-2.0
/*
 * The named caches of a module that was written for the kernel's allocator.
 *
 * Such a module may hand its struct kmem_cache to anybody, so that must be a real one.
 * It gets a twin: a cache of the kernel with the same properties, which stays empty
 * while the calls come to us. A call that we do not see, or do not take, is served by
 * the twin. Each object goes back to the allocator that it came from.
 *
 * The table is open-addressed, and read without a lock. An entry never moves, and one
 * that is removed keeps a key of REMOVED until no search can need to pass it.
 */
#include "alloc/base/own_calls.h"
#include "heaps/heaps.h"
#include "heaps/twins.h"

#define REMOVED		((struct kmem_cache *)ERR_PTR(-ENOENT))
#define NR_ENTRIES	ARRAY_SIZE(alt_twins)

struct alt_twin alt_twins[1 << ALT_TWIN_BITS];
struct alt_twin_shortcut alt_twin_shortcuts[1 << ALT_TWIN_BITS];

/* Held from the removal of an entry until its cache is destroyed. Inside alt_heaps_lock. */
static DEFINE_MUTEX(twins_lock);
/* The entries that are not empty. Some always are, so that each search ends. */
static unsigned int nr_used;

static struct alt_twin *step(const struct alt_twin *twin, int by)
{
	return &alt_twins[(twin - alt_twins + NR_ENTRIES + by) % NR_ENTRIES];
}

const struct alt_twin *__alt_twin_find(const struct kmem_cache *kernel)
{
	const struct alt_twin *twin;
	struct kmem_cache *key;

	for (twin = alt_twin_home(kernel); (key = alt_twin_key(twin)); twin = step(twin, 1))
		if (key == kernel)
			return twin;
	return NULL;
}

static bool add(const struct alt_twin *new)
{
	struct alt_twin *twin = step(alt_twin_home(new->kernel), 0);
	struct alt_kmem_cache *cache;

	while (twin->kernel && twin->kernel != REMOVED)
		twin = step(twin, 1);
	if (!twin->kernel && nr_used == NR_ENTRIES / 4 * 3)
		return false;
	nr_used += !twin->kernel;
	twin->cache = new->cache;
	twin->adopter = new->adopter;
	twin->accounted = new->accounted;
	/* Pairs with alt_twin_key(). */
	WRITE_ONCE(twin->kernel, new->kernel);
	if (!new->adopter && twin == alt_twin_home(new->kernel))
		alt_twin_shortcuts[twin - alt_twins] =
			(struct alt_twin_shortcut){ new->kernel, new->cache };
	/* A free compares this, and looks in the table only if it differs. */
	for (cache = new->cache; cache; cache = alt_cache_unsampled(cache))
		WRITE_ONCE(cache_part(alt_cache_pool(cache))->twin, new->kernel);
	return true;
}

static void remove(const struct alt_twin *entry)
{
	struct alt_twin *twin = step(entry, 0);

	lockdep_assert_held(&twins_lock);
	alt_twin_shortcuts[twin - alt_twins].kernel = NULL;
	/* Both stores pair with alt_twin_key(). */
	WRITE_ONCE(twin->kernel, REMOVED);
	for (; twin->kernel == REMOVED && !step(twin, 1)->kernel; twin = step(twin, -1)) {
		WRITE_ONCE(twin->kernel, NULL);
		nr_used--;
	}
}

#define for_each_twin(twin)							\
	for (twin = alt_twins; twin < alt_twins + NR_ENTRIES; twin++)		\
		for (bool __in_use = !IS_ERR_OR_NULL(twin->kernel); __in_use; __in_use = false)

/* A twin is never merged, or another user's calls would be taken for the module's. */
static struct kmem_cache *create_in_kernel(const struct alt_redirect_cache *wanted, bool adopted)
{
	static atomic_t serial;
	char name[64];

	/* The names of unmerged caches must be unique, and fit for sysfs. */
	snprintf(name, sizeof(name), "%.40s-twin-%u", adopted ? wanted->name : KBUILD_MODNAME,
		 atomic_inc_return(&serial));
	strreplace(name, '/', '_');
	strreplace(name, ' ', '_');
#ifdef SLAB_NO_MERGE
	return kmem_cache_create_usercopy(name, wanted->size, wanted->align,
					  wanted->flags | SLAB_NO_MERGE, wanted->useroffset,
					  wanted->usersize, wanted->ctor);
#else
	/* Without that flag, a usercopy region is what keeps a cache apart. */
	return kmem_cache_create_usercopy(name, wanted->size, wanted->align, wanted->flags,
					  wanted->useroffset, wanted->usersize ?: 1, wanted->ctor);
#endif
}

/* The kernel lets some things pass that alt_kmem_cache_create() refuses. */
static struct alt_kmem_cache *
create_ours(const struct alt_classes *classes, const struct alt_redirect_cache *wanted)
{
	struct alt_kmem_cache_args args = { .ctor = wanted->ctor };

	if (wanted->align)
		args.align = roundup_pow_of_two(wanted->align);
	if (wanted->usersize && wanted->usersize <= wanted->size &&
	    wanted->useroffset <= wanted->size - wanted->usersize) {
		args.useroffset = wanted->useroffset;
		args.usersize = wanted->usersize;
	}
	if ((wanted->flags & SLAB_TYPESAFE_BY_RCU) && !wanted->ctor) {
		args.use_freeptr_offset = wanted->use_freeptr_offset;
		args.freeptr_offset = wanted->freeptr_offset;
	}
	return __alt_cache_create(classes, wanted->name, wanted->size, &args,
				  wanted->flags & ~SLAB_ACCOUNT);
}

/* Makes a cache on the heap of @classes, and returns its twin; or logs why not. */
struct kmem_cache *alt_twin_create(const struct alt_classes *classes, struct alt_heap *adopter,
				   const struct alt_redirect_cache *wanted)
{
	struct alt_twin twin = { .adopter = adopter, .accounted = wanted->flags & SLAB_ACCOUNT };
	struct alt_own_call call;
	bool added = false;

	twin.cache = create_ours(classes, wanted);
	if (!twin.cache)
		return NULL;
	alt_own_call_begin(&call, NULL);
	twin.kernel = create_in_kernel(wanted, adopter);
	alt_own_call_end(&call);
	if (twin.kernel) {
		mutex_lock(&twins_lock);
		added = add(&twin);
		mutex_unlock(&twins_lock);
	}
	if (!added)
		alt_kmem_cache_destroy(twin.cache);
	if (!added && twin.kernel)
		pr_warn("cache %s stays with the kernel, since modules have %zu caches on heaps\n",
			wanted->name, NR_ENTRIES / 4 * 3);
	return twin.kernel;
}

static void dissolve(const struct alt_twin *twin)
{
	struct alt_kmem_cache *cache = twin->cache;

	remove(twin);
	alt_kmem_cache_destroy(cache);
}

/* kmem_cache_destroy() for any cache of the kernel, be it a twin or not. */
void alt_twin_destroy(struct kmem_cache *kernel)
{
	const struct alt_twin *twin;

	mutex_lock(&twins_lock);
	twin = alt_twin_find(kernel);
	if (twin)
		dissolve(twin);
	mutex_unlock(&twins_lock);
	kmem_cache_destroy(kernel);
}

/* The same for kmem_cache_shrink(). */
int alt_twin_shrink(struct kmem_cache *kernel)
{
	const struct alt_twin *twin;
	int left = kmem_cache_shrink(kernel);

	mutex_lock(&twins_lock);
	twin = alt_twin_find(kernel);
	if (twin)
		left |= alt_kmem_cache_shrink(twin->cache);
	mutex_unlock(&twins_lock);
	return left;
}

/* Parts @cache from its twin, and returns that; or NULL if it has none. */
struct kmem_cache *alt_twin_forget(struct alt_kmem_cache *cache)
{
	struct kmem_cache *kernel = NULL;
	struct alt_twin *twin;

	mutex_lock(&twins_lock);
	for_each_twin(twin) {
		if (twin->cache == cache) {
			kernel = twin->kernel;
			remove(twin);
		}
	}
	mutex_unlock(&twins_lock);
	return kernel;
}

/* Destroys the empty caches of a released module, which goes on with their twins. */
void alt_twins_dissolve(struct alt_heap *adopter)
{
	struct alt_twin *twin;

	mutex_lock(&twins_lock);
	for_each_twin(twin)
		if (twin->adopter == adopter)
			dissolve(twin);
	mutex_unlock(&twins_lock);
}

/* Whether a module that is adopted now has a cache. The caller holds alt_heaps_lock. */
bool alt_twins_have_adopter(void)
{
	struct alt_twin *twin;
	bool found = false;

	mutex_lock(&twins_lock);
	for_each_twin(twin)
		found |= twin->adopter && twin->adopter->adopted;
	mutex_unlock(&twins_lock);
	return found;
}
