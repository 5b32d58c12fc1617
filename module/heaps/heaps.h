/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Heaps: the size classes and caches of one module, with one account.
 *
 * A module's calls reach its heap in one of two ways. A redirected module was built
 * to call us. An adopted one calls the kernel, and hooks divert those calls (adopt/).
 * The running kernel can be adopted too, and then has the heap ALT_KERNEL_HEAP.
 */
#ifndef _ALT_HEAPS_HEAPS_H
#define _ALT_HEAPS_HEAPS_H

#include <linux/module.h>

#include "alloc/caches/caches.h"
#include "alloc/pools/sample.h"

#define ALT_MAX_HEAPS	1024
#define ALT_KERNEL_HEAP	"kernel"

/* Why a call of an adopted module or kernel stayed with the kernel's allocator. */
enum alt_left {
	ALT_LEFT_CGROUP, ALT_LEFT_NO_LOCK, ALT_LEFT_BUCKETS, ALT_LEFT_SLAB_INTERNAL,
	ALT_LEFT_SLUB_ALT, ALT_LEFT_SIZE_OR_ZONE, ALT_LEFT_NEEDS_SLAB, ALT_NR_LEFT,
	ALT_TAKEN_OVER = ALT_NR_LEFT
};

struct alt_left_counts {
	long calls[ALT_NR_LEFT];
};

/**
 * struct alt_heap - made for a module, or ahead of it; kept until slub_alt unloads
 * @list: in alt_heaps
 * @account: figures and settings
 * @classes: made when it is attached, and kept while the heap has live objects
 * @proxies: kept as long as @classes. All but that of vmalloc are made when it is followed.
 * @left: counts since the latest adopt command
 * @unreachable: the result of the latest scan, or NULL
 * @module: while it is attached; NULL for the kernel
 * @loaded: whether it is attached to its module, or to the kernel
 * @redirected: whether that module calls us by itself
 * @adopted: set by the adopt command, and cleared by release
 * @following: set by the follow command
 * @pins: it is or was adopted or followed, so the kernel may hold its objects
 * @sample_is_chosen: the sample command has set its interval, so no default applies
 * @coarsest_sample_bytes: the largest interval with which a live object may have been made
 * @loads: how often the module's init has succeeded
 * @attempts: how often the kernel has begun to load it
 * @load_mark: the mark that was set when it was attached
 * @live_at_load: the objects that earlier loads had left by then
 * @name: the module's
 *
 * alt_heaps_lock protects them. The hooks and the files read single flags without it.
 */
struct alt_heap {
	struct list_head list;
	struct alt_account account;
	struct alt_classes classes;
	struct alt_kmem_cache *proxies[ALT_NR_PROXY_KINDS];
	struct alt_left_counts __percpu *left;
	struct alt_live *unreachable;
	struct module *module;
	bool loaded;
	bool redirected;
	bool adopted;
	bool following;
	bool pins;
	bool sample_is_chosen;
	unsigned long coarsest_sample_bytes;
	unsigned int loads;
	unsigned int attempts;
	u32 load_mark;
	unsigned long live_at_load;
	char name[MODULE_NAME_LEN];
};

/* Outside the registry lock. */
extern struct mutex alt_heaps_lock;
extern struct list_head alt_heaps;
/* Told of each new heap, under that lock and perhaps the registry's. */
extern struct raw_notifier_head alt_heap_notifiers;

#define alt_for_each_heap(heap)	list_for_each_entry(heap, &alt_heaps, list)

/* Whether the kernel's allocations for its module are followed at this moment. */
static inline bool alt_heap_is_followed(const struct alt_heap *heap)
{
	return heap->loaded && heap->following && (heap->redirected || heap->adopted);
}

/* Whether the calls that sampling skips stay with the kernel. If not, the caches pick. */
static inline bool alt_heap_leaves_unsampled(const struct alt_heap *heap)
{
	/* Pairs with alt_caches_keep_unsampled(). */
	return unlikely(alt_is_sampled(&heap->account)) && !READ_ONCE(heap->account.keeps_unsampled);
}

/* For a stand-in: whether sampling leaves this call for @size bytes with the kernel. */
static inline bool alt_heap_skips(struct alt_heap *heap, size_t size)
{
	return alt_heap_leaves_unsampled(heap) && !alt_sample_picks(&heap->account, size);
}

/*
 * The same for a hook, which saves a skipped call its stand-in. After false the sample stays
 * due, so that the stand-in's own question picks this call.
 */
static inline bool alt_heap_skips_early(struct alt_heap *heap, size_t size)
{
	return alt_heap_leaves_unsampled(heap) &&
	       !alt_sample_is_due(&heap->account.cpus->sampler.countdown, size);
}

/* list.c */
struct alt_heap *alt_heap_find(const char *name);

/* sampling.c */
extern unsigned long alt_default_sample_bytes;
const char *alt_heap_needs_every_object(struct alt_heap *heap);
int alt_heap_sample(struct alt_heap *heap, unsigned long bytes);
int alt_heap_start_sampling(struct alt_heap *heap, const struct module *module);

/* leaks.c */
void alt_heap_add_live(struct alt_live *live, const struct alt_account *account);
unsigned long alt_heap_proxy_bytes(struct alt_heap *heap, enum alt_proxy_kind kind);
void alt_heap_report_leaks(struct alt_heap *heap);

/* heaps.c */
struct alt_heap *alt_heap_get(const char *name);
const struct kernel_param *alt_heap_request_of(const struct module *module);
int alt_heap_attach(struct alt_heap *heap, struct module *module);
int alt_heap_add_proxies(struct alt_heap *heap);
void alt_heap_detach(struct alt_heap *heap);
void alt_heap_close(struct alt_heap *heap);
void alt_heaps_exit(void);

#endif /* _ALT_HEAPS_HEAPS_H */
