// SPDX-License-Identifier: GPL-2.0
/* Delays the reuse of freed objects, so that a late write or free still finds them free. */
#include <linux/sizes.h>

#include "alloc/checks/object.h"

#define MAX_OBJECTS	512
#define MAX_BYTES	SZ_1M

static size_t bytes_of(const struct alt_pool *pool, const void *object)
{
	return alt_pool_is_large(pool) ? alt_slab_bytes(alt_slab_of(object)) : pool->size;
}

/* Under the lock. alt_pool_usage() reads the count without it. */
static void *remove_oldest(struct alt_pool *pool)
{
	struct alt_quarantine *q = &checks_part(pool)->quarantine;
	void *object = q->ring[q->first];

	lockdep_assert_held(&q->lock);
	alt_assert(q->count);
	/* A scan for leaks would take it for a reference to the slot's next object. */
	q->ring[q->first] = NULL;
	q->first = (q->first + 1) % MAX_OBJECTS;
	WRITE_ONCE(q->count, q->count - 1);
	WRITE_ONCE(q->bytes, q->bytes - bytes_of(pool, object));
	return object;
}

/* The newest object always stays, however large it is. */
static void put(struct alt_pool *pool, void *object)
{
	struct alt_quarantine *q = &checks_part(pool)->quarantine;
	size_t bytes = bytes_of(pool, object);
	unsigned long flags;
	void *oldest;

	spin_lock_irqsave(&q->lock, flags);
	while (q->count == MAX_OBJECTS || (q->count && q->bytes + bytes > MAX_BYTES)) {
		oldest = remove_oldest(pool);
		spin_unlock_irqrestore(&q->lock, flags);
		alt_check_release(pool, oldest);
		spin_lock_irqsave(&q->lock, flags);
	}
	q->ring[(q->first + q->count) % MAX_OBJECTS] = object;
	WRITE_ONCE(q->count, q->count + 1);
	WRITE_ONCE(q->bytes, q->bytes + bytes);
	spin_unlock_irqrestore(&q->lock, flags);
}

/* alt_check_retire() for a pool with costly checks. */
bool alt_retire_slowly(struct alt_pool *pool, struct alt_slab *slab, struct alt_record *record,
		       void *object)
{
	/* Pages that are still being sent, for example, must keep their contents. */
	bool shared = alt_pool_is_large(pool) && alt_pages_are_shared(slab);

	if (!shared)
		alt_bytes_paint_free(pool, object);
	if (shared || !(pool->checks & ALT_CHECK_QUARANTINE)) {
		alt_record_settle(record, ALT_SLOT_FREE);
		return true;
	}
	alt_record_settle(record, ALT_SLOT_QUARANTINED);
	put(pool, object);
	return false;
}

void alt_quarantine_flush(struct alt_pool *pool)
{
	struct alt_quarantine *q = &checks_part(pool)->quarantine;
	unsigned int left;
	void *oldest;

	/* A hint, and a bound for when others keep freeing. */
	for (left = READ_ONCE(q->count); left; left--) {
		spin_lock_irq(&q->lock);
		oldest = q->count ? remove_oldest(pool) : NULL;
		spin_unlock_irq(&q->lock);
		if (oldest)
			alt_check_release(pool, oldest);
	}
}

int alt_quarantine_init(struct alt_pool *pool)
{
	struct alt_quarantine *q = &checks_part(pool)->quarantine;

	spin_lock_init(&q->lock);
	if (!(pool->checks & ALT_CHECK_QUARANTINE))
		return 0;
	q->ring = alloc_pages_exact(MAX_OBJECTS * sizeof(void *), GFP_KERNEL);
	return q->ring ? 0 : -ENOMEM;
}

/* It is empty. */
void alt_quarantine_exit(struct alt_pool *pool)
{
	if (checks_part(pool)->quarantine.ring)
		free_pages_exact(checks_part(pool)->quarantine.ring, MAX_OBJECTS * sizeof(void *));
}
