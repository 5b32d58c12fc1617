// SPDX-License-Identifier: GPL-2.0
/*
 * Bugs that red zones and poison alone do not show: bad accesses, and mistakes with what
 * the kernel allocates. It has those that its parameter names, as in bugs=overread,skb.
 * The comment at the end of a line is how the tests find the line that must be reported.
 */
#include <linux/bio.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/skbuff.h>
#include <linux/slab.h>
#include <linux/timer.h>
#include <linux/vmalloc.h>

struct node {
	long padding[3];
	struct node *next;
	int value;
};

static char *bugs = "";
module_param(bugs, charp, 0);

static struct proc_dir_entry *entry;
static char *message, *note;

/* Keeps the compiler from seeing through a bug. */
static noinline void *hidden(void *pointer)
{
	OPTIMIZER_HIDE_VAR(pointer);
	return pointer;
}

static noinline int stale_read(void)
{
	struct node *node = kzalloc(sizeof(*node), GFP_KERNEL);

	if (!node)
		return -ENOMEM;
	kfree(hidden(node));
	return READ_ONCE(node->value) & 0;	/* read-after-free */
}

/* The pointer that it reads is poison, so the kernel then crashes. */
static noinline int stale_walk(void)
{
	struct node *node = kzalloc(sizeof(*node), GFP_KERNEL), *next;

	if (!node)
		return -ENOMEM;
	kfree(hidden(node));
	next = READ_ONCE(node->next);		/* stale pointer */
	return READ_ONCE(next->value);
}

static noinline int stale_write(void)
{
	struct node *node = kzalloc(sizeof(*node), GFP_KERNEL);

	if (!node)
		return -ENOMEM;
	kfree(hidden(node));
	WRITE_ONCE(node->value, 1);		/* write-after-free */
	return 0;
}

static noinline int bounds(void)
{
	u16 *rows[4];
	int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++)
		rows[i] = hidden(kcalloc(9, sizeof(u16), GFP_KERNEL | __GFP_NOFAIL));
	READ_ONCE(rows[0][9]);			/* overread */
	READ_ONCE(rows[1][-1]);			/* underread */
	WRITE_ONCE(rows[2][9], 1);		/* overflow */
	WRITE_ONCE(rows[3][-1], 1);		/* underflow */
	for (i = 0; i < ARRAY_SIZE(rows); i++)
		kfree(rows[i]);
	return 0;
}

static noinline int long_copy(void)
{
	char *copy = hidden(kmalloc(20, GFP_KERNEL));
	static const char text[32];
	size_t size = 21;

	OPTIMIZER_HIDE_VAR(size);
	if (copy)
		memcpy(copy, text, size);	/* long copy */
	kfree(copy);
	return 0;
}

static ssize_t read_message(struct file *file, char __user *buffer, size_t count, loff_t *position)
{
	return simple_read_from_buffer(buffer, count, position, message, 48);	/* usercopy */
}

static noinline int long_message(void)
{
	static const struct proc_ops operations = { .proc_read = read_message };

	message = kzalloc(40, GFP_KERNEL);
	if (message)
		entry = proc_create("subtle", 0400, NULL, &operations);
	return entry ? 0 : -ENOMEM;
}

static noinline int skb(void)
{
	int i;

	for (i = 0; i < 3; i++)
		hidden(alloc_skb(200, GFP_KERNEL));	/* skb */
	kfree_skb(alloc_skb(200, GFP_KERNEL));
	return 0;
}

/* The kernel also complains of this, when the set's cache is destroyed. */
static noinline int bio(void)
{
	static struct bio_set set;
	int err = bioset_init(&set, 2, 200, 0);

	if (err)
		return err;
	hidden(bio_alloc_bioset(NULL, 0, REQ_OP_WRITE, GFP_NOIO, &set));	/* bio */
	bioset_exit(&set);
	return 0;
}

static noinline void *get_area(size_t size)
{
	return vzalloc(size);
}

static noinline int area(void)
{
	hidden(get_area(PAGE_SIZE));		/* area */
	return 0;
}

static noinline int managed(void)
{
	struct device *device = root_device_register("subtle");
	void *memory;

	if (IS_ERR(device))
		return PTR_ERR(device);
	memory = devm_kmalloc(device, 50, GFP_KERNEL);
	kfree(memory);				/* devres-free */
	root_device_unregister(device);
	return 0;
}

static void tick(struct timer_list *timer)
{
}

static noinline int busy(void)
{
	struct timer_list *timer = kmalloc(sizeof(*timer), GFP_KERNEL);

	if (!timer)
		return -ENOMEM;
	timer_setup(timer, tick, 0);
	mod_timer(timer, jiffies + 3600 * HZ);
	kfree(timer);				/* busy-free */
	return 0;
}

static noinline int locked(void)
{
	static DEFINE_SPINLOCK(lock);
	void *memory;

	spin_lock_irq(&lock);
	memory = hidden(kmalloc(30, GFP_KERNEL));	/* sleep-in-atomic */
	spin_unlock_irq(&lock);
	kfree(memory);
	return 0;
}

/* No bug: the kernel has a parameter's value freed only after the module's leaks are reported. */
static noinline int handed_over(void)
{
	note = kstrdup("note", GFP_KERNEL);
	return 0;
}

static void free_note(void *unused)
{
	kfree(note);
}

static const struct kernel_param_ops note_operations = { .free = free_note };
module_param_cb(note, &note_operations, NULL, 0);

#define BUG_NAMED(function) { #function, function }

static const struct {
	const char *name;
	int (*commit)(void);
} all_bugs[] = {
	BUG_NAMED(stale_read), BUG_NAMED(stale_walk), BUG_NAMED(stale_write), BUG_NAMED(bounds),
	BUG_NAMED(long_copy), BUG_NAMED(long_message), BUG_NAMED(skb), BUG_NAMED(bio),
	BUG_NAMED(area), BUG_NAMED(managed), BUG_NAMED(busy), BUG_NAMED(locked),
	BUG_NAMED(handed_over),
};

static void subtle_exit(void)
{
	proc_remove(entry);
	kfree(message);
}
module_exit(subtle_exit);

static int __init subtle_init(void)
{
	char *name;
	int i, err = 0;

	while (!err && (name = strsep(&bugs, ",")))
		for (i = 0; i < ARRAY_SIZE(all_bugs); i++)
			if (!strcmp(name, all_bugs[i].name))
				err = all_bugs[i].commit();
	if (err)
		subtle_exit();
	return err;
}
module_init(subtle_init);

MODULE_DESCRIPTION("Planted bugs for the access checks and the follow command");
MODULE_LICENSE("GPL");
