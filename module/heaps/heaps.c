// SPDX-License-Identifier: GPL-2.0
/*
 * Gives a module its heap before its init runs, and reports what it leaves behind.
 *
 * A module that wants a heap has a hidden parameter, which points at its empty table
 * of size classes. A module notifier finds that parameter and fills in the table. So
 * the module needs no call of its own, and even its first allocation is on the heap.
 */
#include <linux/ctype.h>
#include <linux/vmalloc.h>

#include "checks/fault.h"
#include "heaps/heaps.h"
#include "kmalloc/kmalloc.h"

DEFINE_MUTEX(alt_heaps_lock);
RAW_NOTIFIER_HEAD(alt_heap_notifiers);
static LIST_HEAD(heaps);
static unsigned int nr_heaps;

static int refuse_value(const char *text, const struct kernel_param *param)
{
	return -EPERM;
}

/* The operations of the hidden parameter in <slub_alt/classes.h>. */
const struct kernel_param_ops alt_heap_marker = { .set = refuse_value };
EXPORT_SYMBOL(alt_heap_marker);

static bool is_module_name(const char *name)
{
	const char *c;

	for (c = name; *c; c++)
		if (!isgraph(*c) || *c == '/')
			return false;
	return *name && *name != '.';
}

/* Finds or makes the heap of a module. Returns -EINVAL for a bad name, -ENOSPC or -ENOMEM. */
struct alt_heap *alt_heap_get(const char *module_name)
{
	char name[MODULE_NAME_LEN];
	struct alt_heap *heap;

	lockdep_assert_held(&alt_heaps_lock);
	if (strscpy(name, module_name, sizeof(name)) < 0 || !is_module_name(name))
		return ERR_PTR(-EINVAL);
	/* As the kernel does with the name of the file. */
	strreplace(name, '-', '_');
	list_for_each_entry(heap, &heaps, list)
		if (!strcmp(heap->name, name))
			return heap;

	if (nr_heaps == ALT_MAX_HEAPS)
		return ERR_PTR(-ENOSPC);
	heap = vzalloc(sizeof(*heap));
	if (!heap || alt_account_init(&heap->account)) {
		vfree(heap);
		return ERR_PTR(-ENOMEM);
	}
	strscpy(heap->name, name, sizeof(heap->name));
	list_add(&heap->list, &heaps);
	nr_heaps++;
	raw_notifier_call_chain(&alt_heap_notifiers, 0, heap);
	return heap;
}

static int attach(struct alt_heap *heap, struct alt_classes *classes)
{
	struct alt_spec model = { .name = "kmalloc", .account = &heap->account };
	char suffix[MODULE_NAME_LEN + 1];
	int err;

	WRITE_ONCE(heap->attempts, heap->attempts + 1);
	snprintf(suffix, sizeof(suffix), "@%s", heap->name);
	err = heap->classes.large ? 0 : alt_classes_create(&heap->classes, &model, suffix);
	if (err)
		return err;
	*classes = heap->classes;
	heap->load_mark = alt_mark_next();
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
		    !alt_classes_contain(&heap->classes, cache)) {
			found = cache;
			break;
		}
	}
	up_read(&alt_registry_lock);
	return found;
}

static void report_leaks(struct alt_heap *heap)
{
	struct alt_usage usage;
	struct alt_pool *pool;

	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		if (cache_part(pool)->account != &heap->account || cache_part(pool)->leaks_reported)
			continue;
		/* Also what drains the CPUs, after which nothing blurs the count. */
		alt_pool_shrink(pool, NUMA_NO_NODE);
		alt_pool_usage(pool, &usage);
		if (!usage.live)
			continue;
		alt_pool_validate(pool);
		alt_live_report("leak", pool, heap->load_mark);
	}
	up_read(&alt_registry_lock);
}

static void detach(struct alt_heap *heap)
{
	struct alt_kmem_cache *cache;

	rcu_barrier();
	alt_kvfree_rcu_barrier();
	/* Its constructor is about to vanish, and the next load will want its name. */
	while ((cache = find_named_cache(heap))) {
		alt_report("cache-leak", alt_cache_pool(cache), NULL,
			   "module %s did not destroy it",
			   heap->name);
		alt_cache_destroy(cache, !alt_account_is_empty(&heap->account));
	}
	report_leaks(heap);
	/*
	 * Unlike a pool's count, this includes an object that another module is freeing
	 * just now.
	 */
	if (alt_account_is_empty(&heap->account))
		alt_classes_destroy(&heap->classes);
	/* The loaded file reads it without a lock. */
	WRITE_ONCE(heap->loaded, false);
}

static struct alt_classes *classes_of(const struct module *module)
{
	unsigned int i;

	for (i = 0; i < module->num_kp; i++)
		if (module->kp[i].ops == &alt_heap_marker)
			return module->kp[i].arg;
	return NULL;
}

/* A module is also told to be going when its init failed. */
static int module_changed(struct notifier_block *block, unsigned long state, void *arg)
{
	struct module *module = arg;
	struct alt_classes *classes = classes_of(module);
	struct alt_heap *heap;
	int err;

	if (!classes)
		return NOTIFY_OK;
	mutex_lock(&alt_heaps_lock);
	heap = alt_heap_get(module->name);
	err = PTR_ERR_OR_ZERO(heap);
	if (!err && state == MODULE_STATE_COMING)
		err = attach(heap, classes);
	else if (!err && state == MODULE_STATE_LIVE)
		WRITE_ONCE(heap->loads, heap->loads + 1);
	else if (!err && heap->loaded)
		detach(heap);
	mutex_unlock(&alt_heaps_lock);

	if (!err || state != MODULE_STATE_COMING)
		return NOTIFY_OK;
	pr_err("cannot make the heap of module %s: %pe\n", module->name, ERR_PTR(err));
	return notifier_from_errno(err);
}

static struct notifier_block module_notifier = { .notifier_call = module_changed };

int __init alt_heaps_init(void)
{
	return register_module_notifier(&module_notifier);
}

void alt_heaps_exit(void)
{
	struct alt_heap *heap, *next;
	struct alt_pool *pool;

	unregister_module_notifier(&module_notifier);
	/* These frees still count on their heaps. */
	alt_kvfree_rcu_barrier();
	down_write(&alt_registry_lock);
	alt_for_each_pool(pool) {
		/* Its module's rmmod has done that. */
		cache_part(pool)->leaks_reported |= !!cache_part(pool)->account;
		cache_part(pool)->account = NULL;
	}
	up_write(&alt_registry_lock);

	list_for_each_entry_safe(heap, next, &heaps, list) {
		alt_classes_destroy(&heap->classes);
		alt_fault_free(&heap->account.watch);
		alt_account_exit(&heap->account);
		vfree(heap);
	}
}
