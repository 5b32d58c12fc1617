// SPDX-License-Identifier: GPL-2.0
/*
 * The named caches of an adopted module. Each that it creates gets a cache on its heap,
 * and the module holds the twin (heaps/twins.c). Allocations go by the cache, whoever
 * makes them. The same hook sees a followed module use one of the kernel's own caches.
 */
#include <linux/delay.h>

#include "hooks/adopt/adopt.h"
#include "heaps/twins.h"
#include "heaps/calls/calls.h"

static bool is_adopted(const struct alt_heap *heap)
{
	/* The release command may be clearing it. It then waits for the stand-ins. */
	return heap && READ_ONCE(heap->adopted);
}

/* The entry of @cache, if a call on it is for a heap; or NULL if the kernel is to serve it. */
static const struct alt_twin *twin_for(struct kmem_cache *cache, gfp_t gfp)
{
	const struct alt_twin *twin = alt_twin_find(cache);

	if (!twin || !is_adopted(twin->adopter))
		return NULL;
	if ((twin->accounted || (gfp & __GFP_ACCOUNT)) && alt_would_be_charged()) {
		alt_count_left(twin->adopter, ALT_LEFT_CGROUP);
		return NULL;
	}
	return twin;
}

static bool may_be_sampled(const struct alt_twin *twin)
{
	return cache_part(alt_cache_pool(twin->cache))->may_be_sampled;
}

static void *ask_kernel(struct kmem_cache *cache, struct list_lru *lru, gfp_t gfp, int node)
{
	return lru ? kmem_cache_alloc_lru(cache, lru, gfp) : kmem_cache_alloc_node(cache, gfp, node);
}

/* An object that sampling skips gets no proxy either, or it would have two chances. */
static void *alloc_on_heap(const struct alt_twin *twin, struct list_lru *lru, gfp_t gfp, int node,
			   unsigned long caller)
{
	if (may_be_sampled(twin) && alt_heap_skips(twin->adopter, twin->cache->size))
		return ask_kernel(twin->kernel, lru, gfp, node);
	return alt_cache_alloc_for(twin->cache, gfp & ~__GFP_ACCOUNT, node, 0, caller);
}

/* A heap takes no run of objects in one step anyway. Returns @count, or 0 with none allocated. */
static size_t alloc_many_on_heap(const struct alt_twin *twin, gfp_t gfp, size_t count,
				 void **objects, unsigned long caller)
{
	for (size_t done = 0; done < count; done++) {
		objects[done] = alloc_on_heap(twin, NULL, gfp, NUMA_NO_NODE, caller);
		if (!objects[done]) {
			while (done)
				alt_redirect_cache_free_for(twin->kernel, objects[--done], caller);
			return 0;
		}
	}
	return count;
}

static void *alloc_in_kernel(struct kmem_cache *cache, struct list_lru *lru, gfp_t gfp, int node,
			     unsigned long caller)
{
	struct alt_proxy *proxy = NULL;
	void *object;

	caller = alt_real_caller(caller);
	/* What a helper takes from a cache of the kernel, such as a dentry, is often cached. */
	if (alt_heap_of_code(caller))
		proxy = alt_proxy_begin(ALT_PROXY_SLAB, kmem_cache_size(cache), gfp, caller);
	if (IS_ERR(proxy))
		return NULL;
	object = ask_kernel(cache, lru, gfp, node);
	alt_proxy_end(proxy, object);
	return object;
}

static noinline void *
alloc_for(struct kmem_cache *cache, struct list_lru *lru, gfp_t gfp, int node, unsigned long caller)
{
	const struct alt_twin *twin;
	void *object;

	alt_ftrace_enter(&alt_caches_hook);
	twin = twin_for(cache, gfp);
	if (twin)
		object = alloc_on_heap(twin, lru, gfp, node, caller);
	else
		object = alloc_in_kernel(cache, lru, gfp, node, caller);
	alt_ftrace_leave(&alt_caches_hook);
	return object;
}

static ALT_STAND_IN(cache_alloc, adopted_cache_alloc)
{
	return alloc_for(cache, NULL, gfp, NUMA_NO_NODE, _RET_IP_);
}

static ALT_STAND_IN(cache_alloc_node, adopted_cache_alloc_node)
{
	return alloc_for(cache, NULL, gfp, node, _RET_IP_);
}

static ALT_STAND_IN(cache_alloc_lru, adopted_cache_alloc_lru)
{
	return alloc_for(cache, lru, gfp, NUMA_NO_NODE, _RET_IP_);
}

static ALT_STAND_IN(cache_alloc_bulk, adopted_cache_alloc_bulk)
{
	const struct alt_twin *twin;
	ALT_BULK_RESULT done;

	alt_ftrace_enter(&alt_caches_hook);
	twin = twin_for(cache, gfp);
	if (twin)
		done = alloc_many_on_heap(twin, gfp, count, objects, _RET_IP_);
	else
		done = kmem_cache_alloc_bulk(cache, gfp, count, objects);
	alt_ftrace_leave(&alt_caches_hook);
	return done;
}

static noinline notrace bool takes(unsigned long ip, unsigned long parent, struct kmem_cache *cache)
{
	const struct alt_twin *twin = alt_twin_find(cache);

	parent = alt_real_parent(ip, parent);
	if (alt_code_is_own(parent))
		return false;
	/* Pairs with alt_code_publish(). */
	if (!twin || !twin->adopter)
		return READ_ONCE(alt_code.following) && alt_heap_of_code(parent);
	if (alt_caller_kind(parent) != ALT_CALLER_NEEDS_SLAB)
		return true;
	alt_count_left(twin->adopter, ALT_LEFT_NEEDS_SLAB);
	return false;
}

static __always_inline bool may_take(unsigned long parent, struct kmem_cache *cache)
{
	return unlikely(alt_twin_key(alt_twin_home(cache)) ||
			alt_span_has(&alt_code.watched, parent) || !alt_caller_is_plain(parent));
}

#define TAKES	(may_take(parent, cache) && takes(ip, parent, cache))

#define ALLOCATIONS(X)						\
	X(cache_alloc, adopted_cache_alloc, TAKES)		\
	X(cache_alloc_lru, adopted_cache_alloc_lru, TAKES)	\
	X(cache_alloc_node, adopted_cache_alloc_node, TAKES)	\
	X(cache_alloc_bulk, adopted_cache_alloc_bulk, TAKES)

static const struct alt_ftrace_target allocations[] = { ALLOCATIONS(ALT_TARGET) };

static __always_inline const void *
divert_allocation(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	return ALLOCATIONS(ALT_DIVERT_IF) NULL;
}

ALT_DEFINE_FTRACE_HOOK(, alt_caches_hook, allocations, divert_allocation, ALT_FTRACE_DIVERTS,
		       "to take allocations from named caches");

/*
 * Returns the twin, or NULL if the cache is to be the kernel's alone. A holder of the lock
 * may be waiting for this very stand-in, but only after it has released every module.
 */
static struct kmem_cache *create_on_heap(const struct alt_redirect_cache *wanted,
					 unsigned long caller)
{
	struct alt_heap *heap = alt_heap_of_code(alt_real_caller(caller));
	struct alt_redirect_cache ours = *wanted;
	struct kmem_cache *twin = NULL;

	while (!mutex_trylock(&alt_heaps_lock)) {
		if (!is_adopted(heap))
			return NULL;
		msleep(20);
	}
	/* If this fails, the kernel has its own try. */
	ours.flags &= ~SLAB_PANIC;
	if (is_adopted(heap) && wanted->name)
		twin = alt_twin_create(&heap->classes, heap, &ours);
	if (twin)
		alt_ftrace_install_or_warn(&alt_caches_hook,
					   "the caches of adopted modules stay with the kernel");
	mutex_unlock(&alt_heaps_lock);
	return twin;
}

#ifdef ALT_HAS_CACHE_ARGS
static ALT_STAND_IN(cache_create_args, adopted_cache_create)
{
	struct alt_redirect_cache wanted = {
		.name = name, .size = size, .align = args->align, .flags = flags,
		.useroffset = args->useroffset, .usersize = args->usersize,
		.freeptr_offset = args->freeptr_offset,
		.use_freeptr_offset = args->use_freeptr_offset, .ctor = args->ctor,
	};
	struct kmem_cache *cache;

	alt_ftrace_enter(&alt_creation_hook);
	cache = create_on_heap(&wanted, _RET_IP_) ?: ALT_CALL_KERNEL(cache_create_args);
	alt_ftrace_leave(&alt_creation_hook);
	return cache;
}

#define CREATIONS(X)	X(cache_create_args, adopted_cache_create, true)
#else
static struct kmem_cache *create(const struct alt_redirect_cache *wanted, unsigned long caller)
{
	struct kmem_cache *cache;

	alt_ftrace_enter(&alt_creation_hook);
	cache = create_on_heap(wanted, caller) ?:
		kmem_cache_create_usercopy(wanted->name, wanted->size, wanted->align, wanted->flags,
					   wanted->useroffset, wanted->usersize, wanted->ctor);
	alt_ftrace_leave(&alt_creation_hook);
	return cache;
}

static ALT_STAND_IN(cache_create, adopted_cache_create)
{
	return create(&(struct alt_redirect_cache){ name, size, align, flags, .ctor = ctor },
		      _RET_IP_);
}

static ALT_STAND_IN(cache_create_usercopy, adopted_cache_create_usercopy)
{
	return create(&(struct alt_redirect_cache){ name, size, align, flags, useroffset, usersize,
						    .ctor = ctor }, _RET_IP_);
}

#define CREATIONS(X)					\
	X(cache_create, adopted_cache_create, true)	\
	X(cache_create_usercopy, adopted_cache_create_usercopy, true)
#endif

static const struct alt_ftrace_target creations[] = { CREATIONS(ALT_TARGET) };

static const void *divert_creation(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	if (!is_adopted(alt_heap_of_code(alt_real_parent(ip, parent))))
		return NULL;
	return CREATIONS(ALT_DIVERT_IF) NULL;
}

ALT_DEFINE_FTRACE_HOOK(, alt_creation_hook, creations, divert_creation, ALT_FTRACE_DIVERTS,
		       "to take the caches that adopted modules create");
