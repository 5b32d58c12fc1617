// SPDX-License-Identifier: GPL-2.0
/* What is live in a heap: for its files, and for the reports as its module goes. */
#include "heaps/heaps.h"

/* Adds the live objects of all the pools that count on @account. */
void alt_heap_add_live(struct alt_live *live, const struct alt_account *account)
{
	struct alt_pool *pool;

	lockdep_assert_held(&alt_registry_lock);
	alt_for_each_pool(pool)
		if (alt_pool_account(pool) == account)
			alt_live_add(live, pool);
}

static void add_bytes(void *object, const struct alt_record *record, void *sum)
{
	struct alt_snapshot seen = alt_record_snapshot(record);
	/* These count only if the record has not changed. */
	long bytes = alt_amount_of(READ_ONCE(record->size), READ_ONCE(record->weight)).bytes;

	if (alt_state_is_live(seen.state) && alt_record_unchanged(record, seen))
		*(unsigned long *)sum += bytes;
}

/* The part of the heap's live bytes that the proxies of one @kind stand for. */
unsigned long alt_heap_proxy_bytes(struct alt_heap *heap, enum alt_proxy_kind kind)
{
	unsigned long sum = 0;
	struct alt_pool *pool;

	lockdep_assert_held(&alt_heaps_lock);
	if (heap->proxies[kind])
		alt_for_each_sibling(pool, alt_cache_pool(heap->proxies[kind]))
			alt_walk_objects(pool, add_bytes, &sum);
	return sum;
}

/* Nothing is known of these objects but their number. Returns that. */
static unsigned long report_unsampled(struct alt_pool *pool, const struct alt_usage *usage)
{
	struct alt_evidence evidence = { .type = ALT_SAW_LIVE };
	struct alt_subject subject = { .pool = pool, .evidence = &evidence };
	unsigned long before = min(cache_part(pool)->leaked_before, usage->live);

	cache_part(pool)->leaked_before = usage->live;
	if (usage->live == before)
		return 0;
	evidence.objects = usage->live - before;
	evidence.bytes = evidence.objects * (alt_pool_is_large(pool) ?
					     usage->pages * PAGE_SIZE / usage->live :
					     alt_object_size(pool));
	alt_report_on(ALT_KIND_LEAK, &subject,
		      "%lu objects of %lu bytes in all are still live; they were not sampled, so they have no stacks",
		      evidence.objects, evidence.bytes);
	return evidence.objects;
}

/* The reports count each object once, so in a redirected module's heap they are exact. */
void alt_heap_report_leaks(struct alt_heap *heap)
{
	unsigned long live, leaked = 0;
	struct alt_usage usage;
	struct alt_pool *pool;

	down_read(&alt_registry_lock);
	alt_for_each_pool(pool) {
		if (cache_part(pool)->account != &heap->account || cache_part(pool)->leaks_reported)
			continue;
		/* This also drains every CPU, so the count is exact afterwards. */
		alt_pool_shrink(pool, NUMA_NO_NODE);
		alt_pool_usage(pool, &usage);
		if (usage.live)
			alt_pool_validate(pool);
		if (pool->unsampled)
			leaked += report_unsampled(pool, &usage);
		else if (usage.live)
			leaked += alt_live_report(ALT_KIND_LEAK, pool, heap->load_mark);
	}
	up_read(&alt_registry_lock);
	if (!heap->coarsest_sample_bytes)
		return;
	/* This includes what was reported when the module destroyed a cache. */
	live = alt_account_count_objects(&heap->account);
	if (heap->account.keeps_unsampled && live > heap->live_at_load)
		pr_err("module %s has leaked %lu objects, sampled or not\n", heap->name,
		       live - heap->live_at_load);
	else if (!heap->account.keeps_unsampled && leaked)
		pr_err("those are only the sampled leaks of module %s; heaps/%s/live has estimates of all\n",
		       heap->name, heap->name);
}
