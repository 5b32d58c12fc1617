// SPDX-License-Identifier: GPL-2.0
/*
 * Makes heaps, attaches them to their modules, and cleans up after each module.
 *
 * A redirected module has a hidden parameter, which points at its empty table of size
 * classes. That table is filled in before the module's init runs. So the module needs
 * no call of its own, and even its first allocation is on the heap.
 */
#include <linux/ctype.h>
#include <linux/delay.h>
#include <linux/vmalloc.h>

#include "alloc/base/markers.h"
#include "alloc/checks/fault.h"
#include "heaps/heaps.h"
#include "heaps/twins.h"
#include "alloc/kmalloc/kmalloc.h"

/* What a module whose accesses are checked needs: exact sizes, stacks and a late reuse. */
#define ACCESS_CHECKS	(ALT_CHECK_RED_ZONE | ALT_CHECK_STACKS | ALT_CHECK_QUARANTINE)
/* How long, at most, the last wait for the kernel's deferred frees is. */
#define LAST_WAIT_MS	128

RAW_NOTIFIER_HEAD(alt_heap_notifiers);
static unsigned int nr_heaps;

/* The operations of the hidden parameter in <slub_alt/classes.h>. */
const struct kernel_param_ops alt_heap_marker = ALT_MARKER_OPS;
EXPORT_SYMBOL(alt_heap_marker);
/* Those of a second one, which a module has if it was built to check its accesses. */
const struct kernel_param_ops alt_access_marker = ALT_MARKER_OPS;
EXPORT_SYMBOL(alt_access_marker);

static bool is_module_name(const char *name)
{
	const char *c;

	for (c = name; *c; c++)
		if (!isgraph(*c) || *c == '/')
			return false;
	return *name && *name != '.';
}

static void free_heap(struct alt_heap *heap)
{
	alt_fault_free(&heap->account.watch);
	alt_account_exit(&heap->account);
	free_percpu(heap->left);
	vfree(heap->unreachable);
	vfree(heap);
}

/* Finds or makes the heap of a module. Returns -EINVAL for a bad name, -ENOSPC or -ENOMEM. */
struct alt_heap *alt_heap_get(const char *module_name)
{
	char name[MODULE_NAME_LEN];
	struct alt_heap *heap;

	if (strscpy(name, module_name, sizeof(name)) < 0 || !is_module_name(name))
		return ERR_PTR(-EINVAL);
	/* As the kernel does with the name of the file. */
	strreplace(name, '-', '_');
	heap = alt_heap_find(name);
	if (heap)
		return heap;

	if (nr_heaps == ALT_MAX_HEAPS)
		return ERR_PTR(-ENOSPC);
	heap = vzalloc(sizeof(*heap));
	if (!heap)
		return ERR_PTR(-ENOMEM);
	heap->left = alloc_percpu(struct alt_left_counts);
	if (!heap->left || alt_account_init(&heap->account)) {
		free_heap(heap);
		return ERR_PTR(-ENOMEM);
	}
	strscpy(heap->name, name, sizeof(heap->name));
	alt_sample_set(&heap->account, alt_default_sample_bytes);
	heap->coarsest_sample_bytes = alt_default_sample_bytes;
	list_add(&heap->list, &alt_heaps);
	nr_heaps++;
	raw_notifier_call_chain(&alt_heap_notifiers, 0, heap);
	return heap;
}

/* The hidden parameter of a redirected module, or NULL. */
const struct kernel_param *alt_heap_request_of(const struct module *module)
{
	return alt_find_marker(module, &alt_heap_marker);
}

static int add_access_checks(struct alt_heap *heap)
{
	struct alt_recheck change = {
		.account = &heap->account,
		.checks = heap->account.checks | ACCESS_CHECKS,
		.even_if_live = true,
	};
	int err;

	down_write(&alt_registry_lock);
	err = alt_recheck(&change);
	/* The checks file reads it without a lock. */
	if (!err)
		WRITE_ONCE(heap->account.checks, change.checks);
	up_write(&alt_registry_lock);
	return err;
}

/* Makes those of the first @kinds caches of proxies that the heap does not have yet. */
static int add_proxies(struct alt_heap *heap, int kinds)
{
	static const char *const names[ALT_NR_PROXY_KINDS] = {
		"vmalloc", "pages", "percpu", "dma", "skb", "bio", "mempool", "kernel-cache",
	};
	char name[ALT_NAME_MAX + 1];

	for (int kind = 0; kind < kinds; kind++) {
		struct alt_spec spec = {
			.name = name, .size = sizeof(struct alt_proxy), .flags = ALT_SLAB_NO_MERGE,
			.account = &heap->account, .holds_proxies = true,
		};
		struct alt_kmem_cache *cache;

		snprintf(name, sizeof(name), "%s@%s", names[kind], heap->name);
		cache = heap->proxies[kind] ?: alt_cache_create(&spec);
		if (IS_ERR(cache))
			return PTR_ERR(cache);
		heap->proxies[kind] = cache;
	}
	heap->account.areas = heap->proxies[ALT_PROXY_VMALLOC];
	return alt_proxies_prepare();
}

/* Makes the caches that following needs. */
int alt_heap_add_proxies(struct alt_heap *heap)
{
	return add_proxies(heap, ALT_NR_PROXY_KINDS);
}

/* Makes the heap ready for the calls of @module, or of the kernel if that is NULL. */
int alt_heap_attach(struct alt_heap *heap, struct module *module)
{
	struct alt_spec model = { .name = "kmalloc", .account = &heap->account };
	const struct kernel_param *request = alt_heap_request_of(module);
	char suffix[MODULE_NAME_LEN + 1];
	int err = 0;

	snprintf(suffix, sizeof(suffix), "@%s", heap->name);
	if (alt_find_marker(module, &alt_access_marker))
		err = add_access_checks(heap);
	if (!err && !heap->classes.large)
		err = alt_classes_create(&heap->classes, &model, suffix);
	err = err ?: add_proxies(heap, heap->following ? ALT_NR_PROXY_KINDS : ALT_PROXY_VMALLOC + 1);
	heap->redirected = request;
	err = err ?: alt_heap_start_sampling(heap, module);
	if (err) {
		heap->redirected = false;
		return err;
	}
	if (request)
		*(struct alt_classes *)request->arg = heap->classes;
	heap->module = module;
	heap->load_mark = alt_mark_next();
	heap->live_at_load = alt_account_count_objects(&heap->account);
	/* The loaded file reads it without a lock. */
	WRITE_ONCE(heap->loaded, true);
	return 0;
}

static struct alt_kmem_cache *find_named_cache(struct alt_heap *heap)
{
	struct alt_kmem_cache *found = NULL;
	struct alt_pool *pool;

	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		struct alt_kmem_cache *cache = alt_pool_cache(pool);

		if (cache && cache_part(pool)->account == &heap->account &&
		    !pool->unsampled && !pool->holds_proxies &&
		    !alt_classes_contain(&heap->classes, cache)) {
			found = cache;
			break;
		}
	}
	up_read(&alt_registry_lock);
	return found;
}

static void destroy_own_caches(struct alt_heap *heap)
{
	int kind;

	alt_classes_destroy(&heap->classes);
	for (kind = 0; kind < ALT_NR_PROXY_KINDS; kind++)
		alt_kmem_cache_destroy(heap->proxies[kind]);
	memset(heap->proxies, 0, sizeof(heap->proxies));
	heap->account.areas = NULL;
	/* The files read these without a lock. */
	WRITE_ONCE(heap->account.keeps_unsampled, false);
	WRITE_ONCE(heap->coarsest_sample_bytes, heap->account.sample_bytes);
}

static void set_detached(struct alt_heap *heap)
{
	heap->module = NULL;
	heap->redirected = false;
	/* The loaded file reads it without a lock. */
	WRITE_ONCE(heap->loaded, false);
}

/* The kernel frees much of what it has taken over from an RCU callback or a work item. */
static void wait_for_deferred_frees(struct alt_heap *heap)
{
	unsigned int ms;

	for (ms = 8;; ms *= 2) {
		rcu_barrier();
		alt_kvfree_rcu_barrier();
		alt_atomic_frees_wait();
		if (alt_account_seems_empty(&heap->account) || ms > LAST_WAIT_MS)
			return;
		msleep(ms);
	}
}

/* After the module's exit, or after its init has failed. */
void alt_heap_detach(struct alt_heap *heap)
{
	struct alt_kmem_cache *cache;
	struct kmem_cache *twin;

	wait_for_deferred_frees(heap);
	/* Its constructor is about to vanish, and the next load will want its name. */
	while ((cache = find_named_cache(heap))) {
		alt_report(ALT_KIND_CACHE_LEAK, alt_cache_pool(cache), NULL,
			   "module %s did not destroy it", heap->name);
		twin = alt_twin_forget(cache);
		alt_cache_destroy(cache, !alt_account_is_empty(&heap->account));
		/* That of an adopted module may hold objects, and stays as it would without us. */
		if (heap->redirected)
			kmem_cache_destroy(twin);
	}
	alt_heap_report_leaks(heap);
	/* Unlike a pool's count, this includes an object that is being freed just now. */
	if (alt_account_is_empty(&heap->account))
		destroy_own_caches(heap);
	set_detached(heap);
}

/* For a heap that was released and is empty, and that no call can reach any more. */
void alt_heap_close(struct alt_heap *heap)
{
	alt_twins_dissolve(heap);
	destroy_own_caches(heap);
	set_detached(heap);
}

void alt_heaps_exit(void)
{
	struct alt_heap *heap, *next;
	struct alt_pool *pool;

	/* These frees still count on their heaps. */
	alt_kvfree_rcu_barrier();
	alt_atomic_frees_wait();
	down_write(&alt_registry_lock);
	alt_for_each_pool(pool) {
		/* Its module's rmmod has done that. */
		cache_part(pool)->leaks_reported |= !!cache_part(pool)->account;
		cache_part(pool)->account = NULL;
	}
	up_write(&alt_registry_lock);

	list_for_each_entry_safe(heap, next, &alt_heaps, list) {
		destroy_own_caches(heap);
		free_heap(heap);
	}
	alt_proxies_exit();
}
