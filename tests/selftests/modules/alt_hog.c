// SPDX-License-Identifier: GPL-2.0
/* Uses up all memory at load, gives it back, and shows in its parameters what it saw. */
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/sched/mm.h>
#include <slub_alt/slab.h>

#define RESULT(name, text)		\
	static unsigned int name;	\
	module_param(name, uint, 0400);	\
	MODULE_PARM_DESC(name, text)

RESULT(held_kb, "Memory obtained before the first NULL");
RESULT(entitled, "Objects, of 2, that callers with a right to the reserves got");
RESULT(strayed, "Objects from a reserve page that ordinary callers got");
RESULT(afterwards, "Objects, of 1000, obtained once memory was back");

#define HOG_SIZE	4096
#define GIVE_UP		(GFP_KERNEL | __GFP_NORETRY)
#define ORDINARY	(GFP_NOWAIT | __GFP_NOWARN)

/* Each object points to the one before it. */
static void *hoard;

static bool take(struct alt_kmem_cache *cache, gfp_t gfp)
{
	void **object = alt_kmem_cache_alloc(cache, gfp);

	if (object) {
		*object = hoard;
		hoard = object;
	}
	return object;
}

static void give_back(void)
{
	while (hoard) {
		void *next = *(void **)hoard;

		alt_kfree(hoard);
		hoard = next;
		cond_resched();
	}
}

static void count_strays(struct alt_kmem_cache *cache, const struct page *reserve)
{
	int i;

	for (i = 0; i < 100; i++)
		if (take(cache, ORDINARY) && virt_to_head_page(hoard) == reserve)
			strayed++;
}

/* Neither the rest of a reserve page may go to ordinary callers, nor an object freed to it. */
static void try_reserves(struct alt_kmem_cache *cache)
{
	void *by_flag = alt_kmem_cache_alloc(cache, ORDINARY | __GFP_MEMALLOC), *by_task;
	unsigned int saved = memalloc_noreclaim_save();

	by_task = alt_kmem_cache_alloc(cache, ORDINARY);
	memalloc_noreclaim_restore(saved);
	entitled = !!by_flag + !!by_task;
	if (entitled == 2)
		count_strays(cache, virt_to_head_page(by_flag));
	alt_kfree(by_task);
	if (entitled == 2)
		count_strays(cache, virt_to_head_page(by_flag));
	alt_kfree(by_flag);
}

/* Makes any other task that needs memory meanwhile try again, in place of a kill. */
static int promise_memory(struct notifier_block *block, unsigned long unused, void *freed)
{
	++*(unsigned long *)freed;
	return NOTIFY_OK;
}

static void run_out(struct alt_kmem_cache *quiet, struct alt_kmem_cache *loud,
		    struct alt_kmem_cache *small)
{
	struct notifier_block no_kills = { .notifier_call = promise_memory };
	int failures = 0;

	register_oom_notifier(&no_kills);
	while (take(quiet, GIVE_UP | __GFP_NOWARN)) {
		held_kb += HOG_SIZE / 1024;
		cond_resched();
	}
	/* Far enough below the watermarks that no stray free lifts us over them again. */
	while (take(quiet, GFP_ATOMIC | __GFP_NOWARN))
		cond_resched();
	try_reserves(small);
	while (failures < 100)
		failures += !take(loud, GIVE_UP);
	give_back();
	unregister_oom_notifier(&no_kills);

	while (afterwards < 1000 && take(loud, GIVE_UP))
		afterwards++;
	give_back();
}

static int __init hog_init(void)
{
	struct alt_kmem_cache *quiet = alt_kmem_cache_create("hog-quiet", HOG_SIZE, NULL, 0);
	struct alt_kmem_cache *loud = alt_kmem_cache_create("hog-loud", HOG_SIZE, NULL, 0);
	struct alt_kmem_cache *small = alt_kmem_cache_create("hog-small", 64, NULL, 0);
	int err = quiet && loud && small ? 0 : -ENOMEM;

	if (!err)
		run_out(quiet, loud, small);
	alt_kmem_cache_destroy(small);
	alt_kmem_cache_destroy(loud);
	alt_kmem_cache_destroy(quiet);
	return err;
}
module_init(hog_init);

static void __exit hog_exit(void)
{
}
module_exit(hog_exit);

MODULE_DESCRIPTION("Runs slub_alt out of memory");
MODULE_LICENSE("GPL");
