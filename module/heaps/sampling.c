// SPDX-License-Identifier: GPL-2.0
/*
 * Decides whether a heap is sampled, and how often.
 *
 * The sample command has the last word. Without it, a module that was built with --fast
 * starts at FAST_BYTES, and any other heap at the parameter sample=.
 */
#include <linux/sysfs.h>

#include "alloc/base/markers.h"
#include "alloc/pools/sample.h"
#include "heaps/heaps.h"

#define FAST_BYTES	SZ_512K

const struct kernel_param_ops alt_fast_marker = ALT_MARKER_OPS;
EXPORT_SYMBOL(alt_fast_marker);

/* The parameter sample=. */
unsigned long alt_default_sample_bytes;

/* What of @heap would miss the unsampled allocations, in words; or NULL. */
const char *alt_heap_needs_every_object(struct alt_heap *heap)
{
	struct alt_pool *pool;

	lockdep_assert_held(&alt_registry_lock);
	if (heap->account.limit_bytes)
		return "a limit";
	if (alt_fault_is_armed(&heap->account.watch))
		return "a fault rule";
	alt_for_each_pool(pool)
		if (cache_part(pool)->account == &heap->account && alt_pool_cache(pool) &&
		    cache_part(pool)->may_be_sampled && alt_fault_is_armed(&checks_part(pool)->watch))
			return "a cache with a fault rule";
	return NULL;
}

/* Sets the interval, or with 0 records every allocation from now on. Returns 0 or -ENOMEM. */
int alt_heap_sample(struct alt_heap *heap, unsigned long bytes)
{
	struct alt_account *account = &heap->account;
	unsigned long coarsest = heap->classes.large ? heap->coarsest_sample_bytes : 0;

	lockdep_assert_held(&alt_heaps_lock);
	lockdep_assert_held_write(&alt_registry_lock);
	if (bytes && (heap->redirected || account->keeps_unsampled) &&
	    alt_caches_keep_unsampled(account))
		return -ENOMEM;
	/* Its file reads it without a lock. */
	WRITE_ONCE(heap->coarsest_sample_bytes, max(coarsest, bytes));
	if (bytes != account->sample_bytes)
		alt_sample_set(account, bytes);
	return 0;
}

/* As @heap is attached to @module, or to the kernel if that is NULL. */
int alt_heap_start_sampling(struct alt_heap *heap, const struct module *module)
{
	unsigned long bytes = alt_default_sample_bytes;
	const char *need;
	int err;

	if (heap->sample_is_chosen)
		bytes = heap->account.sample_bytes;
	else if (alt_find_marker(module, &alt_fast_marker))
		bytes = FAST_BYTES;
	down_write(&alt_registry_lock);
	need = bytes ? alt_heap_needs_every_object(heap) : NULL;
	if (need)
		pr_info("the heap of %s is not sampled, since it has %s\n", heap->name, need);
	err = alt_heap_sample(heap, need ? 0 : bytes);
	up_write(&alt_registry_lock);
	return err;
}
