/* SPDX-License-Identifier: GPL-2.0 */
/*
 * /dev/safety runs the case whose name is written to it, in the writer's context.
 * The write fails if the case does, and with EOPNOTSUPP if it cannot run here.
 * Mapping the device maps a large allocation. A(name) is an allocator's version
 * of a name. The script "guest" drives it.
 */
#include <linux/fs.h>
#include <linux/kprobes.h>
#include <linux/kthread.h>
#include <linux/list_lru.h>
#include <linux/miscdevice.h>
#include <linux/mman.h>
#include <linux/module.h>
#include <linux/shrinker.h>
#include <linux/version.h>

#define cache_t		struct A(kmem_cache)

/* A case that is killed leaves these behind, for forget(). */
static cache_t *cache;
static void *object;

static void forget(void)
{
	if (cache && object)
		A(kmem_cache_free)(cache, object);
	else
		A(kfree)(object);
	A(kmem_cache_destroy)(cache);
	cache = NULL;
	object = NULL;
}

static void __user *map_user_memory(size_t size)
{
	return (void __user *)vm_mmap(NULL, 0, size, PROT_READ | PROT_WRITE,
				      MAP_PRIVATE | MAP_ANONYMOUS, 0);
}

static struct task_struct *watched;
static int exceptions;

static int count_exception(struct kprobe *probe, struct pt_regs *regs)
{
	exceptions += current == watched;
	return 0;
}

static void pass_legal_addresses(void *nothing)
{
	OPTIMIZER_HIDE_VAR(nothing);
	A(kfree)(nothing);
	A(kvfree)(nothing);
	A(kfree_sensitive)(nothing);
	A(kvfree_sensitive)(nothing, 0);
	A(kfree_const)(nothing);
	A(kfree_const)(A(kstrdup_const)("text", GFP_KERNEL));
	A(kfree)(A(krealloc)(nothing, 32 + A(ksize)(nothing), GFP_KERNEL));
}

#ifdef ON_ALT
/* Returns how many addresses were taken for ours. With @free_them, 25 frees are reported. */
static int pass_foreign_addresses(void __user *user, bool free_them)
{
	struct { struct rcu_head rcu; } *item;
	void *foreign[] = {
		(__force void *)user, (void *)PAGE_SIZE, (void *)(TASK_SIZE - 8), (void *)BIT(63),
		ERR_PTR(-EINVAL),
		/* These are never freed: some are in the vmalloc area, and would reach vfree(). */
		&init_task, current, &item, "literal", &exceptions,
	};
	int i, owned = 0;

	for (i = 0; i < ARRAY_SIZE(foreign); i++) {
		owned += alt_owns(foreign[i]) || alt_ksize(foreign[i]);
		alt_kfree_const(foreign[i]);
		if (!free_them || i >= 5)
			continue;
		item = foreign[i];
		alt_kfree(item);
		alt_kvfree(item);
		alt_kfree_sensitive(item);
		alt_kfree_rcu(item, rcu);
		alt_kmem_cache_free_bulk(NULL, 1, &foreign[i]);
	}
	return owned;
}
#else
static int pass_foreign_addresses(void __user *user, bool free_them)
{
	return 0;
}
#endif

/* No address may cause a CPU exception. Under mmap_lock, a fault on user memory would hang too. */
static int addresses(const char *args)
{
	struct kprobe probe = { .symbol_name = "fixup_exception", .pre_handler = count_exception };
	void __user *user = map_user_memory(PAGE_SIZE);
	int owned, found;
	char byte;

	if (register_kprobe(&probe))
		return -EOPNOTSUPP;
	exceptions = 0;
	watched = current;
	mmap_write_lock(current->mm);
	pass_legal_addresses(NULL);
	pass_legal_addresses(ZERO_SIZE_PTR);
	owned = pass_foreign_addresses(user, strstr(args, "freed"));
	mmap_write_unlock(current->mm);
	found = READ_ONCE(exceptions);
	/* This read has to fault, which shows that the probe counts. */
	copy_from_kernel_nofault(&byte, (void *)(VMALLOC_START + (VMALLOC_END - VMALLOC_START) / 3), 1);
	unregister_kprobe(&probe);
	pr_info("safety: %d exceptions, %d foreign pointers owned\n", found, owned);
	return !found && !owned && exceptions ? 0 : -EFAULT;
}

/*
 * "to|from kmalloc|plain|region SIZE OFFSET LENGTH": the kernel's own code copies
 * part of an object. A cache of the kind "region" allows bytes 16 to 47.
 */
static int copy_part(const char *args)
{
	unsigned int size, offset, length;
	char way[8], kind[8];
	void __user *user;
	loff_t position;
	ssize_t done;

	if (sscanf(args, "%7s %7s %u %u %u", way, kind, &size, &offset, &length) != 5)
		return -EINVAL;
	if (!strcmp(kind, "region"))
		cache = A(kmem_cache_create_usercopy)("safety", size, 0, 0, 16, 32, NULL);
	else if (!strcmp(kind, "plain"))
		cache = A(kmem_cache_create)("safety", size, 0, 0, NULL);
	object = cache ? A(kmem_cache_zalloc)(cache, GFP_KERNEL) : A(kzalloc)(size, GFP_KERNEL);
	if (!object)
		return -ENOMEM;
	user = map_user_memory(length);
	position = offset;
	if (!strcmp(way, "to"))
		done = simple_read_from_buffer(user, length, &position, object, offset + length);
	else
		done = simple_write_to_buffer(object, offset + length, &position, user, length);
	return done == length ? 0 : -EIO;
}

/* The object stays ours, and forget() frees it properly. */
static int escape(const char *args)
{
	object = A(kmalloc)(SZ_4K, GFP_KERNEL);
	kfree(object);
	return 0;
}

/* An old driver may map a slab from its fault handler, which raises the page's mapcount. */
static int mapped_slab(const char *args)
{
	void *other = A(kmalloc)(64, GFP_KERNEL);
	struct page *page;
	bool sound;

	object = A(kmalloc)(64, GFP_KERNEL);
	if (!other || !object)
		return -ENOMEM;
	page = virt_to_head_page(other);
	atomic_inc(&page->_mapcount);
	sound = !PageBuddy(page) && A(ksize)(other) == 64;
	A(kfree)(other);
	atomic_dec(&page->_mapcount);
	return sound ? 0 : -EIO;
}

static int large_on_node(const char *args)
{
	int nid, wrong = 0;

	for_each_node_state(nid, N_MEMORY) {
		void *large = A(kmalloc_node)(16 * PAGE_SIZE, GFP_KERNEL, nid);

		wrong += !large || page_to_nid(virt_to_page(large)) != nid;
		A(kfree)(large);
	}
	return wrong ? -EIO : 0;
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
static unsigned long no_objects(struct shrinker *shrinker, struct shrink_control *sc)
{
	return 0;
}

static bool passes_through(struct list_lru *lru, struct list_head *item)
{
	if (!item)
		return false;
	INIT_LIST_HEAD(item);
	return list_lru_add_obj(lru, item) && list_lru_count(lru) == 1 && list_lru_del_obj(lru, item);
}

/* Objects go on a list_lru after their neighbours were charged to the writer's cgroup. */
static int lru(const char *args)
{
	struct shrinker *shrinker = shrinker_alloc(SHRINKER_MEMCG_AWARE, "safety");
	void *charged[32], *item;
	struct list_lru list = {};
	bool passed;
	int i;

	if (!shrinker || list_lru_init_memcg(&list, shrinker))
		return -ENOMEM;
	shrinker->count_objects = no_objects;
	shrinker->scan_objects = no_objects;

	for (i = 0; i < ARRAY_SIZE(charged); i++)
		charged[i] = A(kmalloc)(3000, GFP_KERNEL_ACCOUNT);
	A(kfree)(charged[--i]);
	item = A(kmalloc)(3000, GFP_KERNEL);
	passed = passes_through(&list, item);
	A(kfree)(item);
	while (i--)
		A(kfree)(charged[i]);

	cache = A(kmem_cache_create)("safety", 100, 0, SLAB_ACCOUNT, NULL);
	if (cache) {
		object = A(kmem_cache_alloc)(cache, GFP_KERNEL);
		item = A(kmem_cache_alloc_lru)(cache, &list, GFP_KERNEL);
		passed &= passes_through(&list, item);
		A(kfree)(item);
	}
	list_lru_destroy(&list);
	shrinker_free(shrinker);
	return cache && passed ? 0 : -EIO;
}
#else
static int lru(const char *args)
{
	return -EOPNOTSUPP;
}
#endif

static long backlog_kb;
module_param(backlog_kb, long, 0400);
MODULE_PARM_DESC(backlog_kb, "The most by which the slabs grew in the last flood");

struct flooder {
	struct completion done;
	unsigned int count;
	long peak;
};

static long slab_kb(void)
{
	return global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B) * (PAGE_SIZE / SZ_1K);
}

static int flood_one_cpu(void *arg)
{
	struct flooder *flooder = arg;
	struct { struct rcu_head rcu; char data[48]; } *item;

	while (flooder->count--) {
		item = A(kmalloc)(sizeof(*item), GFP_KERNEL);
		A(kfree_rcu)(item, rcu);
		if (flooder->count % 128)
			continue;
		flooder->peak = max(flooder->peak, slab_kb());
		cond_resched();
	}
	kthread_complete_and_exit(&flooder->done, 0);
}

/* "COUNT": two CPUs each pass that many objects to kfree_rcu(), as fast as they can. */
static int flood(const char *args)
{
	struct flooder flooders[2] = {};
	long before = slab_kb();
	int cpu;

	for (cpu = 0; cpu < ARRAY_SIZE(flooders); cpu++)
		if (kstrtouint(args, 0, &flooders[cpu].count))
			return -EINVAL;
	for (cpu = 0; cpu < ARRAY_SIZE(flooders); cpu++) {
		init_completion(&flooders[cpu].done);
		if (IS_ERR(kthread_run_on_cpu(flood_one_cpu, &flooders[cpu], cpu, "safety/%u")))
			complete(&flooders[cpu].done);
	}
	for (cpu = 0; cpu < ARRAY_SIZE(flooders); cpu++)
		wait_for_completion(&flooders[cpu].done);
	backlog_kb = max(flooders[0].peak, flooders[1].peak) - before;
	return flooders[0].peak && flooders[1].peak ? 0 : -EIO;
}

static const struct {
	const char *name;
	int (*run)(const char *args);
} cases[] = {
	{ "addresses", addresses }, { "copy", copy_part }, { "escape", escape }, { "flood", flood },
	{ "lru", lru }, { "mapped-slab", mapped_slab }, { "node", large_on_node },
};

static ssize_t safety_write(struct file *file, const char __user *text, size_t size, loff_t *at)
{
	char line[64] = "";
	size_t length;
	int i;

	if (size >= sizeof(line) || copy_from_user(line, text, size))
		return -EINVAL;
	forget();
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		length = str_has_prefix(line, cases[i].name);
		if (length)
			return cases[i].run(skip_spaces(line + length)) ?: size;
	}
	return -EINVAL;
}

static int safety_mmap(struct file *file, struct vm_area_struct *vma)
{
	forget();
	object = A(kzalloc)(4 * PAGE_SIZE, GFP_KERNEL);
	if (!object)
		return -ENOMEM;
	return vm_insert_page(vma, vma->vm_start, virt_to_page(object)) ?:
	       vm_insert_page(vma, vma->vm_start + PAGE_SIZE, virt_to_page(object + PAGE_SIZE));
}

static const struct file_operations safety_operations = {
	.owner = THIS_MODULE, .write = safety_write, .mmap = safety_mmap,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR, .name = "safety", .fops = &safety_operations,
};

static int __init safety_init(void)
{
	return misc_register(&device);
}
module_init(safety_init);

static void __exit safety_exit(void)
{
	misc_deregister(&device);
	forget();
}
module_exit(safety_exit);

MODULE_DESCRIPTION("Uses of an allocator that need a process, or end in an oops");
MODULE_LICENSE("GPL");
