// SPDX-License-Identifier: GPL-2.0
/*
 * Stores frames and stacks. The kernel's stack depot would not do: it keeps bare
 * addresses, which mean nothing after rmmod, and never gives its memory back.
 *
 * Everything is append-only. Writers hold the lock and publish with a release;
 * readers take no lock, and each of their READ_ONCE() pairs with such a release
 * through an address dependency.
 */
#include <linux/hash.h>
#include <linux/jhash.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <linux/stringhash.h>
#include <linux/vmalloc.h>

#include "alloc/base/sites.h"

#define DEPOT_BYTES	SZ_8M
#define BUCKET_BITS	13
#define WAYS		4

struct depot {
	/* A cache, since finding the name of an address is slow. */
	struct alt_frame *by_ip[1 << BUCKET_BITS][WAYS];
	struct alt_frame *by_name[1 << BUCKET_BITS];
	struct alt_stack *by_frames[1 << BUCKET_BITS];
	struct alt_stack *by_id[ALT_MAX_STACKS];
	u64 sites[ALT_NR_SITES];
	char name[KSYM_SYMBOL_LEN];
	unsigned int next_way;
	size_t used;
};

u64 *alt_sites __read_mostly;

static DEFINE_RAW_SPINLOCK(depot_lock);
static struct depot *the_depot;
static u32 last_id;

int alt_depot_prepare(void)
{
	struct depot *depot;

	/* Pairs with the release below. */
	if (smp_load_acquire(&the_depot))
		return 0;
	depot = vzalloc(DEPOT_BYTES);
	if (!depot)
		return -ENOMEM;
	depot->used = sizeof(*depot);
	raw_spin_lock_irq(&depot_lock);
	if (!the_depot) {
		alt_sites = depot->sites;
		/* Publishes the depot; see the top of the file. */
		smp_store_release(&the_depot, depot);
		depot = NULL;
	}
	raw_spin_unlock_irq(&depot_lock);
	vfree(depot);
	return 0;
}

static void *carve(struct depot *depot, size_t size)
{
	void *memory = (void *)depot + depot->used;

	size = ALIGN(size, sizeof(long));
	if (size > DEPOT_BYTES - depot->used) {
		pr_warn_once("the store of call stacks is full; new ones show as unknown\n");
		return NULL;
	}
	depot->used += size;
	return memory;
}

/* Zeroed memory that lasts until unload, or NULL. The depot holds a stack already. */
void *alt_depot_alloc(size_t size)
{
	unsigned long flags;
	void *memory;

	raw_spin_lock_irqsave(&depot_lock, flags);
	memory = carve(the_depot, size);
	raw_spin_unlock_irqrestore(&depot_lock, flags);
	return memory;
}

static struct alt_frame *frame_by_name(struct depot *depot, unsigned long ip)
{
	size_t len = scnprintf(depot->name, sizeof(depot->name), "%pB", (void *)ip);
	struct alt_frame **bucket, *frame;

	bucket = &depot->by_name[hash_32(full_name_hash(NULL, depot->name, len), BUCKET_BITS)];
	for (frame = *bucket; frame; frame = frame->next)
		if (!strcmp(frame->name, depot->name))
			return frame;
	frame = carve(depot, struct_size(frame, name, len + 1));
	if (frame) {
		memcpy(frame->name, depot->name, len);
		frame->next = *bucket;
		*bucket = frame;
	}
	return frame;
}

static struct alt_frame *frame_of(struct depot *depot, unsigned long ip)
{
	struct alt_frame **ways = depot->by_ip[hash_long(ip, BUCKET_BITS)], *frame;
	unsigned long flags;
	int way;

	for (way = 0; way < WAYS; way++) {
		frame = READ_ONCE(ways[way]);
		if (frame && READ_ONCE(frame->ip) == ip)
			return frame;
	}

	raw_spin_lock_irqsave(&depot_lock, flags);
	frame = frame_by_name(depot, ip);
	if (frame) {
		WRITE_ONCE(frame->ip, ip);
		for (way = 0; way < WAYS && ways[way] && ways[way]->ip; way++)
			;
		/* Publishes the frame; see the top of the file. */
		smp_store_release(&ways[way < WAYS ? way : depot->next_way++ % WAYS], frame);
	}
	raw_spin_unlock_irqrestore(&depot_lock, flags);
	return frame;
}

static struct alt_stack *find(struct alt_stack *stack, struct alt_frame **frames, u32 depth)
{
	for (; stack; stack = stack->next)
		if (stack->depth == depth &&
		    !memcmp(stack->frames, frames, depth * sizeof(*frames)))
			break;
	return stack;
}

/* The kernel prints the name of a frame's module in brackets, after its function. */
static u64 hash_module_frames(struct alt_frame **frames, u32 depth)
{
	u32 high = 0, low = 1, i;

	for (i = 0; i < depth; i++) {
		const char *name = frames[i]->name;

		if (!strchr(name, '['))
			continue;
		high = jhash(name, strlen(name), high);
		low = jhash(name, strlen(name), low);
	}
	return (u64)high << 32 | low;
}

/* NULL if the depot is full or not prepared. @depth is at most ALT_STACK_DEPTH. */
struct alt_stack *alt_depot_save(const unsigned long *ips, unsigned int depth)
{
	struct depot *depot = smp_load_acquire(&the_depot); /* See alt_depot_prepare(). */
	struct alt_frame *frames[ALT_STACK_DEPTH];
	struct alt_stack **bucket, *stack;
	unsigned long hash = 0, flags;
	unsigned int i;

	if (!depot)
		return NULL;
	for (i = 0; i < depth; i++) {
		frames[i] = frame_of(depot, ips[i]);
		if (!frames[i])
			return NULL;
		hash = hash * 31 + (unsigned long)frames[i];
	}
	bucket = &depot->by_frames[hash_long(hash, BUCKET_BITS)];
	stack = find(READ_ONCE(*bucket), frames, depth);
	if (likely(stack))
		return stack;

	raw_spin_lock_irqsave(&depot_lock, flags);
	stack = find(*bucket, frames, depth);
	if (!stack && last_id + 1 < ALT_MAX_STACKS)
		stack = carve(depot, struct_size(stack, frames, depth));
	if (stack && !stack->id) {
		stack->next = *bucket;
		stack->id = last_id + 1;
		stack->depth = depth;
		stack->path = hash_module_frames(frames, depth);
		memcpy(stack->frames, frames, depth * sizeof(*frames));
		depot->by_id[stack->id] = stack;
		/* Pairs with alt_depot_count(). */
		smp_store_release(&last_id, stack->id);
		/* Publishes the stack; see the top of the file. */
		smp_store_release(bucket, stack);
	}
	raw_spin_unlock_irqrestore(&depot_lock, flags);
	return stack;
}

/* One more than the highest id. */
u32 alt_depot_count(void)
{
	/* Pairs with alt_depot_save(): by_id is filled up to here. */
	return smp_load_acquire(&last_id) + 1;
}

/*
 * Returns a number for the stack's call path, or 0 for the unknown stack. The
 * call path is those frames of a stack that lie in modules. The number is made
 * from their names, so it is the same after a reload and after a reboot, and
 * does not depend on the way by which the kernel entered the module.
 */
u64 alt_stack_path(u32 id)
{
	return id && id < alt_depot_count() ? the_depot->by_id[id]->path : 0;
}

/*
 * The name of a stack's frame, from the innermost on, or NULL if there is no such frame.
 * @id may be anything: a stray write can reach the place where it was kept.
 */
const char *alt_stack_frame(u32 id, unsigned int index)
{
	if (!id || id >= alt_depot_count() || index >= the_depot->by_id[id]->depth)
		return NULL;
	return the_depot->by_id[id]->frames[index]->name;
}

void alt_stack_print(struct seq_file *m, u32 id)
{
	const char *frame;
	unsigned int i;

	for (i = 0; (frame = alt_stack_frame(id, i)); i++)
		alt_print(m, "\t%s\n", frame);
	if (!i)
		alt_print(m, "\t(unknown)\n");
}

static void forget_in_bucket(struct alt_frame *frame, const struct module *module, bool all)
{
	for (; frame; frame = frame->next)
		if (within_module_init(frame->ip, module) ||
		    (all && within_module_core(frame->ip, module)))
			WRITE_ONCE(frame->ip, 0);
}

/* Other code may come to lie where a module, or its init section, was. */
static int forget_addresses(struct notifier_block *block, unsigned long state, void *module)
{
	struct depot *depot = READ_ONCE(the_depot);
	int i;

	if (!depot || (state != MODULE_STATE_LIVE && state != MODULE_STATE_GOING))
		return NOTIFY_OK;
	for (i = 0; i < ARRAY_SIZE(depot->by_name); i++) {
		raw_spin_lock_irq(&depot_lock);
		forget_in_bucket(depot->by_name[i], module, state == MODULE_STATE_GOING);
		raw_spin_unlock_irq(&depot_lock);
	}
	/*
	 * alt_site_find() reads it without a lock. Code that is gone makes no new entry
	 * meanwhile.
	 */
	for (i = 0; i < ALT_NR_SITES; i++)
		WRITE_ONCE(depot->sites[i], 0);
	return NOTIFY_OK;
}

static struct notifier_block module_notifier = { .notifier_call = forget_addresses };

int __init alt_depot_init(void)
{
	return register_module_notifier(&module_notifier);
}

void alt_depot_exit(void)
{
	unregister_module_notifier(&module_notifier);
	vfree(the_depot);
}
