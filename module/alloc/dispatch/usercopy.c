// SPDX-License-Identifier: GPL-2.0
/*
 * Hardened usercopy for our objects.
 *
 * Before a copy to or from user space, the kernel calls __check_object_size().
 * That knows the bounds of the kernel's own slab objects, but of ours only the
 * bounds of their pages. So while a guarded cache exists, a hook on that function
 * checks our objects by the kernel's rules. A cache is guarded if it belongs to
 * a heap, has checks, or declares a usercopy region.
 */
#include <linux/uaccess.h>
#include <linux/workqueue.h>

#include "alloc/dispatch/dispatch.h"
#include "alloc/pages/trampoline.h"

#define LOSS	"copies to and from user space are not checked against objects"

static bool is_guarded(const struct alt_pool *pool)
{
	return (cache_part(pool)->account || pool->checks || cache_part(pool)->args.usersize) &&
	       !engine_part(pool)->has_tenants;
}

#ifdef CONFIG_HARDENED_USERCOPY
/* Removing the hook takes a grace period, so it outlasts the last guarded cache by this much. */
#define LINGER_JIFFIES	(2 * HZ)

/* The part of @object that may be copied: the bytes from offset @start up to @end. */
struct window {
	const void *object;
	size_t start;
	size_t end;
};

static struct window window_at(struct alt_pool *pool, struct alt_slab *slab, const void *addr)
{
	struct window window = { .object = alt_slot_under(pool, slab, addr) };

	if (!window.object)
		return window;
	/* A reader may still use a SLAB_TYPESAFE_BY_RCU object after its free. */
	if (pool->checks && !(pool->flags & SLAB_TYPESAFE_BY_RCU))
		window.end = alt_check_usable(pool, window.object, ALT_AS_REQUESTED);
	else
		window.end = alt_object_capacity(pool, window.object);
	/*
	 * As in the kernel, kmalloc's objects may be copied whole, and others only by
	 * their region.
	 */
	if (cache_part(pool)->args.usersize || !pool->size_class) {
		window.start = cache_part(pool)->args.useroffset;
		window.end = min_t(size_t, window.end,
				   window.start + cache_part(pool)->args.usersize);
	}
	return window;
}

/* Runs in place of __check_object_size(). */
static ALT_STAND_IN(check_object_size, stop_copy)
{
	struct alt_subject subject = alt_subject_of(addr, _RET_IP_);
	struct window window = window_at(subject.pool, alt_slab_of(addr), addr);
	const char *way = to_user ? "to" : "from";

	if (window.end > window.start)
		alt_report_on(ALT_KIND_USERCOPY, &subject,
			      "%lu bytes at offset %td copied %s user space; only offsets %zu to %zu may be",
			      bytes, addr - window.object, way, window.start, window.end - 1);
	else
		alt_report_on(ALT_KIND_USERCOPY, &subject,
			      "%lu bytes copied %s user space, but %s", bytes, way,
			      cache_part(subject.pool)->args.usersize || subject.pool->size_class ?
			      "no live object is there" : "the cache has no usercopy region");
	/*
	 * usercopy_abort() is not exported, but a null address leads there. So the task
	 * ends just as for the kernel's objects, and hardened_usercopy=off is obeyed.
	 */
	__check_object_size(NULL, bytes, to_user);
}

static noinline bool may_copy(struct alt_slab *slab, const void *addr, size_t bytes)
{
	/* After a use-after-free the slab may be going. Pairs with alt_pages_abandon(). */
	struct alt_owner *owner = READ_ONCE(slab->owner);
	struct window window;
	size_t offset;

	if (!bytes || !owner || !is_guarded(owner->pool))
		return true;
	window = window_at(owner->pool, slab, addr);
	offset = addr - window.object;
	return offset >= window.start && offset < window.end && bytes <= window.end - offset;
}

static __always_inline bool is_bad_copy(const void *addr, size_t bytes)
{
	struct alt_slab *slab = alt_slab_lookup(addr);

	return slab && !may_copy(slab, addr, bytes);
}

static __always_inline const void *
divert_bad_copy(unsigned long ip, unsigned long parent, struct ftrace_regs *regs)
{
	return ALT_WITH_ARGUMENTS(check_object_size, is_bad_copy(addr, bytes)) ? stop_copy : NULL;
}

static const struct alt_ftrace_target targets[] = { ALT_TARGET(check_object_size) };
static struct alt_ftrace_direct frequent[] = {
	ALT_DIRECT(check_object_size, alt_usercopy_trampoline)
};

ALT_DEFINE_DIRECT_HOOK(static, hook, targets, frequent, divert_bad_copy,
		       "to check copies to and from user space");
ALT_DEFINE_PAGE_TRAMPOLINE(alt_usercopy_trampoline, hook, check_object_size, addr)

/*
 * Protects the hook. It is never taken under the registry lock, since ftrace may wait
 * for hotplug.
 */
static DEFINE_MUTEX(hook_lock);
static atomic_t guarded_caches;

static void remove_if_unused(struct work_struct *work)
{
	mutex_lock(&hook_lock);
	if (!atomic_read(&guarded_caches))
		alt_ftrace_remove(&hook);
	mutex_unlock(&hook_lock);
}

static DECLARE_DELAYED_WORK(removal, remove_if_unused);

/* Counts @change more, or fewer, caches of @pool. */
static void count_caches(const struct alt_pool *pool, int change)
{
	if (!is_guarded(pool))
		return;
	if (atomic_add_return(change, &guarded_caches))
		cancel_delayed_work(&removal);
	else
		schedule_delayed_work(&removal, LINGER_JIFFIES);
}

/* Installs the hook if a cache needs it. Call this after making a cache or changing its checks. */
void alt_usercopy_enforce(void)
{
	if (!atomic_read(&guarded_caches))
		return;
	mutex_lock(&hook_lock);
	alt_ftrace_install_or_warn(&hook, LOSS);
	mutex_unlock(&hook_lock);
}

/* Installs the hook ahead of the caches that will need it. Returns NULL, or the refusal. */
const char *alt_usercopy_require(int *err)
{
	mutex_lock(&hook_lock);
	*err = alt_ftrace_install(&hook);
	mutex_unlock(&hook_lock);
	schedule_delayed_work(&removal, LINGER_JIFFIES);
	return *err ? hook.refusal : NULL;
}

/* Removes the hook at once if no cache needs it. */
void alt_usercopy_relax(void)
{
	remove_if_unused(NULL);
}

static void remove_hook(void)
{
	cancel_delayed_work_sync(&removal);
	alt_ftrace_remove(&hook);
}
#else /* !CONFIG_HARDENED_USERCOPY */
static void count_caches(const struct alt_pool *pool, int change)
{
	if (is_guarded(pool))
		pr_notice_once(LOSS ", because this kernel has no CONFIG_HARDENED_USERCOPY\n");
}

void alt_usercopy_enforce(void)
{
}

const char *alt_usercopy_require(int *err)
{
	*err = 0;
	return NULL;
}

void alt_usercopy_relax(void)
{
}

static void remove_hook(void)
{
}
#endif /* CONFIG_HARDENED_USERCOPY */

static int cache_changed(struct notifier_block *block, unsigned long event, void *cache)
{
	count_caches(alt_cache_pool(cache), event == ALT_CACHE_ADDED ? 1 : -1);
	return NOTIFY_OK;
}

static struct notifier_block cache_notifier = { .notifier_call = cache_changed };

/* This runs before the first cache is made. */
int __init alt_usercopy_init(void)
{
	return raw_notifier_chain_register(&alt_cache_notifiers, &cache_notifier);
}

void alt_usercopy_exit(void)
{
	raw_notifier_chain_unregister(&alt_cache_notifiers, &cache_notifier);
	remove_hook();
}
