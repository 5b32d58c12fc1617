// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps exactly those hooks in place that the heaps need, and keeps slub_alt loaded
 * while the kernel may hold objects of an adopted heap.
 *
 * Hooks are installed at once. They are removed a little later by a worker, because that
 * takes a grace period, and a module that was unloaded is often loaded again. No free
 * looks whether it was its heap's last, so the worker also polls the heaps that drain.
 */
#include <linux/workqueue.h>

#include "hooks/adopt/adopt.h"
#include "alloc/base/own_calls.h"
#include "heaps/twins.h"

#define LINGER_JIFFIES	(2 * HZ)
#define POLL_JIFFIES	(HZ / 4)

RAW_NOTIFIER_HEAD(alt_pin_notifiers);

/* alt_heaps_lock protects it, and all the hooks. */
static bool pinned;

/* A hook that makes objects comes after those that take them back. */
static const struct {
	enum alt_hooks_wanted bit;
	struct alt_ftrace_hook *hook;
} order[] = {
	{ ALT_WANT_FREES, &alt_frees_hook },
	{ ALT_WANT_FORGETTING, &alt_forgetting_hook },
	{ ALT_WANT_KMALLOC, &alt_kmalloc_hook },
	{ ALT_WANT_CACHES, &alt_caches_hook },
	{ ALT_WANT_CREATION, &alt_creation_hook },
	{ ALT_WANT_ALLOCATORS, &alt_allocators_hook },
};

static bool is_taking(const struct alt_heap *heap)
{
	return heap->loaded && heap->adopted;
}

static unsigned int wanted_hooks(void)
{
	unsigned int wanted = 0;
	struct alt_heap *heap;

	alt_for_each_heap(heap) {
		if (heap->loaded || !alt_account_seems_empty(&heap->account))
			wanted |= ALT_WANT_FREES;
		if (is_taking(heap))
			wanted |= ALT_WANT_KMALLOC | (heap->module ? ALT_WANT_CREATION : 0);
		if (alt_heap_is_followed(heap))
			wanted |= ALT_WANT_TO_FOLLOW;
	}
	if ((wanted & ALT_WANT_CREATION) && alt_twins_have_adopter())
		wanted |= ALT_WANT_CACHES;
	/* Until its stand-ins have ended, that hook may still make a proxy. */
	if (alt_followed_proxies_exist() || alt_allocators_hook.installed)
		wanted |= ALT_WANT_FORGETTING;
	return wanted;
}

/* Returns NULL, or why one of the hooks was refused. Those before it stay until the next settle. */
const char *alt_hooks_install(unsigned int wanted, int *err)
{
	int i;

	lockdep_assert_held(&alt_heaps_lock);
	for (i = 0; i < ARRAY_SIZE(order); i++) {
		if (!(wanted & order[i].bit))
			continue;
		*err = order[i].bit == ALT_WANT_FORGETTING ? alt_forgetting_start() :
		       alt_ftrace_install(order[i].hook);
		if (*err)
			return order[i].hook->refusal;
	}
	return NULL;
}

/* Removes the unwanted hooks. Returns false if one has to be tried again. */
static bool remove_hooks(void)
{
	int i;

	for (i = ARRAY_SIZE(order); i--;) {
		if (!order[i].hook->installed || (wanted_hooks() & order[i].bit))
			continue;
		if (order[i].bit == ALT_WANT_FORGETTING)
			alt_forgetting_stop();
		else if (!alt_ftrace_try_remove(order[i].hook))
			return false;
	}
	return true;
}

/*
 * Whether a stand-in may still be about to allocate from @heap, which takes no new calls.
 * Each enters before it looks for its heap, so one that comes later will not find this one.
 */
static bool may_get_objects(const struct alt_heap *heap)
{
	return heap->loaded && !(alt_ftrace_is_idle(&alt_kmalloc_hook) &&
				 alt_ftrace_is_idle(&alt_caches_hook) &&
				 alt_ftrace_is_idle(&alt_allocators_hook));
}

/* Whether it only waits for its last object to be freed. */
static bool is_draining(const struct alt_heap *heap)
{
	return heap->pins && !is_taking(heap) && !heap->redirected;
}

static void close_drained_heaps(void)
{
	struct alt_heap *heap;

	alt_for_each_heap(heap) {
		if (!is_draining(heap) || !alt_account_seems_empty(&heap->account) ||
		    may_get_objects(heap) || !alt_account_is_empty(&heap->account))
			continue;
		heap->pins = false;
		alt_heap_close(heap);
	}
}

/* Before a heap starts to need it. False if slub_alt is being unloaded. */
bool alt_hooks_pin(void)
{
	if (!pinned && !try_module_get(THIS_MODULE))
		return false;
	pinned = true;
	raw_notifier_call_chain(&alt_pin_notifiers, true, NULL);
	return true;
}

static void settle_work(struct work_struct *work);
static DECLARE_DELAYED_WORK(settling, settle_work);

/* Drops the pin if no heap needs it. Returns whether any is waiting for its last free. */
static bool update_pin(void)
{
	bool needed = false, waiting = false;
	struct alt_heap *heap;

	alt_for_each_heap(heap) {
		needed |= heap->pins;
		waiting |= is_draining(heap);
	}
	if (pinned && !needed) {
		pinned = false;
		module_put(THIS_MODULE);
	}
	return waiting;
}

static bool has_clients(void)
{
#ifdef CONFIG_MODULE_UNLOAD
	return !list_empty(&THIS_MODULE->source_list);
#else
	return true;
#endif
}

/* After a module came or went. A refusal is logged, and the module goes on without that hook. */
void alt_hooks_update(void)
{
	const char *refusal;
	int err;

	alt_code_publish();
	alt_lifeline_update();
	refusal = alt_hooks_install(wanted_hooks(), &err);
	if (refusal && alt_frees_hook.attached)
		pr_warn_ratelimited("not all calls can be adopted or followed, because %s\n", refusal);
	else if (refusal)
		pr_warn_once("an object of a heap that the kernel frees will be lost, because %s\n",
			     refusal);
	if (has_clients())
		alt_escapes_watch(true);
	close_drained_heaps();
	update_pin();
	mod_delayed_work(system_long_wq, &settling, LINGER_JIFFIES);
}

/* Removes at once all that is not needed any more. */
void alt_hooks_settle(void)
{
	bool done, waiting, has_leftovers = false;
	struct alt_heap *heap;

	lockdep_assert_held(&alt_heaps_lock);
	close_drained_heaps();
	/* First, so that rmmod need not wait for the grace periods below. Our exit does. */
	waiting = update_pin();
	done = remove_hooks();
	raw_notifier_call_chain(&alt_pin_notifiers, pinned, NULL);
	alt_escapes_watch(has_clients());
	alt_usercopy_relax();

	alt_for_each_heap(heap)
		has_leftovers |= !heap->loaded && !alt_account_seems_empty(&heap->account);
	if (waiting || !done)
		mod_delayed_work(system_long_wq, &settling, POLL_JIFFIES);
	else if (has_leftovers ||
		 (alt_followed_proxies_exist() && !alt_allocators_hook.installed))
		mod_delayed_work(system_long_wq, &settling, LINGER_JIFFIES);
}

static void settle_work(struct work_struct *work)
{
	struct alt_own_call call;

	mutex_lock(&alt_heaps_lock);
	alt_own_call_begin(&call, NULL);
	alt_hooks_settle();
	alt_own_call_end(&call);
	mutex_unlock(&alt_heaps_lock);
}

/* Says why slub_alt cannot be unloaded, and returns the length of that; 0 if it can. */
size_t alt_hooks_explain_pin(char *text, size_t size)
{
	struct alt_heap *heap;
	size_t len = 0;

	lockdep_assert_held(&alt_heaps_lock);
	alt_for_each_heap(heap) {
		if (!heap->pins)
			continue;
		len += scnprintf(text + len, size - len, "%s @%s ",
				 len ? ";" : "slub_alt cannot be unloaded:", heap->name);
		if (is_taking(heap))
			len += scnprintf(text + len, size - len, "is adopted, so release it");
		else if (heap->redirected)
			len += scnprintf(text + len, size - len, "is loaded");
		else
			len += scnprintf(text + len, size - len, "still has %lu live objects",
					 alt_account_read(&heap->account, ALT_GAUGE_OBJECTS).live);
	}
	return len;
}

/* What is left on the heaps now was leaked by redirected modules. */
void alt_hooks_exit(void)
{
	int i;

	cancel_delayed_work_sync(&settling);
	alt_lifeline_exit();
	for (i = ARRAY_SIZE(order); i--;) {
		if (order[i].bit == ALT_WANT_FORGETTING)
			alt_forgetting_stop();
		alt_ftrace_remove(order[i].hook);
	}
	alt_escapes_watch(false);
	alt_frees_exit();
}
