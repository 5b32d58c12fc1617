// SPDX-License-Identifier: GPL-2.0
/*
 * Records the kernel's own kmem tracepoints from the moment it is loaded.
 * Opening slub_alt_record in debugfs ends the recording, and reads the trace.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/debugfs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <trace/events/kmem.h>

#include "record.h"

/* Each note may bring an inferred free with it. */
#define MAX_NOTES	(TRACE_MAX_EVENTS / 2)
/* At most, for a note and its share of the tables and the file. */
#define BYTES_PER_NOTE	160

static unsigned int capacity = 1 << 20;
module_param_named(events, capacity, uint, 0400);
MODULE_PARM_DESC(events, "The most events to record; later ones are dropped (default: 1048576)");

static struct note *notes;
static atomic_long_t nr_notes;

static DEFINE_MUTEX(lock);	/* protects the two below */
static bool attached;
static struct recording recording;

static struct dentry *file;

/*
 * The kernel reports an allocation after it has the object, and a free before it
 * lets go. So the order of the tickets is a true order for each address.
 */
static void take_note(struct note note)
{
	unsigned long ticket = atomic_long_inc_return(&nr_notes) - 1;

	note.cpu = raw_smp_processor_id();
	if (ticket < capacity)
		notes[ticket] = note;
}

static void on_cache_alloc(void *unused, unsigned long site, const void *address,
			   struct kmem_cache *cache, gfp_t gfp, int node)
{
	u32 size = kmem_cache_size(cache);

	if (address)
		take_note((struct note){ address, cache, size, max_t(u32, size, ksize(address)),
					 TRACE_CACHE_ALLOC });
}

static void on_kmalloc(void *unused, unsigned long site, const void *address, size_t size,
		       size_t granted, gfp_t gfp, int node)
{
	u16 kind = gfp & __GFP_RECLAIMABLE ? TRACE_KMALLOC_RECLAIMABLE : TRACE_KMALLOC;

	if (!ZERO_OR_NULL_PTR(address) && size && size <= TRACE_MAX_SIZE)
		take_note((struct note){ .address = address, .size = size, .kind = kind });
}

static void on_kfree(void *unused, unsigned long site, const void *address)
{
	if (!ZERO_OR_NULL_PTR(address))
		take_note((struct note){ .address = address, .kind = TRACE_KFREE });
}

static void on_cache_free(void *unused, unsigned long site, const void *address,
			  const struct kmem_cache *cache)
{
	on_kfree(unused, site, address);
}

/* Harmless for a probe that is not attached. */
static void detach(void)
{
	unregister_trace_kmem_cache_alloc(on_cache_alloc, NULL);
	unregister_trace_kmalloc(on_kmalloc, NULL);
	unregister_trace_kmem_cache_free(on_cache_free, NULL);
	unregister_trace_kfree(on_kfree, NULL);
	tracepoint_synchronize_unregister();
	attached = false;
}

static int finish(void)
{
	unsigned long seen;
	int err;

	if (attached)
		detach();
	seen = atomic_long_read(&nr_notes);
	err = trace_encode(&recording, notes, min_t(unsigned long, seen, capacity));
	if (err)
		return err;
	pr_info("%u events; %u frees of unseen objects left out, %u unseen frees inferred\n",
		recording.events, recording.unmatched_frees, recording.inferred_frees);
	if (seen > capacity)
		pr_info("the trace ends early: the whole needed events=%lu\n", seen);
	return 0;
}

static int record_open(struct inode *inode, struct file *filp)
{
	int err = 0;

	mutex_lock(&lock);
	if (!recording.file)
		err = finish();
	mutex_unlock(&lock);
	return err;
}

static ssize_t record_read(struct file *filp, char __user *buf, size_t count, loff_t *pos)
{
	return simple_read_from_buffer(buf, count, pos, recording.file, recording.size);
}

static const struct file_operations record_fops = {
	.owner = THIS_MODULE,
	.open = record_open,
	.read = record_read,
};

static int __init record_init(void)
{
	unsigned long most = min_t(unsigned long, MAX_NOTES,
				   si_mem_available() / 2 * PAGE_SIZE / BYTES_PER_NOTE);
	int err;

	if (!capacity || capacity > most) {
		pr_err("events must be from 1 to %lu with the memory that is available\n", most);
		return -ERANGE;
	}
	notes = vmalloc(array_size(capacity, sizeof(*notes)));
	if (!notes)
		return -ENOMEM;

	/* Frees first, or an object could seem to live on. */
	attached = true;
	err = register_trace_kfree(on_kfree, NULL) ?:
	      register_trace_kmem_cache_free(on_cache_free, NULL) ?:
	      register_trace_kmalloc(on_kmalloc, NULL) ?:
	      register_trace_kmem_cache_alloc(on_cache_alloc, NULL);
	if (err) {
		detach();
		vfree(notes);
		return err;
	}
	file = debugfs_create_file(KBUILD_MODNAME, 0400, NULL, NULL, &record_fops);
	return 0;
}
module_init(record_init);

static void __exit record_exit(void)
{
	debugfs_remove(file);
	if (attached)
		detach();
	vfree(notes);
	vfree(recording.file);
}
module_exit(record_exit);

MODULE_DESCRIPTION("Records the kernel's slab allocations as a trace for slub_alt's benchmark");
MODULE_LICENSE("GPL");
