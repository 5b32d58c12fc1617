// SPDX-License-Identifier: GPL-2.0
/* caches/NAME/map: where each slab and free object is. docs/debugfs.md has the format. */
#include <linux/once.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/smp.h>
#include <linux/vmalloc.h>

#include "views/views.h"

static const char *const list_names[ALT_NR_LISTS] = { "busy", "partial", "empty", "emergency" };
static siphash_key_t key;

struct field {
	struct seq_file *m;
	/* Printed before the first number; then a comma. */
	const char *before;
};

/* The same for as long as the slab lives, and tells nothing of its address. */
static u64 id_of(const struct alt_slab *slab)
{
	return siphash_1u64((unsigned long)slab, &key) >> 16;
}

static void add_number(unsigned int index, void *arg)
{
	struct field *field = arg;

	seq_put_decimal_ull(field->m, field->before, index);
	field->before = ",";
}

static void show_states(struct seq_file *m, const char *name, struct alt_slab *slab,
			unsigned long states)
{
	struct alt_pool *pool = slab->owner->pool;
	const u8 *state = alt_slab_base(slab);
	struct field field = { m, name };
	unsigned int i;

	/* Pairs with each change of a state; the map is exact only while the cache is idle. */
	for (i = 0; i < alt_slab_slots(pool, slab); i++, state += pool->record_size)
		if (states & BIT(READ_ONCE(*state) % BITS_PER_LONG))
			add_number(i, &field);
}

static enum alt_list show_slab(struct alt_slab *slab, enum alt_list list, void *m)
{
	struct alt_pool *pool = slab->owner->pool;
	struct field free = { m, " free=" };

	if (seq_has_overflowed(m))
		return list;
	seq_printf(m, "slab %012llx node=%d list=%s order=%u slots=%u", id_of(slab),
		   slab->owner->node->nid, list_names[list], alt_slab_order(slab),
		   alt_pool_is_large(pool) ? 1 : alt_slab_slots(pool, slab));
	if (pool->engine->for_each_free)
		pool->engine->for_each_free(slab, add_number, &free);
	if (!alt_pool_is_large(pool) && pool->checks) {
		show_states(m, " quarantined=", slab, BIT(ALT_SLOT_QUARANTINED));
		show_states(m, " damaged=", slab,
			    BIT(ALT_SLOT_DAMAGED) | BIT(ALT_SLOT_LIVE_DAMAGED));
	}
	seq_putc(m, '\n');
	return list;
}

static void
show_holdings(struct seq_file *m, const char *holder, int number, const struct alt_holdings *held)
{
	unsigned int i;

	for (i = 0; i < held->count; i++) {
		const struct alt_holding *item = &held->items[i];
		/* The slab may be gone by now, which only makes the numbers meaningless. */
		struct alt_slab *slab = alt_slab_of(item->addr);

		if (!i || item->list != item[-1].list)
			seq_printf(m, "%s%s %d %s", i ? "\n" : "", holder, number, item->list);
		seq_printf(m, " %012llx", id_of(slab));
		if (!item->is_slab)
			seq_printf(m, ":%ld", alt_slot_index(held->pool, slab, item->addr));
	}
	if (held->count)
		seq_putc(m, '\n');
}

static struct alt_holdings *new_holdings(struct alt_pool *pool, unsigned int room)
{
	struct alt_holdings *held = vmalloc(struct_size(held, items, room));

	if (held)
		*held = (struct alt_holdings){ .pool = pool, .room = room };
	return held;
}

static int show_node_arrays(struct seq_file *m, struct alt_pool *pool, int nid)
{
	struct alt_node_usage usage = {};
	struct alt_holdings *held;

	if (pool->engine->node_usage)
		pool->engine->node_usage(pool, nid, &usage);
	if (!usage.shared && !usage.alien)
		return 0;
	held = new_holdings(pool, usage.shared + usage.alien);
	if (!held)
		return -ENOMEM;
	pool->engine->list_node_holdings(held, nid);
	show_holdings(m, "node", nid, held);
	vfree(held);
	return 0;
}

static int map_show(struct seq_file *m, void *unused)
{
	struct alt_pool *pool = m->private;
	struct alt_holdings *held;
	struct alt_cpu_usage usage;
	int cpu, nid;

	seq_puts(m, "map 1\n");
	alt_for_each_running_cpu(cpu) {
		alt_pool_cpu_usage(pool, cpu, &usage);
		usage.slots += usage.slabs + usage.partial_slabs;
		if (!usage.slots || !pool->engine->list_holdings)
			continue;
		held = new_holdings(pool, usage.slots);
		if (!held)
			return -ENOMEM;
		smp_call_function_single(cpu, pool->engine->list_holdings, held, true);
		show_holdings(m, "cpu", cpu, held);
		vfree(held);
	}
	for (nid = 0; nid < nr_node_ids; nid++)
		if (show_node_arrays(m, pool, nid))
			return -ENOMEM;
	alt_pool_walk(pool, show_slab, m);
	return 0;
}

static int map_open(struct inode *inode, struct file *file)
{
	struct alt_usage usage;

	get_random_once(&key, sizeof(key));
	/* Enough that the walk is not repeated for a larger buffer. */
	alt_pool_usage(inode->i_private, &usage);
	return single_open_size(file, map_show, inode->i_private,
				PAGE_SIZE + usage.slabs * 80 + (usage.slots - usage.live) * 5 +
				(usage.cpus.slots + usage.nodes.shared + usage.nodes.alien) * 20);
}

const struct file_operations alt_map_fops = {
	.owner = THIS_MODULE,
	.open = map_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = single_release,
};
