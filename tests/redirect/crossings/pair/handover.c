// SPDX-License-Identifier: GPL-2.0
/*
 * Memory and caches that are handed to code which is not redirected, and freed there.
 * A free that did not come back to the heap would show as a leak.
 */
#define pr_fmt(fmt) "crossings: " fmt

#include <linux/device.h>
#include <linux/fs_context.h>
#include <linux/kfifo.h>
#include <linux/platform_device.h>
#include <linux/seq_file.h>
#include <linux/skbuff.h>
#include <linux/tty_port.h>
#include <linux/version.h>

#include "cases.h"

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define slab_build_skb(data)	build_skb(data, 0)
#define DEVNODE_CONST
#else
#define DEVNODE_CONST		const
#endif

struct line {
	struct tty_port port;
	char *private;
};

static void test_arguments(void)
{
	struct kfifo fifo;
	void *buffer = kmalloc(64, GFP_KERNEL);
	void *data __maybe_unused;

	ours("the buffer of a kfifo", buffer);
	if (!kfifo_init(&fifo, buffer, 64))
		kfifo_free(&fifo);
#ifdef CONFIG_NET
	data = kmalloc(1024, GFP_KERNEL);
	ours("the data of an skb", data);
	kfree_skb(slab_build_skb(data));
#endif
}

static int copy_into(char **result, const char *text)
{
	*result = kstrdup(text, GFP_KERNEL);
	return *result ? 0 : -ENOMEM;
}

static void test_fields(void)
{
	struct file_system_type *type = get_fs_type("proc");
	struct fs_context *context = fs_context_for_mount(type, 0);
	struct platform_device *device = platform_device_alloc("crossings", 0);
	struct file *file = kzalloc(sizeof(*file), GFP_KERNEL);
	static const struct seq_operations operations;
	char *source;

	if (!copy_into(&source, "source"))
		context->source = source;
	ours("the source of a mount", context->source);
	put_fs_context(context);

	device->dev.platform_data = kzalloc(20, GFP_KERNEL);
	ours("platform data", device->dev.platform_data);
	platform_device_put(device);

	seq_open(file, &operations);
	((struct seq_file *)file->private_data)->private = kmalloc(20, GFP_KERNEL);
	seq_release_private(NULL, file);
	ours("memory that only points to such memory", file);
	kfree(file);
}

static void test_embedded(void)
{
	struct line *line = kzalloc(sizeof(*line), GFP_KERNEL);

	line->private = kmalloc(10, GFP_KERNEL);
	ours("a struct around a tty_port", line);
	ours("what hangs from it", line->private);
	kfree(line->private);
	tty_port_init(&line->port);
	tty_port_put(&line->port);
}

static char *name_node(DEVNODE_CONST struct device *device, umode_t *mode)
{
	char *name = make_name(dev_name(device));

	ours("the name of a device node", name);
	return name;
}

static void test_devices(void)
{
	static struct class class = { .name = "crossings", .devnode = name_node };
	void *managed = kmalloc(20, GFP_KERNEL);
	struct device *device;

	if (class_register(&class))
		return;
	device = device_create(&class, NULL, MKDEV(240, 0), NULL, "node");
	ours("memory that devres frees by a callback", managed);
	check("devres takes kfree", !devm_add_action(device, (void (*)(void *))kfree, managed));
	check("devm_kmalloc works", devm_kmalloc(device, 20, GFP_KERNEL));
	device_unregister(device);
	class_unregister(&class);
}

static void test_siblings(void)
{
	struct kmem_cache *lent = kmem_cache_create("lent", 40, 0, 0, NULL);
	void *for_stranger = kmalloc(20, GFP_KERNEL);
	void *for_giver = kmalloc(20, GFP_KERNEL);
	struct parcel *parcel = giver_make();
	void *object;

	ours("memory for an unknown module", for_stranger);
	stranger_take(for_stranger);
	object = stranger_alloc(lent);
	check("an unknown module can allocate from a cache", object);
	kmem_cache_free(lent, object);
	stranger_free(lent, kmem_cache_alloc(lent, GFP_KERNEL));
	kmem_cache_destroy(lent);

	ours("memory for a redirected sibling", for_giver);
	giver_take(for_giver);
	ours("memory from a redirected sibling", parcel);
	kfree(parcel);
}

/* An unknown module resizes and frees memory, also through a pointer to the kernel's kfree(). */
static void test_hidden(void)
{
	char *small = kstrdup("text", GFP_KERNEL), *large = kmalloc(100000, GFP_KERNEL);

	small = stranger_grow(small, 3000);
	check("the kernel's krealloc keeps the text", small && !strcmp(small, "text"));
	stranger_hidden(small);
	ours("a large object for the kernel's kfree", large);
	stranger_hidden(large);
}

void test_handover(void)
{
	test_arguments();
	test_fields();
	test_embedded();
	test_devices();
	test_siblings();
	test_hidden();
}
