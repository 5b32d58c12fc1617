// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation from any context, such as an NMI that has interrupted this very allocator.
 *
 * A call takes the first of these that works:
 *
 *   1. the general path, if the context shows that the CPU holds none of the locks on it;
 *   2. the CPU's front, whose claim keeps out an NMI as it does any other interrupt;
 *   3. the reserve of a cache kmalloc-nolock-N, if its lock is free; then those of larger N.
 *
 * The CPU's freelist is out of reach, because its slow paths only turn interrupts off.
 */
#include <linux/irq_work.h>
#include <slub_alt/nolock.h>

#include "alloc/base/markers.h"
#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"

#define SMALLEST_SHIFT	6
#define NR_RESERVES	(PAGE_SHIFT + 2 - SMALLEST_SHIFT)
/* What each reserve holds. */
#define RESERVE_BYTES	(8 * PAGE_SIZE)
#define ALLOWED_GFP	(__GFP_ZERO | __GFP_ACCOUNT | __GFP_NOWARN | __GFP_NOMEMALLOC)

const struct kernel_param_ops alt_nolock_marker = ALT_MARKER_OPS;
EXPORT_SYMBOL(alt_nolock_marker);

/* Protects the making of the caches. They are all there before their first user runs. */
static DEFINE_MUTEX(caches_lock);
static struct alt_kmem_cache *caches[NR_RESERVES];

static void refill_reserves(struct irq_work *work)
{
	for (int i = 0; i < NR_RESERVES; i++)
		while (alt_reserve_top_up(alt_cache_pool(caches[i]), GFP_NOWAIT))
			;
}

static DEFINE_IRQ_WORK(refill_work, refill_reserves);

static void *take_reserved(size_t size, gfp_t gfp)
{
	int i = max_t(int, order_base_2(size) - SMALLEST_SHIFT, 0);
	struct alt_pool *pool;
	void *object = NULL;

	for (; !object && i < NR_RESERVES; i++) {
		pool = alt_cache_pool(caches[i]);
		object = alt_reserve_try_take(pool);
	}
	irq_work_queue(&refill_work);
	if (!object)
		return NULL;
	alt_assert(!pool->checks);
	alt_count(pool, ALT_ALLOC_RESERVE);
	if (want_init_on_alloc(gfp) || want_init_on_free())
		alt_clear_object(pool, gfp, object);
	return object;
}

static void *take_from_front(struct alt_kmem_cache *cache, gfp_t gfp)
{
	void *object = alt_front_take(alt_front_pin(&cache->gate));

	/* The caller may hold the scheduler's locks, but then it has interrupts off too. */
	preempt_enable();
	if (object && want_init_on_alloc(gfp))
		alt_clear_object(alt_cache_pool(cache), gfp, object);
	return object;
}

void *__alt_kmalloc_nolock(const struct alt_classes *classes, size_t size, gfp_t gfp, int node)
{
	struct alt_kmem_cache *cache;

	if (!size)
		return ZERO_SIZE_PTR;
	if (size > ALT_KMALLOC_MAX_CACHE_SIZE)
		return NULL;
	/* Without a flag for reclaim, nothing sleeps and no task is woken. */
	gfp = (gfp & ALLOWED_GFP) | __GFP_NOWARN | __GFP_NOMEMALLOC;
	cache = alt_class_of(classes, size, gfp);
	if (alt_may_take_locks())
		return alt_cache_alloc_for(cache, gfp, node, size, _RET_IP_);
	return take_from_front(cache, gfp) ?: take_reserved(size, gfp);
}
EXPORT_SYMBOL(__alt_kmalloc_nolock);

static int make_reserves(void)
{
	for (int i = 0; i < NR_RESERVES; i++) {
		unsigned int size = 1U << (SMALLEST_SHIFT + i);
		struct alt_kmem_cache *cache;
		char name[32];
		struct alt_spec spec = {
			.name = name, .size = size, .engine = &alt_slub_engine,
			.flags = ALT_SLAB_NO_MERGE,
			.args = { .align = size, .reserve = RESERVE_BYTES / size },
			.size_class = true, .serves_any_context = true,
		};

		snprintf(name, sizeof(name), "kmalloc-nolock-%u", size);
		cache = caches[i] ?: alt_cache_create(&spec);
		if (IS_ERR(cache)) {
			pr_err("cannot create cache %s: %s\n", name, spec.error);
			return PTR_ERR(cache);
		}
		caches[i] = cache;
	}
	return 0;
}

static int module_changed(struct notifier_block *block, unsigned long state, void *module)
{
	int err;

	if (state != MODULE_STATE_COMING || !alt_find_marker(module, &alt_nolock_marker))
		return NOTIFY_DONE;
	mutex_lock(&caches_lock);
	err = make_reserves();
	mutex_unlock(&caches_lock);
	return notifier_from_errno(err);
}

static struct notifier_block module_notifier = { .notifier_call = module_changed };

int __init alt_nolock_init(void)
{
	return register_module_notifier(&module_notifier);
}

void alt_nolock_exit(void)
{
	unregister_module_notifier(&module_notifier);
	irq_work_sync(&refill_work);
	alt_atomic_frees_exit();
	for (int i = 0; i < NR_RESERVES; i++)
		alt_kmem_cache_destroy(caches[i]);
}
