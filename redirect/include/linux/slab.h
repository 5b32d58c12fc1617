/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then its allocations and its creation of caches redirected. */
#ifndef _ALT_REDIRECT_SLAB_H
#define _ALT_REDIRECT_SLAB_H

#include_next <linux/slab.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

/* Allocation profiling needs headers that cannot be read yet. */
#pragma push_macro("alloc_hooks")
#undef alloc_hooks
#define alloc_hooks(call) (call)

static __always_inline void *
alt_site_kmalloc(const char *site, size_t n, size_t size, gfp_t gfp, int node)
{
	if (check_mul_overflow(n, size, &size))
		return NULL;
	if (alt_stays(site))
		return kmalloc_node(size, gfp, node);
	return alt_redirect_alloc(ALT_HEAP, size, ALT_GFP(gfp), node);
}

static __always_inline void *
alt_site_kvmalloc(const char *site, size_t n, size_t size, gfp_t gfp, int node)
{
	if (check_mul_overflow(n, size, &size))
		return NULL;
	if (alt_stays(site))
		return kvmalloc_node(size, gfp, node);
	return __alt_kvmalloc(ALT_HEAP, size, ALT_GFP(gfp), node);
}

/* What the kernel allocated stays its own: it may be the one to free it. */
static __always_inline bool alt_resize_stays(const char *site, const void *object)
{
	return alt_redirect_kernel_owns(object) || (alt_stays(site) && !alt_redirect_owns(object));
}

static __always_inline __must_check void *
alt_site_krealloc(const char *site, const void *object, size_t n, size_t size, gfp_t gfp)
{
	if (check_mul_overflow(n, size, &size))
		return NULL;
	if (alt_resize_stays(site, object))
		return krealloc(object, size, gfp);
	return __alt_krealloc(ALT_HEAP, object, size, ALT_GFP(gfp), false);
}

#if ALT_LINUX_SINCE(6, 12)
static __always_inline void *
alt_site_kvrealloc(const char *site, const void *object, size_t size, gfp_t gfp)
{
	if (alt_resize_stays(site, object))
		return kvrealloc(object, size, gfp);
	return __alt_krealloc(ALT_HEAP, object, size, ALT_GFP(gfp), true);
}
#else
static __always_inline void *
alt_site_kvrealloc(const char *site, const void *object, size_t old, size_t size, gfp_t gfp)
{
	if (old >= size || alt_resize_stays(site, object))
		return kvrealloc(object, old, size, gfp);
	return __alt_krealloc(ALT_HEAP, object, size, ALT_GFP(gfp), true);
}
#endif

#pragma pop_macro("alloc_hooks")

static __always_inline struct kmem_cache *
alt_site_cache_create_usercopy(const char *site, const char *name, unsigned int size,
			       unsigned int align, slab_flags_t flags, unsigned int useroffset,
			       unsigned int usersize, void (*ctor)(void *))
{
	struct alt_redirect_cache wanted = {
		.name = name, .size = size, .align = align, .flags = flags,
		.useroffset = useroffset, .usersize = usersize, .ctor = ctor,
	};

	if (alt_stays(site))
		return kmem_cache_create_usercopy(name, size, align, flags, useroffset, usersize,
						  ctor);
	return alt_redirect_new_cache(ALT_HEAP, &wanted);
}

static __always_inline struct kmem_cache *
alt_site_cache_create(const char *site, const char *name, unsigned int size, unsigned int align,
		      slab_flags_t flags, void (*ctor)(void *))
{
	return alt_site_cache_create_usercopy(site, name, size, align, flags, 0, 0, ctor);
}

/* It is a macro since it has two forms. */
#ifdef kmem_cache_create
static __always_inline struct kmem_cache *
alt_site_cache_create_args(const char *site, const char *name, unsigned int size,
			   struct kmem_cache_args *args, slab_flags_t flags)
{
	struct alt_redirect_cache wanted = { .name = name, .size = size, .flags = flags };

	if (!args)
		return alt_site_cache_create(site, name, size, 0, flags, NULL);
	if (alt_stays(site))
		return kmem_cache_create(name, size, args, flags);
	wanted.align = args->align;
	wanted.useroffset = args->useroffset;
	wanted.usersize = args->usersize;
	wanted.freeptr_offset = args->freeptr_offset;
	wanted.use_freeptr_offset = args->use_freeptr_offset;
	wanted.ctor = args->ctor;
	return alt_redirect_new_cache(ALT_HEAP, &wanted);
}

#undef kmem_cache_create
#define kmem_cache_create(name, size, third, ...)			\
	_Generic((third),						\
		struct kmem_cache_args * : alt_site_cache_create_args,	\
		void * : alt_site_cache_create_args,			\
		default :						\
			alt_site_cache_create)(ALT_CACHE_SITE, name, size, third, __VA_ARGS__)
#else
#define kmem_cache_create(...)		alt_site_cache_create(ALT_CACHE_SITE, __VA_ARGS__)
#endif

#define kmem_cache_create_usercopy(...) \
	alt_site_cache_create_usercopy(ALT_CACHE_SITE, __VA_ARGS__)
#undef KMEM_CACHE
#define KMEM_CACHE(tag, flags) \
	kmem_cache_create(#tag, sizeof(struct tag), __alignof__(struct tag), flags, NULL)
#undef KMEM_CACHE_USERCOPY
#define KMEM_CACHE_USERCOPY(tag, flags, field)							\
	kmem_cache_create_usercopy(#tag, sizeof(struct tag), __alignof__(struct tag), flags,	\
				   offsetof(struct tag, field), sizeof_field(struct tag, field), NULL)

#undef kmalloc_array_node
#define kmalloc_array_node(...)			alt_site_kmalloc(ALT_SITE, __VA_ARGS__)
#undef kmalloc_array
#define kmalloc_array(...)			kmalloc_array_node(__VA_ARGS__, NUMA_NO_NODE)
#undef kmalloc_node
#define kmalloc_node(...)			kmalloc_array_node(1, __VA_ARGS__)
#undef kmalloc
#define kmalloc(...)				kmalloc_array(1, __VA_ARGS__)
#undef kcalloc_node
#define kcalloc_node(n, size, gfp, node) \
	kmalloc_array_node(n, size, (gfp) | __GFP_ZERO, node)
#undef kcalloc
#define kcalloc(...)				kcalloc_node(__VA_ARGS__, NUMA_NO_NODE)
#undef kzalloc_node
#define kzalloc_node(...)			kcalloc_node(1, __VA_ARGS__)
#undef kzalloc
#define kzalloc(...)				kcalloc(1, __VA_ARGS__)
#undef kmalloc_node_track_caller
#define kmalloc_node_track_caller(...)		kmalloc_node(__VA_ARGS__)
#undef kmalloc_track_caller
#define kmalloc_track_caller(...)		kmalloc(__VA_ARGS__)

#undef kvmalloc_array
#define kvmalloc_array(...) \
	alt_site_kvmalloc(ALT_SITE, __VA_ARGS__, NUMA_NO_NODE)
#undef kvmalloc_node
#define kvmalloc_node(...)			alt_site_kvmalloc(ALT_SITE, 1, __VA_ARGS__)
#undef kvmalloc
#define kvmalloc(...)				kvmalloc_array(1, __VA_ARGS__)
#undef kvcalloc
#define kvcalloc(n, size, gfp)			kvmalloc_array(n, size, (gfp) | __GFP_ZERO)
#undef kvzalloc_node
#define kvzalloc_node(size, gfp, node)		kvmalloc_node(size, (gfp) | __GFP_ZERO, node)
#undef kvzalloc
#define kvzalloc(...)				kvcalloc(1, __VA_ARGS__)

#undef krealloc_array
#define krealloc_array(...)			alt_site_krealloc(ALT_SITE, __VA_ARGS__)
#undef krealloc
#define krealloc(object, ...)			krealloc_array(object, 1, __VA_ARGS__)
#undef kvrealloc
#define kvrealloc(...)				alt_site_kvrealloc(ALT_SITE, __VA_ARGS__)

/* Since Linux 6.10: what its inline functions and its other macros call. */
#ifdef alloc_hooks
#undef kmalloc_noprof
#define kmalloc_noprof(...)			kmalloc(__VA_ARGS__)
#undef kmalloc_array_noprof
#define kmalloc_array_noprof(...)		kmalloc_array(__VA_ARGS__)
#undef kmalloc_track_caller_noprof
#define kmalloc_track_caller_noprof(...)	kmalloc(__VA_ARGS__)
#undef kzalloc_noprof
#define kzalloc_noprof(...)			kzalloc(__VA_ARGS__)
#undef kvmalloc_noprof
#define kvmalloc_noprof(...)			kvmalloc(__VA_ARGS__)
#undef kvmalloc_array_node_noprof
#define kvmalloc_array_node_noprof(...)		alt_site_kvmalloc(ALT_SITE, __VA_ARGS__)
#endif

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_SLAB_H */
