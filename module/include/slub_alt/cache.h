/* SPDX-License-Identifier: GPL-2.0 */
/* Named caches. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_CACHE_H
#define _SLUB_ALT_CACHE_H

#include <linux/gfp.h>
#include <linux/numa.h>
#include <linux/sched/mm.h>
#include <slub_alt/args.h>
#include <slub_alt/classes.h>
#include <slub_alt/front.h>

struct list_lru;

void alt_kmem_cache_destroy(struct alt_kmem_cache *cache);
int alt_kmem_cache_shrink(struct alt_kmem_cache *cache);
long alt_kmem_cache_defrag(struct alt_kmem_cache *cache);
unsigned long alt_kmem_cache_validate(struct alt_kmem_cache *cache);
unsigned int alt_kmem_cache_size(struct alt_kmem_cache *cache);
unsigned long alt_kmem_cache_high_water(struct alt_kmem_cache *cache);
void *alt_kmem_cache_alloc_lru(struct alt_kmem_cache *cache, struct list_lru *lru, gfp_t gfp);
int alt_kmem_cache_alloc_bulk(struct alt_kmem_cache *cache, gfp_t gfp, size_t count,
			      void **objects);
void alt_kmem_cache_free_bulk(struct alt_kmem_cache *cache, size_t count, void **objects);
void *alt_mempool_alloc_slab(gfp_t gfp, void *cache);
void alt_mempool_free_slab(void *object, void *cache);

/* The out-of-line halves of the inline functions. @size is 0 except for kmalloc. */
struct alt_kmem_cache *__alt_cache_create(const struct alt_classes *classes, const char *name,
					  unsigned int size, const struct alt_kmem_cache_args *args,
					  slab_flags_t flags);
void *__alt_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp, size_t size) __malloc;
void *__alt_cache_alloc_slow(struct alt_kmem_cache *cache, gfp_t gfp, int node,
			     size_t size) __malloc;
void __alt_cache_free_slow(struct alt_kmem_cache *cache, const void *object);
void __alt_check_no_locks_freed(const void *object);

/**
 * alt_kmem_cache_create_args - make a cache
 * @name: unique; at most ALT_NAME_MAX bytes, with no slash or white space,
 *	and no hash or at sign first. It is copied. In a module's private heap,
 *	any other name is made to fit.
 * @size: size of an object, from 1 to KMALLOC_MAX_SIZE
 * @args: further properties, or NULL
 * @flags: SLAB_* flags, ALT_SLAB_NO_MERGE and ALT_SLAB_NO_REAP
 *
 * Context: may sleep.
 * Return: the cache, or NULL with the cause in the kernel log.
 */
static inline struct alt_kmem_cache *
alt_kmem_cache_create_args(const char *name, unsigned int size,
			   const struct alt_kmem_cache_args *args, slab_flags_t flags)
{
	return __alt_cache_create(ALT_CLASSES, name, size, args, flags);
}

/**
 * alt_kmem_cache_create_usercopy - make a cache with a region for user copies
 * @name: as for alt_kmem_cache_create_args()
 * @size: size of an object
 * @align: alignment of an object, or 0
 * @flags: SLAB_* flags
 * @useroffset: start of the region
 * @usersize: size of the region
 * @ctor: constructor, or NULL
 *
 * Return: the cache, or NULL.
 */
static inline struct alt_kmem_cache *
alt_kmem_cache_create_usercopy(const char *name, unsigned int size, unsigned int align,
			       slab_flags_t flags, unsigned int useroffset,
			       unsigned int usersize, void (*ctor)(void *))
{
	struct alt_kmem_cache_args args = {
		.align = align, .useroffset = useroffset, .usersize = usersize, .ctor = ctor,
	};

	return alt_kmem_cache_create_args(name, size, &args, flags);
}

static inline struct alt_kmem_cache *
__alt_kmem_cache_create(const char *name, unsigned int size, unsigned int align,
			slab_flags_t flags, void (*ctor)(void *))
{
	return alt_kmem_cache_create_usercopy(name, size, align, flags, 0, 0, ctor);
}

/**
 * alt_kmem_cache_create - make a cache
 * @name: as for alt_kmem_cache_create_args()
 * @size: size of an object
 * @third: the alignment, followed by flags and constructor; or a pointer to
 *	&struct alt_kmem_cache_args, followed by flags
 * @...: the rest of either form
 *
 * Return: the cache, or NULL.
 */
#define alt_kmem_cache_create(name, size, third, ...)				\
	_Generic((third),							\
		struct alt_kmem_cache_args * : alt_kmem_cache_create_args,	\
		const struct alt_kmem_cache_args * : alt_kmem_cache_create_args,\
		void * : alt_kmem_cache_create_args,				\
		default :							\
			__alt_kmem_cache_create)(name, size, third, __VA_ARGS__)

/**
 * ALT_KMEM_CACHE - make a cache with the name, size and alignment of a struct
 * @tag: the struct's tag
 * @flags: SLAB_* flags
 */
#define ALT_KMEM_CACHE(tag, flags) \
	__alt_kmem_cache_create(#tag, sizeof(struct tag), __alignof__(struct tag), flags, NULL)

/**
 * ALT_KMEM_CACHE_USERCOPY - ALT_KMEM_CACHE() with one field for user copies
 * @tag: the struct's tag
 * @flags: SLAB_* flags
 * @field: the member that is copied to or from user space
 */
#define ALT_KMEM_CACHE_USERCOPY(tag, flags, field)				\
	alt_kmem_cache_create_usercopy(#tag, sizeof(struct tag),		\
				       __alignof__(struct tag), flags,		\
				       offsetof(struct tag, field),		\
				       sizeof_field(struct tag, field), NULL)

/* Keeps a call from becoming a jump, after which its return address would not be the call site. */
#define alt_from_here(call)	({ typeof(call) __result = (call); barrier(); __result; })

/* Debug kernels catch a sleeping allocation in atomic context on a hit, too. */
static __always_inline void alt_might_alloc(gfp_t gfp)
{
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_LOCKDEP))
		might_alloc(gfp);
}

/* Each way to free starts with this. Without lockdep it is no code at all. */
static __always_inline void alt_check_no_locks_freed(const void *object)
{
	if (IS_ENABLED(CONFIG_LOCKDEP))
		__alt_check_no_locks_freed(object);
}

/*
 * An allocation as one call. Only a named cache's plain allocation and free are
 * inline: a driver has few of those, and they are its hot ones. Its kmalloc sites
 * are many, and inline copies would cost more in instruction cache than they save.
 */
static __always_inline void *
__alt_alloc(struct alt_kmem_cache *cache, gfp_t gfp, int node, size_t size)
{
	alt_might_alloc(gfp);
	if (node != NUMA_NO_NODE)
		return alt_from_here(__alt_cache_alloc_slow(cache, gfp, node, size));
	return alt_from_here(__alt_cache_alloc(cache, gfp, size));
}

/**
 * alt_kmem_cache_alloc_node - allocate an object on a node
 * @cache: the cache
 * @gfp: GFP_* flags; with __GFP_THISNODE no other node will do
 * @node: the preferred node, or NUMA_NO_NODE
 *
 * Context: any but NMI; may sleep if @gfp allows it.
 * Return: the object, or NULL.
 */
static __always_inline void *
alt_kmem_cache_alloc_node(struct alt_kmem_cache *cache, gfp_t gfp, int node)
{
	return __alt_alloc(cache, gfp, node, 0);
}

/**
 * alt_kmem_cache_alloc - allocate an object near this CPU
 * @cache: the cache
 * @gfp: GFP_* flags
 *
 * Context: any but NMI; may sleep if @gfp allows it.
 * Return: the object, or NULL.
 */
static __always_inline void *alt_kmem_cache_alloc(struct alt_kmem_cache *cache, gfp_t gfp)
{
	void *object;

	if (unlikely(want_init_on_alloc(gfp)))
		return __alt_alloc(cache, gfp, NUMA_NO_NODE, 0);
	alt_might_alloc(gfp);
	object = alt_front_take(alt_front_pin((struct alt_gate *)cache));
	if (unlikely(!object)) {
		preempt_enable();
		return alt_from_here(__alt_cache_alloc_slow(cache, gfp, NUMA_NO_NODE, 0));
	}
	if (alt_front_unpin())
		alt_reschedule();
	return object;
}

/**
 * alt_kmem_cache_zalloc - allocate a zeroed object
 * @cache: a cache without a constructor
 * @gfp: GFP_* flags
 *
 * Return: the object, or NULL.
 */
static __always_inline void *alt_kmem_cache_zalloc(struct alt_kmem_cache *cache, gfp_t gfp)
{
	return alt_kmem_cache_alloc(cache, gfp | __GFP_ZERO);
}

/**
 * alt_kmem_cache_charge - accept a late charge, as a kernel without cgroups does
 * @object: the object
 * @gfp: GFP_* flags
 *
 * Return: true. A module cannot charge a cgroup for a single object.
 */
static inline bool alt_kmem_cache_charge(void *object, gfp_t gfp)
{
	return true;
}

/**
 * alt_kmem_cache_free - give an object back
 * @cache: the cache that it came from
 * @object: the object
 *
 * Context: any but NMI, on any CPU.
 */
static __always_inline void alt_kmem_cache_free(struct alt_kmem_cache *cache, void *object)
{
	alt_check_no_locks_freed(object);
	if (unlikely(!alt_front_give(alt_front_pin((struct alt_gate *)cache), object))) {
		preempt_enable();
		__alt_cache_free_slow(cache, object);
		/* As in alt_from_here(). */
		barrier();
	} else if (alt_front_unpin()) {
		alt_reschedule();
	}
}

#endif /* _SLUB_ALT_CACHE_H */
