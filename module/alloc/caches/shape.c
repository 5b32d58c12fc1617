// SPDX-License-Identifier: GPL-2.0
/* Turns what a cache asks for into the layout and the callbacks of its slabs. */
#include "alloc/caches/caches.h"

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

static gfp_t choose_page_gfp(slab_flags_t flags)
{
	gfp_t gfp = 0;

	if (flags & SLAB_CACHE_DMA)
		gfp |= GFP_DMA;
	else if (flags & SLAB_CACHE_DMA32)
		gfp |= GFP_DMA32;
	if (flags & SLAB_RECLAIM_ACCOUNT)
		gfp |= __GFP_RECLAIMABLE;
	if (flags & SLAB_ACCOUNT)
		gfp |= __GFP_ACCOUNT;
	return gfp;
}

/* Runs a constructor or a destructor on each object of a slab or a large allocation. */
static void run_on_objects(struct alt_pool *pool, struct alt_slab *slab, void (*fn)(void *object))
{
	void *slot;

	if (alt_pool_is_large(pool))
		fn(alt_slab_base(slab));
	else
		alt_for_each_slot(slot, pool, slab)
			fn(slot);
}

static void slab_init(struct alt_pool *pool, struct alt_slab *slab)
{
	void *slot;

	if (pool->checks && !alt_pool_is_large(pool))
		alt_check_slab_init(pool, slab);
	if (!cache_part(pool)->args.ctor)
		return;
	run_on_objects(pool, slab, cache_part(pool)->args.ctor);
	if (pool->checks & ALT_CHECK_CONSTRUCTED)
		alt_for_each_slot(slot, pool, slab)
			alt_bytes_learn_constructed(pool, slot);
}

static void slab_fini(struct alt_pool *pool, struct alt_slab *slab)
{
	void (*dtor)(void *object);

	if (pool->checks)
		alt_check_slab_fini(pool, slab);
	/* Pairs with keep_for_late_frees(), which clears it and waits for us. */
	rcu_read_lock();
	dtor = READ_ONCE(cache_part(pool)->args.dtor);
	if (dtor)
		run_on_objects(pool, slab, dtor);
	rcu_read_unlock();
	if (pool->engine->slab_fini)
		pool->engine->slab_fini(pool, slab);
}

/* Where a free object of @pool keeps its free pointer, when it has no checks. */
static unsigned int plain_link_offset(const struct alt_pool *pool)
{
	if (cache_part(pool)->args.use_freeptr_offset)
		return cache_part(pool)->args.freeptr_offset;
	if (pool->keeps_contents)
		return ALIGN(pool->object_size, sizeof(void *));
	/* Furthest from a small overflow of either neighbour. */
	return ALIGN_DOWN(pool->object_size / 2, sizeof(void *));
}

static int lay_out(struct alt_pool *pool, unsigned int checks)
{
	pool->checks = checks ? checks | ALT_CHECK_HARDENED : 0;
	pool->has_costly_checks = checks & ~(ALT_CHECK_HARDENED | ALT_CHECK_SITES);
	pool->slab_init = checks || cache_part(pool)->args.ctor ? slab_init : NULL;
	pool->slab_fini = checks || cache_part(pool)->args.dtor ||
		pool->engine->slab_fini ? slab_fini : NULL;
	pool->links.offset = plain_link_offset(pool);
	pool->size = ALIGN(max_t(size_t, pool->object_size, pool->links.offset + sizeof(void *)),
			   pool->align);
	pool->record_size = 0;
	pool->gap = 0;
	if (checks)
		alt_checks_shape(pool);
	if (pool->engine->plan)
		pool->engine->plan(pool);
	return pool->engine == &alt_large_engine ? 0 : alt_pool_layout(pool);
}

/* Checks that do not fit are left out. */
static int shape(struct alt_pool *pool, const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;
	unsigned int checks = spec->checks & (2 * ALT_CHECK_HARDENED - 1);
	int err;

	pool->object_size = spec->size;
	pool->align = choose_align(spec);
	pool->flags = spec->flags;
	pool->page_gfp = choose_page_gfp(spec->flags);
	pool->engine = spec->engine;
	cache_part(pool)->account = spec->account;
	pool->size_class = spec->size_class;
	pool->holds_proxies = spec->holds_proxies;
	pool->unsampled = spec->unsampled;
	pool->serves_any_context = spec->serves_any_context;
	cache_part(pool)->args = *args;
	cache_part(pool)->args.engine = NULL;
	cache_part(pool)->args.checks = NULL;
	pool->has_usercopy_region = args->usersize;
	pool->constructed = args->ctor;
	pool->keeps_contents = args->ctor || args->dtor || (spec->flags & SLAB_TYPESAFE_BY_RCU);

	/* No user ever touches a proxy, and the size on its record is not its own. */
	if (spec->holds_proxies)
		checks &= ~(ALT_CHECK_RED_ZONE | ALT_CHECK_POISON | ALT_CHECK_QUARANTINE);
	/* A heap knows the call site of each object that it records. */
	if (spec->account && !spec->unsampled)
		checks |= ALT_CHECK_SITES;
	if (checks & ALT_CHECK_STACKS)
		checks &= ~ALT_CHECK_SITES;
	err = lay_out(pool, 0);
	cache_part(pool)->unchecked_order = pool->min_order;
	if (err || !checks)
		return err;
	if (!lay_out(pool, checks) && (!(spec->checks & ALT_CHECK_KEEP_ORDER) ||
				       pool->min_order == cache_part(pool)->unchecked_order))
		return 0;
	if (spec->account && !lay_out(pool, ALT_CHECK_SITES))
		return 0;
	return lay_out(pool, 0);
}

/* Fills in all that follows from @spec alone. */
int alt_pool_shape(struct alt_pool *pool, const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;
	int err = shape(pool, spec);

	/* What a cache has asked for itself applies to all of its objects. */
	cache_part(pool)->may_be_sampled = alt_pool_account(pool) && alt_has_full_records(pool) &&
					   !(spec->flags & ALT_CHECK_FLAGS) &&
					   !alt_pool_has_quota(pool) && !args->reserve && !args->move;
	if (cache_part(pool)->may_be_sampled)
		pool->sample_bytes = &alt_pool_account(pool)->sample_bytes;
	return err;
}

/* The shape that @spec would give. It holds until the registry lock is dropped. */
const struct alt_pool *alt_pool_preview(const struct alt_spec *spec)
{
	/* Too large for the stack. */
	static struct alt_cache_part whole;
	struct alt_pool *pool = alt_pool_in(&whole);

	lockdep_assert_held_write(&alt_registry_lock);
	memset(&whole, 0, sizeof(whole));
	alt_pool_shape(pool, spec);
	return pool;
}
