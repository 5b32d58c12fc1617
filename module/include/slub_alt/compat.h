/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels, Linux 6.1 to 7.x.
 *
 * Clients include this file too, so it holds macros only: each one needs its
 * kernel header where it is used, not here.
 */
#ifndef _SLUB_ALT_COMPAT_H
#define _SLUB_ALT_COMPAT_H

#include <linux/slab.h>
#include <linux/version.h>

/*
 * Two flags of our own take bits that the kernel's SLAB_* flags leave free. Newer
 * kernels number theirs from bit 0 up, and older ones leave bits 4 to 7 alone.
 */
#ifdef __SLAB_FLAG_BIT
#define ALT_SLAB_FIRST_BIT	29
static_assert(_SLAB_FLAGS_LAST_BIT <= ALT_SLAB_FIRST_BIT,
	      "the kernel's SLAB_* flags have reached ours");
#else
#define ALT_SLAB_FIRST_BIT	4
#endif
#define ALT_SLAB_FLAG(n)	((__force slab_flags_t)(1U << (ALT_SLAB_FIRST_BIT + (n))))

#ifdef SLAB_NO_MERGE
#define ALT_SLAB_NO_MERGE	SLAB_NO_MERGE
#else
#define ALT_SLAB_NO_MERGE	ALT_SLAB_FLAG(1)
#endif

#ifdef SLAB_MEM_SPREAD
#define ALT_SLAB_OBSOLETE	SLAB_MEM_SPREAD
#else
#define ALT_SLAB_OBSOLETE	((__force slab_flags_t)0)
#endif

/* The head of a tail page whose second word is @info. Checked at load. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(7, 1, 0)
#define ALT_TAIL_HAS_MASK	compound_info_has_mask()
#else
#define ALT_TAIL_HAS_MASK	false
#endif
#define alt_tail_to_head(tail, info) \
	(ALT_TAIL_HAS_MASK ? (unsigned long)(tail) & (info) : (info) - 1)

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#define alt_credit_reclaim(pages)	mm_account_reclaimed_pages(pages)
#define alt_reclaim_credit(state)	((state)->reclaimed)
#else
#define alt_reclaim_credit(state)	((state)->reclaimed_slab)
#define alt_credit_reclaim(pages) do {					\
	if (current->reclaim_state)					\
		current->reclaim_state->reclaimed_slab += (pages);	\
} while (0)
#endif

/* One shrinker a file. alt_shrinker_add() makes it live, and may fail. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0)
#define alt_shrinker_new(flags, name)	shrinker_alloc(flags, name)
#define alt_shrinker_add(s, name)	({ shrinker_register(s); 0; })
#define alt_shrinker_remove(s)		shrinker_free(s)
#else
#define alt_shrinker_new(shrinker_flags, name) ({			\
	static struct shrinker __shrinker = {				\
		.flags = (shrinker_flags), .seeks = DEFAULT_SEEKS,	\
	};								\
	&__shrinker;							\
})
#define alt_shrinker_add(s, name)	register_shrinker(s, name)
#define alt_shrinker_remove(s)		unregister_shrinker(s)
#endif

/* Whether ftrace can show a callback the arguments of a call, and divert the call. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0) && defined(CONFIG_DYNAMIC_FTRACE_WITH_ARGS)
#define ALT_HAS_FTRACE_HOOKS
#define ALT_FTRACE_SAVE_ARGUMENTS	0
#define alt_ftrace_argument(regs, n)	ftrace_regs_get_argument(regs, n)
#define alt_ftrace_set_ip(regs, ip)	ftrace_regs_set_instruction_pointer(regs, ip)
#elif defined(CONFIG_X86_64) && defined(CONFIG_DYNAMIC_FTRACE_WITH_ARGS)
#define ALT_HAS_FTRACE_HOOKS
#define ALT_FTRACE_SAVE_ARGUMENTS	0
#define alt_ftrace_argument(saved, n)	regs_get_kernel_argument(&(saved)->regs, n)
#define alt_ftrace_set_ip(regs, ip)	ftrace_instruction_pointer_set(regs, ip)
#elif defined(CONFIG_DYNAMIC_FTRACE_WITH_REGS)
#define ALT_HAS_FTRACE_HOOKS
#define ALT_FTRACE_SAVE_ARGUMENTS	FTRACE_OPS_FL_SAVE_REGS
#define alt_ftrace_argument(regs, n)	regs_get_kernel_argument(ftrace_get_regs(regs), n)
#define alt_ftrace_set_ip(regs, ip)	instruction_pointer_set(ftrace_get_regs(regs), ip)
#endif

/* Whether a hooked function can call one of our trampolines directly. */
#if defined(ALT_HAS_FTRACE_HOOKS) && defined(CONFIG_DYNAMIC_FTRACE_WITH_DIRECT_CALLS) && \
	defined(CONFIG_X86_64) && defined(CONFIG_SPARSEMEM_VMEMMAP) && !defined(CONFIG_LTO)
#define ALT_HAS_DIRECT_CALLS
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#define alt_register_direct(ops, addr)		register_ftrace_direct(ops, addr)
#define alt_unregister_direct(ops, addr)	unregister_ftrace_direct(ops, addr, false)
#else
#define alt_register_direct(ops, addr)		register_ftrace_direct_multi(ops, addr)
#define alt_unregister_direct(ops, addr)	unregister_ftrace_direct_multi(ops, addr)
#endif

/*
 * Whether kfree() refuses a page that kmalloc() did not give, and what it then tells
 * dump_page().
 */
#define ALT_KFREE_REFUSES_PAGES	(LINUX_VERSION_CODE >= KERNEL_VERSION(6, 15, 0))
#define ALT_KFREE_REFUSAL	"Not a kmalloc allocation"
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
#define ALT_DUMPED_PAGE		const struct page
#else
#define ALT_DUMPED_PAGE		struct page
#endif

/* A workqueue whose work runs on the CPU that queued it. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 17, 0)
#define ALT_WQ_PERCPU	WQ_PERCPU
#else
#define ALT_WQ_PERCPU	0
#endif

/* Whether kernel memory can be charged to a cgroup. That had its own option before Linux 6.11. */
#if defined(CONFIG_MEMCG_KMEM) || \
	(defined(CONFIG_MEMCG) && LINUX_VERSION_CODE >= KERNEL_VERSION(6, 11, 0))
#define ALT_HAS_KMEM_CGROUPS
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define alt_assign_str(field, src)	__assign_str(field)
#else
#define alt_assign_str(field, src)	__assign_str(field, src)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#define alt_kernel_charge(object, gfp)	kmem_cache_charge(object, gfp)
#else
#define alt_kernel_charge(object, gfp)	true
#endif

/* What kmem_cache_alloc_bulk() returns: an int up to Linux 6.12 at least, and a bool in 7.3. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define ALT_BULK_RESULT	typeof(kmem_cache_alloc_bulk_noprof(NULL, 0, 0, NULL))
#else
#define ALT_BULK_RESULT	int
#endif

/*
 * From an object to the second argument of kvfree_call_rcu(), and back. With a head,
 * that argument was once the offset of the head, so one subtraction goes both ways.
 */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#define ALT_RCU_ARGUMENT		void *
#define alt_rcu_argument(head, object)	((void *)(object))
#else
#define ALT_RCU_ARGUMENT		rcu_callback_t
#define alt_rcu_argument(head, object) \
	((head) ? (void *)((void *)(head) - (void *)(object)) : (void *)(object))
#endif

/* The symbol behind an allocating call of the kernel, which became a macro in Linux 6.10. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
#define ALT_SYMBOL_OF(call)		call##_noprof
#define alt_kernel_get_free_pages	get_free_pages_noprof
#define ALT_HAS_PCPU_ALLOC
#define ALT_HAS_NAPI_ALLOC_SKB
#else
#define ALT_SYMBOL_OF(call)		call
#define alt_kernel_get_free_pages	__get_free_pages
#endif

/* The functions that kmalloc() and kvmalloc() compile to, apart from the two that never changed. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 11, 0)
#define alt_kernel_kmalloc_cache	__kmalloc_cache_noprof
#define alt_kernel_kmalloc_cache_node	__kmalloc_cache_node_noprof
#define alt_kernel_kmalloc_large	__kmalloc_large_noprof
#define alt_kernel_kmalloc_large_node	__kmalloc_large_node_noprof
#define alt_kernel_kvmalloc		__kvmalloc_node_noprof
#else
#define alt_kernel_kmalloc_cache	ALT_SYMBOL_OF(kmalloc_trace)
#define alt_kernel_kmalloc_cache_node	ALT_SYMBOL_OF(kmalloc_node_trace)
#define alt_kernel_kmalloc_large	ALT_SYMBOL_OF(kmalloc_large)
#define alt_kernel_kmalloc_large_node	ALT_SYMBOL_OF(kmalloc_large_node)
#define alt_kernel_kvmalloc		ALT_SYMBOL_OF(kvmalloc_node)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0) && LINUX_VERSION_CODE < KERNEL_VERSION(6, 11, 0)
#define alt_kernel_kmalloc_for		kmalloc_node_track_caller_noprof
#else
#define alt_kernel_kmalloc_for		ALT_SYMBOL_OF(__kmalloc_node_track_caller)
#endif

/*
 * The parameters that only some kernels have, for the entries of alloc/base/hooked.h. With
 * each comes its value in a function that has those entries' parameters.
 */
#ifdef CONFIG_SLAB_BUCKETS
#define ALT_BUCKETS(P)		P(kmem_buckets *, buckets)
#define ALT_NAMES_BUCKETS	(!!buckets)
#else
#define ALT_BUCKETS(P)
#define ALT_NAMES_BUCKETS	false
#endif
#if defined(DECL_TOKEN_PARAMS) && defined(CONFIG_KMALLOC_PARTITION_CACHES)
#define ALT_TOKEN(P)		P(kmalloc_token_t, token)
#else
#define ALT_TOKEN(P)
#endif
#ifdef krealloc_node_align
#define ALT_ALIGNMENT(P)	P(unsigned long, align)
#define ALT_GIVEN_ALIGNMENT	(align ?: 1)
#define ALT_NEW_NODE(P)		P(int, node)
#define ALT_GIVEN_NEW_NODE	node
#define alt_kernel_krealloc	krealloc_node_align_noprof
#define alt_kernel_kvrealloc	kvrealloc_node_align_noprof
#define alt_kvmalloc_aligned(size, align, gfp, node)	kvmalloc_node_align(size, align, gfp, node)
#else
#define ALT_ALIGNMENT(P)
#define ALT_GIVEN_ALIGNMENT	1
#define ALT_NEW_NODE(P)
#define ALT_GIVEN_NEW_NODE	NUMA_NO_NODE
#define alt_kernel_krealloc	ALT_SYMBOL_OF(krealloc)
#define alt_kvmalloc_aligned(size, align, gfp, node)	kvmalloc_node(size, gfp, node)
/* The older kvrealloc() is made of calls that are hooked anyway. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#define alt_kernel_kvrealloc	kvrealloc_noprof
#endif
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 16, 0)
#define alt_kernel_vmalloc_huge	vmalloc_huge_node_noprof
#define ALT_HUGE_NODE(P)	P(int, node)
#else
#define alt_kernel_vmalloc_huge	ALT_SYMBOL_OF(vmalloc_huge)
#define ALT_HUGE_NODE(P)
#endif

/* The flag of the allocations that the kernel's allocator makes for its own use. */
#ifdef __GFP_NO_OBJ_EXT
#define ALT_GFP_SLAB_INTERNAL	__GFP_NO_OBJ_EXT
#else
#define ALT_GFP_SLAB_INTERNAL	((__force gfp_t)0)
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0)
#define alt_timer_delete(timer)	timer_delete(timer)
#else
#define alt_timer_delete(timer)	del_timer(timer)
/* A mempool measures each of its elements with __ksize(). */
#define ALT_MEMPOOL_CALLS_KSIZE
#endif

/* Whether vmalloc serves a caller that cannot sleep, so that kvmalloc() falls back for it too. */
#define ALT_HAS_ATOMIC_VMALLOC	(LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0))

/* Calls that only newer kernels have. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#define ALT_HAS_CACHE_ARGS	/* __kmem_cache_create_args() and kmem_cache_charge() */
#endif
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0)
#define ALT_HAS_MEMPOOL_BULK
#endif
#if LINUX_VERSION_CODE >= KERNEL_VERSION(7, 3, 0)
/* kfree_nolock() and its kin, kvfree_atomic(), and a head of one word for kfree_rcu(). */
#define ALT_HAS_NOLOCK_CALLS
#define ALT_HAS_ALLOC_PAGES_NODE
#define ALT_RCU_HEAD	struct kvfree_rcu_head
#else
#define ALT_RCU_HEAD	struct rcu_head
#endif

/* A module's code: that of its init section, or the rest. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#define alt_module_text(module, init)	(&(module)->mem[(init) ? MOD_INIT_TEXT : MOD_TEXT])
#else
#define alt_module_text(module, init)	((init) ? &(module)->init_layout : &(module)->core_layout)
#endif

#endif /* _SLUB_ALT_COMPAT_H */
