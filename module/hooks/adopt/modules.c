// SPDX-License-Identifier: GPL-2.0
/* Attaches a heap to each module that is redirected or adopted, from its load to its unload. */
#include "hooks/adopt/adopt.h"
#include "alloc/base/own_calls.h"

static int module_comes(struct module *module)
{
	bool redirected = alt_heap_request_of(module);
	struct alt_heap *heap = redirected ? alt_heap_get(module->name) : alt_heap_find(module->name);
	int err = PTR_ERR_OR_ZERO(heap);

	if (!err && (!heap || heap->loaded || !(redirected || heap->adopted)))
		return 0;
	if (!err && heap->adopted && !alt_hooks_pin())
		return 0;
	if (!err) {
		/* The files read it without a lock. */
		WRITE_ONCE(heap->attempts, heap->attempts + 1);
		err = alt_heap_attach(heap, module);
	}
	if (!err) {
		heap->pins |= heap->adopted;
		return 0;
	}
	pr_err("cannot make the heap of module %s: %pe\n", module->name, ERR_PTR(err));
	/* An adopted module can do without. */
	return redirected ? err : 0;
}

static struct alt_heap *heap_of(const struct module *module)
{
	struct alt_heap *heap = alt_heap_find(module->name);

	return heap && heap->module == module ? heap : NULL;
}

static void module_lives(struct module *module)
{
	struct alt_heap *heap;

	/* An adopt command does not find a module that has only just begun to load. */
	module_comes(module);
	heap = heap_of(module);
	/* The files read it without a lock. */
	if (heap)
		WRITE_ONCE(heap->loads, heap->loads + 1);
}

/* A module also goes when its init has failed. */
static void module_goes(struct module *module)
{
	struct alt_heap *heap = heap_of(module);

	if (!heap)
		return;
	alt_proxies_hand_over(heap);
	alt_heap_detach(heap);
	/* Of a module that was followed, the kernel may still hold what its helpers allocated. */
	if (heap->proxies[ALT_PROXY_PAGES] && alt_hooks_pin())
		heap->pins = true;
}

static int module_changed(struct notifier_block *block, unsigned long state, void *module)
{
	struct alt_own_call call;
	int err = 0;

	mutex_lock(&alt_heaps_lock);
	alt_own_call_begin(&call, NULL);
	if (state == MODULE_STATE_COMING) {
		alt_callers_forget(&alt_callers);
		alt_helpers_forget();
		err = module_comes(module);
	} else if (state == MODULE_STATE_LIVE) {
		module_lives(module);
	} else {
		module_goes(module);
	}
	alt_hooks_update();
	alt_own_call_end(&call);
	mutex_unlock(&alt_heaps_lock);
	return notifier_from_errno(err);
}

static struct notifier_block module_notifier = { .notifier_call = module_changed };

int __init alt_modules_init(void)
{
	alt_adopted_init();
	mutex_lock(&alt_heaps_lock);
	alt_code_publish();
	mutex_unlock(&alt_heaps_lock);
	return register_module_notifier(&module_notifier);
}

void alt_modules_exit(void)
{
	unregister_module_notifier(&module_notifier);
	alt_hooks_exit();
	alt_heaps_exit();
}
