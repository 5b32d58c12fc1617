// SPDX-License-Identifier: GPL-2.0
/* Lays out, makes, measures and unmakes pools. */
#include <linux/random.h>

#include "caches/caches.h"
#include "pages/numa.h"

static unsigned int choose_align(const struct alt_spec *spec)
{
	unsigned int align = max_t(unsigned int, spec->args.align, arch_slab_minalign());
	unsigned int line = cache_line_size();

	/* Small objects may share a line, as long as none straddles two. */
	if (spec->flags & SLAB_HWCACHE_ALIGN)
		align = max_t(unsigned int, align, min_t(unsigned long, line,
							 roundup_pow_of_two(spec->size)));
	return max_t(unsigned int, align, sizeof(void *));
}

static void construct(struct alt_pool *pool, void *slot)
{
	if (pool->args.ctor)
		pool->args.ctor(slot);
}

static void destruct(struct alt_pool *pool, void *slot)
{
	void (*dtor)(void *object);

	/* Pairs with keep_for_stragglers(), which clears it and waits for us. */
	rcu_read_lock();
	dtor = READ_ONCE(pool->args.dtor);
	if (dtor)
		dtor(slot);
	rcu_read_unlock();
}

/* Fills in what follows from @spec alone: the shape of a slot, and the kind of page. */
void alt_pool_shape(struct alt_pool *pool, const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;
	unsigned int size = ALIGN(spec->size, sizeof(void *));

	if (args->use_freeptr_offset) {
		pool->gate.link_offset = args->freeptr_offset;
	} else if (args->ctor || args->dtor || (spec->flags & SLAB_TYPESAFE_BY_RCU)) {
		/* Every byte of a free object still means something. */
		pool->gate.link_offset = size;
		size += sizeof(void *);
	} else {
		/* Furthest from a small overflow of either neighbour. */
		pool->gate.link_offset = ALIGN_DOWN(spec->size / 2, sizeof(void *));
	}

	pool->object_size = spec->size;
	pool->align = choose_align(spec);
	pool->size = ALIGN(size, pool->align);
	pool->flags = spec->flags;
	pool->engine = spec->engine;
	pool->args = *args;
	pool->args.engine = NULL;
	pool->slot_init = args->ctor ? construct : NULL;
	pool->slot_fini = args->dtor ? destruct : NULL;

	pool->page_gfp = 0;
	if (spec->flags & SLAB_CACHE_DMA)
		pool->page_gfp |= GFP_DMA;
	else if (spec->flags & SLAB_CACHE_DMA32)
		pool->page_gfp |= GFP_DMA32;
	if (spec->flags & SLAB_RECLAIM_ACCOUNT)
		pool->page_gfp |= __GFP_RECLAIMABLE;
	if (spec->flags & SLAB_ACCOUNT)
		pool->page_gfp |= __GFP_ACCOUNT;
}

static void free_descriptors(struct alt_pool *pool)
{
	int nid;

	for (nid = 0; nid < nr_node_ids; nid++)
		alt_descriptor_free(pool->node[nid]);
	free_percpu(pool->counters);
	mutex_destroy(&pool->walk_lock);
	mutex_destroy(&pool->shrink_lock);
	alt_descriptor_free(pool);
}

/* Every possible node gets its descriptor now, so that hot-adding one cannot fail. */
static int add_nodes(struct alt_pool *pool)
{
	int nid;

	for (nid = 0; nid < nr_node_ids; nid++) {
		/* On a node without CPUs it would only keep the memory from being removed. */
		bool local = node_state(nid, N_NORMAL_MEMORY) && node_state(nid, N_CPU);

		pool->node[nid] = alt_descriptor_alloc(ALT_DESC_NODE, local ? nid : NUMA_NO_NODE);
		if (!pool->node[nid])
			return -ENOMEM;
		alt_node_init(pool->node[nid], pool, nid);
	}
	return 0;
}

/* A pool that is in no list yet, or an ERR_PTR(). */
struct alt_pool *alt_pool_create(struct alt_spec *spec)
{
	struct alt_pool *pool = alt_descriptor_alloc(ALT_DESC_POOL, NUMA_NO_NODE);
	int err;

	spec->error = "out of memory";
	if (!pool)
		return ERR_PTR(-ENOMEM);
	strscpy(pool->name, spec->name, sizeof(pool->name));
	INIT_LIST_HEAD(&pool->caches);
	mutex_init(&pool->walk_lock);
	mutex_init(&pool->shrink_lock);
	alt_pool_shape(pool, spec);
	pool->gate.secret = get_random_long();
	pool->quota.limit = spec->args.limit;

	err = pool->engine == &alt_large_engine ? 0 : alt_pool_layout(pool);
	if (err) {
		spec->error = "the object and its padding are larger than the largest slab";
		goto fail;
	}
	pool->counters = alloc_percpu(struct alt_counters);
	err = pool->counters ? add_nodes(pool) : -ENOMEM;
	if (!err && pool->engine->attach)
		err = pool->engine->attach(pool);
	if (err)
		goto fail;

	err = alt_reserve_init(pool, spec->args.reserve);
	if (!err)
		return pool;
	spec->error = "not enough memory for the reserve";
	alt_pool_destroy(pool);
	return ERR_PTR(err);
fail:
	free_descriptors(pool);
	return ERR_PTR(err);
}

/*
 * Nobody uses @pool any more. Slabs that still have live objects are left
 * allocated for good: somebody may yet write to them.
 */
void alt_pool_destroy(struct alt_pool *pool)
{
	struct alt_slab *slab, *next;
	struct alt_usage usage;
	struct alt_node *node;
	int cpu, list;

	alt_reserve_exit(pool);
	/* With no user left, every CPU is as good as offline. */
	if (pool->engine->drain_cpu)
		for_each_possible_cpu(cpu)
			pool->engine->drain_cpu(pool, cpu, true);
	alt_pool_usage(pool, &usage);

	alt_for_each_node(pool, node) {
		for (list = 0; list < ALT_NR_LISTS; list++) {
			list_for_each_entry_safe(slab, next, &node->list[list], list) {
				if (list == ALT_LIST_EMPTY || !usage.live)
					alt_slab_release(pool, slab);
				else
					alt_pages_abandon(slab);
				cond_resched();
			}
		}
	}
	if (pool->flags & SLAB_TYPESAFE_BY_RCU)
		rcu_barrier();
	if (pool->engine->detach)
		pool->engine->detach(pool);
	free_descriptors(pool);
}

void alt_pool_cpu_usage(struct alt_pool *pool, int cpu, struct alt_cpu_usage *usage)
{
	*usage = (struct alt_cpu_usage){};
	if (pool->engine->cpu_usage)
		pool->engine->cpu_usage(pool, cpu, usage);
}

/* Exact while the pool is idle. The time does not depend on the number of slabs. */
void alt_pool_usage(struct alt_pool *pool, struct alt_usage *usage)
{
	struct alt_node *node;
	unsigned long flags;
	int cpu, list;
	long live;

	*usage = (struct alt_usage){};
	alt_for_each_node(pool, node) {
		spin_lock_irqsave(&node->lock, flags);
		for (list = 0; list < ALT_NR_LISTS; list++)
			usage->slabs += node->count[list];
		usage->empty_slabs += node->count[ALT_LIST_EMPTY];
		usage->slots += node->nr_slots;
		usage->pages += node->nr_pages;
		usage->peak_pages += node->peak_pages;
		spin_unlock_irqrestore(&node->lock, flags);
	}
	for_each_possible_cpu(cpu) {
		struct alt_cpu_usage one;

		alt_pool_cpu_usage(pool, cpu, &one);
		usage->cpus.slots += one.slots;
		usage->cpus.slabs += one.slabs;
		usage->cpus.partial_slabs += one.partial_slabs;
	}
	/* Pairs with the WRITE_ONCE() of each change to the reserve. */
	live = alt_counter_read(pool, ALT_TAKEN) - alt_counter_read(pool, ALT_LOST) -
	       usage->cpus.slots - READ_ONCE(pool->reserve.count);
	usage->live = clamp_t(long, live, 0, usage->slots);
}

static enum alt_list validate_slab(struct alt_slab *slab, enum alt_list list, void *arg)
{
	const struct alt_engine *engine = slab->owner->pool->engine;

	alt_pages_check_escapes(slab);
	return engine->validate_slab ? engine->validate_slab(slab, list, arg) : list;
}

/* Checks every freelist of a live pool, and reports and sets aside what is damaged. */
void alt_pool_validate(struct alt_pool *pool)
{
	alt_pool_drain(pool);
	alt_pool_walk(pool, validate_slab, NULL);
}
