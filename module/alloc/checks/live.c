// SPDX-License-Identifier: GPL-2.0
/* Groups live objects by the stack that allocated them. */
#include <linux/seq_file.h>
#include <linux/sort.h>
#include <linux/vmalloc.h>

#include "alloc/checks/checks.h"

/* Only objects allocated at or after the mark @since will count. Free it with vfree(). */
struct alt_live *alt_live_start(u32 since)
{
	u32 count = alt_depot_count();
	struct alt_live *live = vzalloc(struct_size(live, groups, count));

	if (live) {
		live->since = since;
		live->count = count;
	}
	return live;
}

static void add_object(void *object, const struct alt_record *record, void *arg)
{
	struct alt_snapshot seen = alt_record_snapshot(record);
	struct alt_live *live = arg;
	struct alt_live_group *group;
	struct alt_amount amount;
	struct alt_track track;
	u32 epoch;

	if (!alt_state_is_live(seen.state) ||
	    (live->filter && !live->filter(record, object, live->filter_arg)))
		return;
	/* These count only if the record has not changed. */
	track = data_race(record->tracks[ALT_TRACK_ALLOC]);
	amount = alt_amount_of(READ_ONCE(record->size),
			       live->unweighted ? 1 : READ_ONCE(record->weight));
	epoch = alt_record_epoch(record);
	if (!alt_record_unchanged(record, seen) || epoch < live->since ||
	    track.stack >= live->count)
		return;

	group = &live->groups[track.stack];
	if (!group->objects || track.moment < group->oldest.moment)
		group->oldest = track;
	if (!group->objects || track.moment > group->newest.moment)
		group->newest = track;
	group->objects += amount.objects;
	group->bytes += amount.bytes;
}

/* Does nothing for a pool that keeps no tracks. */
void alt_live_add(struct alt_live *live, struct alt_pool *pool)
{
	if (pool->checks & ALT_CHECK_TRACKS)
		alt_walk_objects(pool, add_object, live);
}

static int by_bytes(const void *left, const void *right)
{
	const struct alt_live_group *a = left, *b = right;

	if (a->bytes != b->bytes)
		return a->bytes < b->bytes ? 1 : -1;
	return (int)a->oldest.stack - (int)b->oldest.stack;
}

void alt_live_sort(struct alt_live *live)
{
	u32 i, used = 0;

	for (i = 0; i < live->count; i++)
		if (live->groups[i].objects)
			live->groups[used++] = live->groups[i];
	live->count = used;
	sort(live->groups, used, sizeof(live->groups[0]), by_bytes, NULL);
}

void alt_live_show(struct seq_file *m, const struct alt_live *live)
{
	const struct alt_live_group *group;

	for (group = live->groups; group < live->groups + live->count; group++) {
		seq_printf(m, "objects=%lu bytes=%lu min_age_ms=%lu max_age_ms=%lu\n",
			   group->objects,
			   group->bytes, alt_track_age_ms(&group->newest),
			   alt_track_age_ms(&group->oldest));
		alt_stack_print(m, group->oldest.stack);
		cond_resched();
	}
}

/* Managed memory is no leak: the driver core frees it with its device. */
static bool is_unmanaged(const struct alt_record *record, const void *object, void *unused)
{
	return !alt_record_is_managed(record);
}

/* One report for each stack with live objects in @pool. Returns how many objects those are. */
unsigned long alt_live_report(enum alt_kind kind, struct alt_pool *pool, u32 since)
{
	struct alt_track tracks[ALT_NR_TRACKS] = {};
	struct alt_evidence evidence = { .type = ALT_SAW_LIVE };
	struct alt_subject subject = { .pool = pool, .tracks = tracks, .evidence = &evidence };
	struct alt_live *live = alt_live_start(since);
	unsigned long objects = 0;
	u32 i;

	if (!live)
		return 0;
	live->unweighted = true;
	live->filter = is_unmanaged;
	alt_live_add(live, pool);
	alt_live_sort(live);
	for (i = 0; i < live->count; i++) {
		tracks[ALT_TRACK_ALLOC] = live->groups[i].oldest;
		evidence.objects = live->groups[i].objects;
		evidence.bytes = live->groups[i].bytes;
		objects += evidence.objects;
		alt_report_on(kind, &subject, "%lu objects of %lu bytes in all are still live",
			      evidence.objects, evidence.bytes);
	}
	vfree(live);
	return objects;
}
