// SPDX-License-Identifier: GPL-2.0
/*
 * Logs our largest caches and call sites when the machine runs out of memory. The kernel's
 * own report counts our pages as slab memory, but lists only its own caches.
 *
 * The task that has run out may hold any of our locks. So a worker writes the lists, and
 * that task waits for it only briefly, which is enough to put them before the kernel's report.
 */
#include <linux/oom.h>
#include <linux/ratelimit.h>
#include <linux/sched/mm.h>
#include <linux/vmalloc.h>
#include <slub_alt/stats.h>

#include "alloc/base/own_calls.h"
#include "views/views.h"

#define MAX_LINES	10
#define WAIT_JIFFIES	HZ

static struct workqueue_struct *queue;
static DECLARE_COMPLETION(written);

static void list_caches(void)
{
	struct line {
		const char *name;
		unsigned long pages, objects;
	} lines[MAX_LINES] = {}, line;
	struct alt_usage usage;
	struct alt_pool *pool;
	int i;

	alt_for_each_pool(pool) {
		if (!alt_pool_cache(pool))
			continue;
		alt_cache_usage(pool, &usage);
		line = (struct line){ alt_pool_cache(pool)->name, usage.pages, usage.live };
		for (i = 0; i < MAX_LINES; i++)
			if (line.pages > lines[i].pages)
				swap(line, lines[i]);
	}
	pr_info("out of memory with %lu KiB in our pages; the largest caches:\n",
		alt_total_pages() << (PAGE_SHIFT - 10));
	for (i = 0; i < MAX_LINES && lines[i].pages; i++)
		pr_info("%10lu KiB %9lu objects  %s\n", lines[i].pages << (PAGE_SHIFT - 10),
			lines[i].objects, lines[i].name);
}

static void list_sites(void)
{
	/* The table comes from the reserves, and goes back at once. */
	unsigned int flags = memalloc_noreclaim_save();
	struct alt_live *live = alt_live_start(0);
	struct alt_pool *pool;
	u32 i;

	memalloc_noreclaim_restore(flags);
	if (!live)
		return;
	alt_for_each_pool(pool)
		alt_live_add(live, pool);
	alt_live_sort(live);
	if (live->count)
		pr_info("the largest call sites:\n");
	for (i = 0; i < MAX_LINES && i < live->count; i++)
		pr_info("%10lu KiB %9lu objects  %s\n", live->groups[i].bytes >> 10,
			live->groups[i].objects,
			alt_stack_frame(live->groups[i].oldest.stack, 0) ?: "(unknown)");
	vfree(live);
}

static void write_lists(struct work_struct *work)
{
	struct alt_own_call call;

	alt_own_call_begin(&call, NULL);
	down_read(&alt_registry_lock);
	list_caches();
	list_sites();
	up_read(&alt_registry_lock);
	alt_own_call_end(&call);
	complete(&written);
}

static DECLARE_WORK(writing, write_lists);

/* The kernel's oom_lock serialises the calls. */
static int memory_ran_out(struct notifier_block *block, unsigned long unused, void *freed)
{
	static struct ratelimit_state limit =
		RATELIMIT_STATE_INIT_FLAGS(limit, 30 * HZ, 1, RATELIMIT_MSG_ON_RELEASE);

	/* If another notifier has freed memory, there will be no kill and no report. */
	if (*(unsigned long *)freed || !__ratelimit(&limit))
		return NOTIFY_DONE;
	reinit_completion(&written);
	if (queue_work(queue, &writing))
		wait_for_completion_timeout(&written, WAIT_JIFFIES);
	return NOTIFY_DONE;
}

static struct notifier_block oom_notifier = { .notifier_call = memory_ran_out, .priority = INT_MIN };

int __init alt_oom_init(void)
{
	queue = alloc_workqueue("slub_alt_oom", WQ_UNBOUND | WQ_MEM_RECLAIM, 1);
	if (!queue)
		return -ENOMEM;
	register_oom_notifier(&oom_notifier);
	return 0;
}

void alt_oom_exit(void)
{
	unregister_oom_notifier(&oom_notifier);
	destroy_workqueue(queue);
}
