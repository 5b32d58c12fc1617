// SPDX-License-Identifier: GPL-2.0
/*
 * The steps of a scan. The system keeps running, so a pointer can move from a place that
 * has yet to be scanned to one that has been. So the results of several passes add up,
 * until one finds nothing new.
 *
 * A scan can take minutes, and modules must be able to load meanwhile. So it holds the
 * registry lock only while it walks the pools, and alt_heaps_lock only to store its result.
 */
#include <linux/vmalloc.h>

#include "heaps/scan/scan.h"

#define MAX_PASSES	6

/**
 * struct scan - the scan of one heap
 * @reach: its candidates
 * @account: that of the heap
 * @mark: objects from this mark on are too young to be judged, and count as roots
 * @pool: the pool that is being walked
 */
struct scan {
	struct alt_reach reach;
	const struct alt_account *account;
	u32 mark;
	struct alt_pool *pool;
};

/* A proxy is reached only from our own table, and says nothing about its memory. */
static bool has_candidates(const struct scan *scan, const struct alt_pool *pool)
{
	return cache_part(pool)->account == scan->account && alt_has_full_records(pool) &&
	       !pool->holds_proxies;
}

static bool is_candidate(const struct scan *scan, const struct alt_record *record)
{
	return alt_state_is_live(alt_record_snapshot(record).state) &&
	       alt_record_epoch(record) < scan->mark;
}

static void count_candidate(void *object, const struct alt_record *record, void *arg)
{
	struct scan *scan = arg;

	if (is_candidate(scan, record))
		alt_reach_count(&scan->reach, object, alt_object_capacity(scan->pool, object));
}

static void add_candidate(void *object, const struct alt_record *record, void *arg)
{
	struct scan *scan = arg;

	if (is_candidate(scan, record))
		alt_reach_add(&scan->reach, object, alt_object_capacity(scan->pool, object));
}

static void walk_candidates(struct scan *scan, alt_object_fn *fn)
{
	down_read(&alt_registry_lock);
	alt_for_each_pool(scan->pool)
		if (has_candidates(scan, scan->pool))
			alt_walk_objects(scan->pool, fn, scan);
	up_read(&alt_registry_lock);
}

/* An object that waits for a grace period still holds its pointers for its readers. */
static void scan_if_root(void *object, const struct alt_record *record, void *arg)
{
	u8 state = alt_record_snapshot(record).state;
	struct scan *scan = arg;

	if (state == ALT_SLOT_FREE || state == ALT_SLOT_QUARANTINED || state == ALT_SLOT_DAMAGED ||
	    (has_candidates(scan, scan->pool) && is_candidate(scan, record) &&
	     alt_reach_has(&scan->reach, object)))
		return;
	alt_reach_scan(&scan->reach, object, object + alt_object_capacity(scan->pool, object));
}

static enum alt_list scan_slab(struct alt_slab *slab, enum alt_list list, void *reach)
{
	alt_reach_scan(reach, alt_slab_base(slab), alt_slab_base(slab) + alt_slab_bytes(slab));
	return list;
}

/* The objects of other heaps and of clients are roots. Records tell which of them are live. */
static void scan_own_pools(struct scan *scan)
{
	down_read(&alt_registry_lock);
	alt_for_each_pool(scan->pool) {
		if (scan->pool->holds_proxies || alt_pool_holds_descriptors(scan->pool))
			continue;
		if (alt_has_full_records(scan->pool))
			alt_walk_objects(scan->pool, scan_if_root, scan);
		else
			alt_pool_walk(scan->pool, scan_slab, &scan->reach);
	}
	up_read(&alt_registry_lock);
}

static int run_passes(struct scan *scan)
{
	struct alt_reach *reach = &scan->reach;
	u32 before = 0;
	int pass, err;

	for (pass = 0; pass < MAX_PASSES && reach->unreached; pass++) {
		if (pass > 1 && reach->unreached == before)
			break;
		before = reach->unreached;
		alt_reach_rescan_reached(reach);
		err = alt_scan_roots(reach);
		if (err)
			return err;
		scan_own_pools(scan);
		err = alt_reach_spread(reach);
		if (err)
			return err;
	}
	return 0;
}

static bool is_unreachable(const struct alt_record *record, const void *object, void *arg)
{
	struct scan *scan = arg;

	return alt_record_epoch(record) < scan->mark && alt_reach_is_unreached(&scan->reach, object);
}

static int collect(struct scan *scan, struct alt_heap *heap)
{
	struct alt_live *live = alt_live_start(0);

	if (!live)
		return -ENOMEM;
	live->filter = is_unreachable;
	live->filter_arg = scan;
	down_read(&alt_registry_lock);
	alt_heap_add_live(live, &heap->account);
	up_read(&alt_registry_lock);
	alt_live_sort(live);
	mutex_lock(&alt_heaps_lock);
	swap(heap->unreachable, live);
	mutex_unlock(&alt_heaps_lock);
	vfree(live);
	return 0;
}

/* Fills heap->unreachable. Returns 0, -ENOMEM, -E2BIG, or -EINTR if the task is killed. */
int alt_scan_heap(struct alt_heap *heap)
{
	struct scan scan = { .account = &heap->account };
	int err;

	down_read(&alt_registry_lock);
	scan.mark = alt_mark_next();
	/* This wipes the CPUs' arrays, which still point at the objects that they gave out. */
	alt_for_each_pool(scan.pool)
		if (has_candidates(&scan, scan.pool))
			alt_pool_drain(scan.pool);
	up_read(&alt_registry_lock);

	walk_candidates(&scan, count_candidate);
	err = alt_reach_init(&scan.reach);
	if (!err) {
		walk_candidates(&scan, add_candidate);
		err = run_passes(&scan) ?: collect(&scan, heap);
	}
	alt_reach_exit(&scan.reach);
	return err;
}
