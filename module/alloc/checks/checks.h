/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Checks on objects, above the engines and the same for all of them.
 *
 * A slab of a checked pool, with all that it can have:
 *
 *   |records|gap|slot 0|slot 1| ... |leftover|
 *
 *   slot: |object|right red zone|free pointer, seal|constructed copy|gap|
 *
 * A gap is padding that ends in the left red zone of the next object. Keeping
 * that zone in the slot before lets slot and object start at the same address.
 * Without red zones, poison or a constructor, the free pointer and its seal
 * lie inside the object. While no engine needs them, they extend the red zone.
 *
 * The caches layer calls in at five points: a slab is made, an object is
 * allocated, an object is freed, a slab is validated, a slab is released.
 */
#ifndef _ALT_CHECKS_CHECKS_H
#define _ALT_CHECKS_CHECKS_H

#include "alloc/checks/fault.h"
#include "alloc/checks/letters.h"
#include "alloc/engines/engine.h"
#include "alloc/slabs/chain.h"

/* The least size of each red zone. */
#define ALT_RED_ZONE	16

struct alt_quarantine {
	spinlock_t lock;	/* protects all below */
	unsigned int first;
	unsigned int count;
	size_t bytes;
	void **ring;
};

/* What the checks keep of a pool. */
struct alt_checks_part {
	struct alt_quarantine quarantine;
	struct alt_watch watch;
	/* For a pool of large allocations: where their records come from. */
	struct alt_pool *large_records;
	struct alt_engine_part engine;
};

static __always_inline struct alt_checks_part *checks_part(const struct alt_pool *pool)
{
	return container_of(engine_part(pool), struct alt_checks_part, engine);
}

/* bytes.c */
struct alt_damage {
	enum alt_kind kind;
	/* From the start of the object. */
	long offset;
	size_t changed;
	u8 expected, found;
};

void alt_checks_shape(struct alt_pool *pool);
void alt_bytes_init_slab(struct alt_pool *pool, struct alt_slab *slab);
void alt_bytes_learn_constructed(struct alt_pool *pool, void *object);
void alt_bytes_paint_live(struct alt_pool *pool, void *object, size_t usable);
void alt_bytes_paint_first_word(void *object, size_t usable);
void alt_bytes_paint_free(struct alt_pool *pool, void *object);
bool alt_bytes_find_damage(struct alt_pool *pool, void *object, const struct alt_record *record,
			   u8 state, struct alt_damage *damage);
bool alt_bytes_find_unconstructed(struct alt_pool *pool, void *object, struct alt_damage *damage);
void alt_bytes_check_leftover(struct alt_pool *pool, struct alt_slab *slab);
void alt_damage_report(const struct alt_damage *damage, void *object, unsigned long caller);

/* All the bytes of an object that a caller could be given. */
static inline size_t alt_object_capacity(const struct alt_pool *pool, const void *object)
{
	return alt_pool_is_large(pool) ? alt_slab_bytes(alt_slab_of(object)) :
	       alt_object_size(pool);
}

/* Whether a free object's contents mean nothing, so that it may be zeroed or poisoned. */
static inline bool alt_may_overwrite(const struct alt_pool *pool)
{
	return !pool->keeps_contents;
}

/* What is asked of a pool. @size is in bytes, and @weight is as in &struct alt_record. */
struct alt_request {
	size_t size;
	unsigned long caller;
	gfp_t gfp;
	int nid;
	u8 weight;
};

/* What an object counts for on the account of its heap. */
struct alt_amount {
	long objects;
	long bytes;
};

static inline struct alt_amount alt_amount_of(size_t size, u8 weight)
{
	return (struct alt_amount){ alt_weight_of(weight), alt_weight_of(weight) * size };
}

/* object.c, which has the rest in object.h */
u8 alt_check_defer(struct alt_pool *pool, void *object, unsigned long caller);
bool alt_check_try_defer(struct alt_pool *pool, void *object);
void alt_check_undefer(struct alt_pool *pool, void *object);
void alt_check_release(struct alt_pool *pool, void *object);
u32 alt_mark_next(void);

/* For @all: whether the red zone stays where it is, or moves to the end of the object. */
enum { ALT_AS_REQUESTED, ALT_WHOLE_OBJECT };

/* usable.c */
size_t alt_check_usable(struct alt_pool *pool, const void *object, bool all);
void alt_check_set_managed(void *data, size_t size);
/* The bytes before the data of a managed object; 0 until there has been one. */
extern unsigned int alt_managed_header;

/* escapes.c */
void alt_escapes_watch(bool on);

/* pending.c */
int alt_pending_init(void);
bool alt_check_pending(void *object, size_t size, unsigned long caller);

/* context.c */
void alt_check_may_sleep(struct alt_pool *pool, gfp_t gfp, unsigned long caller);

/* A key for alt_report_is_new(): code at @caller may be reported once after each mark or load. */
u64 alt_key_of_site(unsigned long caller);

/* walk.c */
struct alt_snapshot {
	u16 turn;
	u8 state;
};

struct alt_snapshot alt_record_snapshot(const struct alt_record *record);
bool alt_record_unchanged(const struct alt_record *record, struct alt_snapshot before);

typedef void alt_object_fn(void *object, const struct alt_record *record, void *arg);

void alt_walk_objects(struct alt_pool *pool, alt_object_fn *fn, void *arg);
void alt_check_slab_init(struct alt_pool *pool, struct alt_slab *slab);
void alt_check_slab_fini(struct alt_pool *pool, struct alt_slab *slab);
void alt_check_slab(struct alt_pool *pool, struct alt_slab *slab);

/* quarantine.c */
int alt_quarantine_init(struct alt_pool *pool);
void alt_quarantine_exit(struct alt_pool *pool);
void alt_quarantine_flush(struct alt_pool *pool);

/* live.c */
struct alt_live_group {
	unsigned long objects;
	unsigned long bytes;
	struct alt_track oldest, newest;
};

/* Live objects by allocation stack. After alt_live_sort(), most bytes first. */
struct alt_live {
	/* If it is set, only the objects that it accepts count. */
	bool (*filter)(const struct alt_record *record, const void *object, void *arg);
	void *filter_arg;
	/* Whether each sampled object counts once, and not for all that it stands for. */
	bool unweighted;
	u32 since;
	u32 count;
	struct alt_live_group groups[];
};

struct alt_live *alt_live_start(u32 since);
void alt_live_add(struct alt_live *live, struct alt_pool *pool);
void alt_live_sort(struct alt_live *live);
void alt_live_show(struct seq_file *m, const struct alt_live *live);
unsigned long alt_live_report(enum alt_kind kind, struct alt_pool *pool, u32 since);

#endif /* _ALT_CHECKS_CHECKS_H */
