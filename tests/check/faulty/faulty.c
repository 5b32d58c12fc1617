// SPDX-License-Identifier: GPL-2.0
/*
 * Has each bug that its parameter names, as in bugs=overflow,warning. The comment
 * at the end of a line is how the tests find the line that must be reported.
 */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/kobject.h>
#include <linux/list.h>
#include <linux/module.h>
#include <linux/slab.h>

struct item {
	struct list_head list;
	char name[];
};

static char *bugs = "";
module_param(bugs, charp, 0);

static DECLARE_COMPLETION(never);
static struct kobject *folder;
static void *buffer, *ring[4];

/* Keeps the compiler from seeing through a bug. */
static noinline void *hidden(void *pointer)
{
	OPTIMIZER_HIDE_VAR(pointer);
	return pointer;
}

static __always_inline void *inline_alloc(size_t size)
{
	return kmalloc(size, GFP_KERNEL);
}

static noinline void *outer_alloc(size_t count, size_t size)
{
	void *memory = inline_alloc(count * size);

	if (memory)
		memset(memory, 0, count * size);
	return memory;
}

static noinline int alloc_into(void **result, size_t size)
{
	*result = outer_alloc(1, size);
	return *result ? 0 : -ENOMEM;
}

static noinline void outer_free(void *memory)
{
	kfree(memory);
}

static noinline struct item *new_item(size_t length)
{
	return kzalloc(sizeof(struct item) + length, GFP_KERNEL);	/* constructor */
}

static noinline int leaks(void)
{
	void *memory;

	hidden(inline_alloc(10));		/* inlined wrapper */
	hidden(outer_alloc(2, 10));		/* nested wrapper */
	alloc_into(&memory, 30);		/* wrapper with a result parameter */
	hidden(kstrdup("leak", GFP_KERNEL));	/* no wrapper */
	hidden(new_item(1));
	hidden(new_item(2));
	return 0;
}

static noinline int overflow(void)
{
	char *memory = hidden(outer_alloc(1, 10));	/* overflow */

	if (memory)
		memory[10] = 1;
	kfree(memory);
	return 0;
}

static noinline int double_free(void)
{
	void *memory = outer_alloc(1, 10);	/* freed twice */

	outer_free(memory);
	outer_free(memory);			/* double-free */
	return 0;
}

static noinline int late_write(void)
{
	char *memory = outer_alloc(1, 100);	/* written late */
	char *stale = hidden(memory);

	outer_free(memory);			/* write-after-free */
	stale[50] = 1;
	return 0;
}

/* More reports than the errors file keeps. */
static noinline int flood(void)
{
	int i;

	for (i = 0; i < 100; i++)
		double_free();
	return 0;
}

static noinline int warning(void)
{
	WARN(true, "a planted %s\n", __func__);	/* warning */
	return 0;
}

static noinline int atomic_sleep(void)
{
	preempt_disable();
	msleep(20);				/* sleep-in-atomic */
	/* The scheduler has reset the count. */
	return 0;
}

/* These only look like the kernel's complaints. */
static noinline int chatter(void)
{
	pr_warn("WARNING: the fan is slow\n");
	pr_info("DEBUG: Oops, a BUG: in the firmware\n");
	return 0;
}

static noinline int sleep(void)
{
	wait_for_completion(&never);		/* sleep */
	return 0;
}

static noinline int doze(void)
{
	return wait_for_completion_interruptible(&never);	/* doze */
}

static noinline int spin(void)
{
	while (!completion_done(&never))	/* spin */
		;
	return 0;
}

static noinline int crash(void)
{
	list_del_init(hidden(NULL));		/* crash */
	return 0;
}

static noinline int refuse(void)
{
	return -ENODEV;
}

static noinline int pin(void)
{
	__module_get(THIS_MODULE);
	return 0;
}

/* No bug: it undoes "pin" when the script asks for that. */
static int unpin(const char *text, const struct kernel_param *parameter)
{
	void *memory = hidden(kmalloc(70, GFP_KERNEL));	/* unpin */

	if (!memory)
		return -ENOMEM;
	kfree(memory);
	if (module_refcount(THIS_MODULE) > 0)
		module_put(THIS_MODULE);
	return 0;
}

module_param_call(unpin, unpin, NULL, NULL, 0200);

static noinline int unchecked(void)
{
	struct item *item = kzalloc(sizeof(*item), GFP_KERNEL);	/* unchecked allocation */

	INIT_LIST_HEAD(hidden(item));		/* unchecked use */
	kfree(item);
	return 0;
}

/* It is right if the first allocation fails, and wrong for any later one. */
static noinline int loop(void)
{
	int i, count = ARRAY_SIZE(ring);

	OPTIMIZER_HIDE_VAR(count);
	for (i = 0; i < count; i++) {
		ring[i] = kmalloc(40, GFP_KERNEL);	/* loop */
		if (!ring[i])
			return -ENOMEM;
	}
	return 0;
}

/* Its error path leaves the folder in sysfs, which shows at the next load. */
static noinline int registered(void)
{
	void *memory;

	folder = kobject_create_and_add("faulty", kernel_kobj);	/* registered twice */
	if (!folder)
		return -EEXIST;
	memory = hidden(kmalloc(50, GFP_KERNEL));	/* after registering */
	kfree(memory);
	return memory ? 0 : -ENOMEM;
}

/* An allocation that cannot fail is reached all the same. */
static noinline int nofail(void)
{
	kfree(hidden(kmalloc(60, GFP_KERNEL | __GFP_NOFAIL)));	/* nofail */
	return 0;
}

#define BUG_NAMED(function) { #function, function }

static const struct {
	const char *name;
	int (*commit)(void);
} all_bugs[] = {
	BUG_NAMED(leaks), BUG_NAMED(overflow), BUG_NAMED(double_free), BUG_NAMED(late_write),
	BUG_NAMED(flood), BUG_NAMED(warning), BUG_NAMED(atomic_sleep), BUG_NAMED(chatter),
	BUG_NAMED(sleep), BUG_NAMED(doze), BUG_NAMED(spin), BUG_NAMED(crash), BUG_NAMED(refuse),
	BUG_NAMED(pin), BUG_NAMED(unchecked), BUG_NAMED(loop), BUG_NAMED(registered),
	BUG_NAMED(nofail),
};

static int __init faulty_init(void)
{
	char *name;
	int i, err = 0;

	if (!strcmp(bugs, "idle"))
		return 0;
	buffer = kmalloc(64, GFP_KERNEL);	/* always */
	if (!buffer)
		return -ENOMEM;
	while (!err && (name = strsep(&bugs, ",")))
		for (i = 0; i < ARRAY_SIZE(all_bugs); i++)
			if (!strcmp(name, all_bugs[i].name))
				err = all_bugs[i].commit();
	if (err)
		kfree(buffer);
	return err;
}
module_init(faulty_init);

static void __exit faulty_exit(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(ring); i++)
		kfree(ring[i]);
	kobject_put(folder);
	kfree(buffer);
}
module_exit(faulty_exit);

MODULE_DESCRIPTION("Planted bugs for the tests of slub-alt check");
MODULE_LICENSE("GPL");
