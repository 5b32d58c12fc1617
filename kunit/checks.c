// SPDX-License-Identifier: GPL-2.0
/* Each mistake that the checks catch: its report, and that the allocator goes on safely. */
#include <linux/delay.h>

#include "common.h"
#include "alloc/engines/slub/slub.h"

#define SIZE	64

static struct alt_kmem_cache *checked(struct kunit *test, unsigned int size, const char *checks)
{
	struct alt_kmem_cache_args args = { .checks = checks };

	return test_cache(test, size, SLAB_NO_USER_FLAGS, &args);
}

static u8 *alloc_one(struct kunit *test, struct alt_kmem_cache *cache)
{
	return *alloc_many(test, cache, 1);
}

/* More objects than any list holds are all different, and none is @banned. */
static void expect_sound(struct kunit *test, struct alt_kmem_cache *cache, const void *banned)
{
	unsigned long **objects = (unsigned long **)alloc_many(test, cache, 3000), i;

	for (i = 0; i < 3000; i++) {
		KUNIT_ASSERT_PTR_NE(test, (const void *)objects[i], banned);
		*objects[i] = i;
	}
	for (i = 0; i < 3000; i++)
		KUNIT_ASSERT_EQ(test, *objects[i], i);
	free_many(cache, (void **)objects, 3000);
}

static void destroy_buckets(void *buckets)
{
	alt_kmem_buckets_destroy(buckets);
}

static alt_kmem_buckets *checked_classes(struct kunit *test)
{
	slab_flags_t flags = SLAB_RED_ZONE | SLAB_POISON | SLAB_STORE_USER | SLAB_NO_USER_FLAGS;
	alt_kmem_buckets *buckets = alt_kmem_buckets_create("checked", flags, 0, 0, NULL);

	KUNIT_ASSERT_NOT_NULL(test, buckets);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy_buckets, buckets), 0);
	return buckets;
}

static void overflow_names_everything(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, SIZE, "FZPU");
	u8 *object = alloc_one(test, cache);

	memset(object + SIZE + 1, 0x12, 3);
	alt_kmem_cache_free(cache, object);
	EXPECT_REPORT("overflow in cache test-", "at offset 65, expected 0xcc, found 0x12; 3 bytes",
		      "allocated ", "on cpu 0 by pid ", "\talloc_many+", "freed ",
		      "\toverflow_names_everything+");
	expect_sound(test, cache, object);
}

static void every_byte_beside_an_object_is_guarded(struct kunit *test)
{
	static const unsigned int sizes[] = { 1, 13, 64, 4096 };
	int i, distance;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct alt_kmem_cache *cache = checked(test, sizes[i], "Z");

		for (distance = 0; distance < 2 * ALT_RED_ZONE; distance++) {
			u8 **objects = (u8 **)alloc_many(test, cache, 2);

			objects[0][sizes[i] + distance] = 0;
			alt_kfree(objects[0]);
			EXPECT_REPORT("overflow");
			objects[1][-1 - distance % ALT_RED_ZONE] = 0;
			alt_kfree(objects[1]);
			EXPECT_REPORT("underflow");
		}
	}
}

static void validate_finds_a_live_overflow_once(struct kunit *test)
{
	struct alt_kmem_cache *cache = test_cache(test, SIZE, SLAB_RED_ZONE, NULL);
	u8 *object = alloc_one(test, cache);

	KUNIT_EXPECT_EQ(test, alt_kmem_cache_validate(cache), 0);
	object[SIZE] = 0x12;
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_validate(cache), 1);
	alt_kmem_cache_validate(cache);
	alt_kmem_cache_free(cache, object);
	EXPECT_REPORT("overflow", "offset 64");
	expect_sound(test, cache, object);
}

static void validate_finds_writes_to_a_free_object(struct kunit *test)
{
	static const struct {
		int offset;
		const char *report;
	} writes[] = { { 0, "write-after-free" }, { 50, "offset 50" }, { SIZE, "overflow" } };
	int i;

	for (i = 0; i < ARRAY_SIZE(writes); i++) {
		struct alt_kmem_cache *cache = test_cache(test, SIZE, SLAB_RED_ZONE | SLAB_POISON, NULL);
		u8 *object = alloc_one(test, cache), *anchor = alloc_one(test, cache);

		alt_kmem_cache_free(cache, object);
		object[writes[i].offset] = 0x78;
		alt_kmem_cache_validate(cache);
		expect_sound(test, cache, object);
		EXPECT_REPORT(writes[i].report, "found 0x78");
		alt_kmem_cache_free(cache, anchor);
	}
}

static void write_after_free_is_found_at_reuse_or_release(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, SIZE, "PU");
	u8 *object = alloc_one(test, cache);

	alt_kmem_cache_free(cache, object);
	object[63] = 1;
	expect_sound(test, cache, object);
	EXPECT_REPORT("write-after-free", "offset 63, expected 0x6b, found 0x01", "allocated ", "freed ");

	cache = checked(test, SIZE, "P");
	object = alloc_one(test, cache);
	alt_kmem_cache_free(cache, object);
	object[1] = 1;
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
	EXPECT_REPORT("write-after-free");
}

static void padding_is_checked(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .checks = "Z", .align = 256 };
	struct alt_kmem_cache *cache = test_cache(test, SIZE, 0, &args);
	u8 *object = alloc_one(test, cache);
	struct alt_slab *slab = alt_slab_of(object);

	((u8 *)alt_slab_base(slab))[alt_slab_bytes(slab) - 1] = 0;
	alt_kmem_cache_validate(cache);
	EXPECT_REPORT("padding");
	object[-100] = 0;
	alt_kmem_cache_free(cache, object);
	EXPECT_REPORT("padding", "offset -100");
}

static void kmalloc_zone_starts_at_the_requested_size(struct kunit *test)
{
	static const size_t sizes[] = { 18, 32, 5000, 8193, 16384 };
	alt_kmem_buckets *classes = checked_classes(test);
	u8 *object;
	int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		object = alt_kmem_buckets_alloc(classes, sizes[i], GFP_KERNEL | __GFP_ZERO);
		KUNIT_ASSERT_NOT_NULL(test, object);
		object[sizes[i]] = 0xab;
		alt_kfree(object);
		EXPECT_REPORT("overflow", "found 0xab", "\tkmalloc_zone_starts");

		/* Asking for the size allows all of it. */
		object = alt_kmem_buckets_alloc(classes, sizes[i], GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, object);
		KUNIT_EXPECT_EQ(test, alt_ksize(object), alt_kmalloc_size_roundup(sizes[i]));
		OPTIMIZER_HIDE_VAR(object);
		memset(object, 1, alt_ksize(object));
		alt_kfree(object);
	}
}

static void krealloc_zeroes_up_to_a_new_red_zone(struct kunit *test)
{
	alt_kmem_buckets *classes = checked_classes(test);
	u8 *object = alt_kmem_buckets_alloc(classes, 48, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, object);
	memset(object, 0xff, 48);
	object = __alt_krealloc(classes, object, 40, GFP_KERNEL | __GFP_ZERO, ALT_CONTIGUOUS);
	object = __alt_krealloc(classes, object, 52, GFP_KERNEL | __GFP_ZERO, ALT_CONTIGUOUS);
	KUNIT_ASSERT_NOT_NULL(test, object);
	KUNIT_EXPECT_NULL(test, memchr_inv(object, 0xff, 40));
	KUNIT_EXPECT_NULL(test, memchr_inv(object + 40, 0, 12));
	object[52] = 0;
	alt_kfree(object);
	EXPECT_REPORT("overflow", "offset 52");
	KUNIT_EXPECT_NULL(test, alt_krealloc(object, 8, GFP_KERNEL));
	EXPECT_REPORT("bad-realloc");
}

static void records_never_reach_the_slots(struct kunit *test)
{
	unsigned int size;

	for (size = 8; size <= 256; size += 8) {
		struct alt_pool *pool = checked(test, size, size % 16 ? "S" : "Z")->pool;

		KUNIT_EXPECT_LE(test, pool->slots * pool->record_size + pool->gap, pool->header);
	}
}

static const char *const modes[] = { "H", "FZPU", "SQ" };

static void describe_mode(const char *const *mode, char *text)
{
	strscpy(text, *mode, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(mode, modes, describe_mode);

static struct alt_kmem_cache *in_this_mode(struct kunit *test)
{
	return checked(test, SIZE, *(const char *const *)test->param_value);
}

static void double_free_at_any_distance(struct kunit *test)
{
	unsigned int distance;

	for (distance = 0; distance < 5000; distance = 3 * distance + 1) {
		struct alt_kmem_cache *cache = in_this_mode(test);
		void **objects = alloc_many(test, cache, distance + 2);

		/* The first keeps the slab. The second free comes from another node. */
		free_many(cache, objects + 1, distance + 1);
		run_on(test, distance % 2 ? REMOTE_CPU : 0);
		alt_kmem_cache_free(cache, objects[1]);
		EXPECT_REPORT("double-free");
		alt_kfree_sensitive(objects[1]);
		EXPECT_REPORT("double-free");
		expect_sound(test, cache, objects[0]);
		alt_kfree(objects[0]);
		run_on(test, 0);
	}
}

static void double_free_in_a_bulk(struct kunit *test)
{
	struct alt_kmem_cache *cache = in_this_mode(test);
	void *objects[4];

	KUNIT_ASSERT_EQ(test, alt_kmem_cache_alloc_bulk(cache, GFP_KERNEL, 3, objects), 3);
	objects[3] = objects[2];
	objects[2] = objects[0];
	alt_kmem_cache_free_bulk(cache, 4, objects);
	EXPECT_REPORT("double-free");
	expect_sound(test, cache, NULL);
}

struct parcel {
	struct rcu_head rcu;
	struct work_struct work;
	struct alt_kmem_cache *cache;
};

static void double_free_through_rcu(struct kunit *test)
{
	struct alt_kmem_cache *cache = in_this_mode(test);
	struct parcel **objects = (struct parcel **)alloc_many(test, cache, 3);

	rcu_read_lock();
	alt_kfree_rcu(objects[1], rcu);
	alt_kfree_rcu(objects[1], rcu);
	rcu_read_unlock();
	EXPECT_REPORT("double-free");
	alt_kfree(objects[1]);
	EXPECT_REPORT("double-free");
	alt_kfree(objects[2]);
	alt_kfree_rcu(objects[2], rcu);
	EXPECT_REPORT("double-free");
	alt_kvfree_rcu_barrier();
	expect_sound(test, cache, objects[0]);
	alt_kfree(objects[0]);
}

static void no_address_of_a_slab_but_a_live_one_can_be_freed(struct kunit *test)
{
	struct alt_kmem_cache *cache = in_this_mode(test);
	u8 *object = alloc_one(test, cache), *addr;
	struct alt_slab *slab = alt_slab_of(object);
	unsigned long before = alt_error_count(), tried = 0;

	for (addr = alt_slab_base(slab); addr < (u8 *)alt_slab_base(slab) + alt_slab_bytes(slab);
	     addr += 4) {
		if (addr != object)
			alt_kfree(addr);
		tried += addr != object;
	}
	KUNIT_EXPECT_EQ(test, alt_error_count() - before, tried);
	forget_reports(test);
	alt_kmem_cache_free(cache, object + 1);
	EXPECT_REPORT("interior-free", "at offset 1 ");
	expect_sound(test, cache, object);
	alt_kfree(object);
}

static void foreign_and_wrong_cache_frees(struct kunit *test)
{
	struct alt_kmem_cache *cache = in_this_mode(test), *other = in_this_mode(test);
	void *object = alloc_one(test, cache);

	alt_kmem_cache_free(cache, test_array(test, 8));
	EXPECT_REPORT("foreign-free");
	alt_kmem_cache_free(other, object);
	EXPECT_REPORT("wrong-cache-free", cache->name, other->name);
	alt_kmem_cache_free_bulk(other, 1, &object);
	EXPECT_REPORT("wrong-cache-free");
	expect_sound(test, other, object);
	alt_kfree(object);
}

enum meeting { BY_ALLOC, BY_BULK, BY_FLUSH, ON_SLAB, FROM_AFAR, BY_VALIDATE, MEETINGS };

/* A free pointer that is rightly encoded, and leads to a real object: a live one. */
static void forge(struct kunit *test, enum meeting how, const char *checks)
{
	struct alt_kmem_cache_args args = { .checks = checks, .engine = "slub" };
	struct alt_kmem_cache *cache = test_cache(test, SIZE, 0, &args);
	void **objects = alloc_many(test, cache, 2000), **few = test_array(test, 100);
	unsigned long *link = alt_link_of(&cache->pool->links, objects[1]);
	int i;

	free_many(cache, objects + 1, 2);
	if (how >= ON_SLAB)
		alt_kmem_cache_shrink(cache);
	*link = alt_link_code(&cache->pool->links, link, (unsigned long)objects[0]);

	if (how == BY_BULK && alt_kmem_cache_alloc_bulk(cache, GFP_KERNEL, 100, few))
		alt_kmem_cache_free_bulk(cache, 100, few);
	if (how == BY_FLUSH)
		free_many(cache, objects + 3, 1997);
	if (how == FROM_AFAR) {
		run_on(test, REMOTE_CPU);
		for (i = 0; i < 100; i++)
			few[i] = alt_kmem_cache_alloc_node(cache, GFP_KERNEL, 0);
		free_many(cache, few, 100);
		run_on(test, 0);
	}
	if (how == BY_VALIDATE)
		alt_kmem_cache_validate(cache);
	KUNIT_EXPECT_EQ_MSG(test, new_reports(test), how != BY_ALLOC && how != ON_SLAB, "%d", how);

	expect_sound(test, cache, objects[0]);
	expect_sound(test, cache, objects[1]);
	EXPECT_REPORT("corrupt-free-pointer");
	if (how != BY_FLUSH)
		free_many(cache, objects + 3, 1997);
	alt_kfree(objects[0]);
}

static void forged_free_pointer_wherever_it_is_met(struct kunit *test)
{
	int how;

	for (how = 0; how < MEETINGS; how++) {
		forge(test, how, "H");
		forge(test, how, "FZPU");
	}
}

static void wrong_counters_are_found(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .checks = "F", .engine = "slub" };
	struct alt_kmem_cache *cache = test_cache(test, SIZE, 0, &args);
	u8 *object = alloc_one(test, cache);
	union alt_slab_state *state = (void *)&alt_slab_of(object)->state;

	alt_kmem_cache_shrink(cache);
	state->free++;
	alt_kmem_cache_free(cache, object);
	EXPECT_REPORT("bad-counter", "counts");
	alt_kmem_cache_validate(cache);
	EXPECT_REPORT("bad-counter", "not as long as counted");
	expect_sound(test, cache, object);
}

static void set_first_word(void *object)
{
	*(u32 *)object = 0x11111111;
}

static void constructed_state_must_come_back(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .checks = "ZPC", .ctor = set_first_word };
	struct alt_kmem_cache *cache = test_cache(test, SIZE, 0, &args);
	u8 **objects = (u8 **)alloc_many(test, cache, 2);

	/* What the constructor did not set is the user's. */
	objects[0][10] = 0x22;
	alt_kfree(objects[0]);
	objects[1][2] = 0x22;
	alt_kfree(objects[1]);
	EXPECT_REPORT("constructor-state", "offset 2, expected 0x11, found 0x22");
	objects[0][0] = 0;
	alt_kmem_cache_validate(cache);
	EXPECT_REPORT("write-after-free", "offset 0");
}

static void quarantine_delays_reuse_within_bounds(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, SIZE, "PQ");
	u8 *first = alloc_one(test, cache), *object;
	int i;

	alt_kfree(first);
	for (i = 0; i < 2000; i++) {
		object = alt_kmem_cache_alloc(cache, GFP_KERNEL);
		KUNIT_ASSERT_PTR_NE(test, object, first);
		alt_kfree(object);
		if (i == 500)
			first[5] = 0;
	}
	EXPECT_REPORT("write-after-free", "offset 5");
	KUNIT_EXPECT_EQ(test, checks_part(cache->pool)->quarantine.count, 512);

	cache = checked(test, SZ_64K, "Q");
	free_many(cache, alloc_many(test, cache, 40), 40);
	KUNIT_EXPECT_EQ(test, checks_part(cache->pool)->quarantine.count, 16);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_shrink(cache), 0);
}

static void live_objects_at_destroy_have_their_stack(struct kunit *test)
{
	struct alt_kmem_cache *cache = alt_kmem_cache_create("leaky", SIZE, 0, SLAB_STORE_USER, NULL);
	void **objects;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	objects = alloc_many(test, cache, 3);
	alt_kmem_cache_destroy(cache);
	EXPECT_REPORT("live-at-destroy", "3 objects of 192 bytes", "\tlive_objects_at_destroy");
	free_many(cache, objects, 3);
}

static void destroy_in_worker(struct work_struct *work)
{
	alt_kmem_cache_destroy(container_of(work, struct parcel, work)->cache);
}

static void rcu_frees_are_not_leaks_even_to_a_worker(struct kunit *test)
{
	struct workqueue_struct *queue = alloc_workqueue("destroyer", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	struct parcel job, *parcel;
	int delay;

	KUNIT_ASSERT_NOT_NULL(test, queue);
	INIT_WORK_ONSTACK(&job.work, destroy_in_worker);
	for (delay = 0; delay < 60; delay += 10) {
		job.cache = ALT_KMEM_CACHE(parcel, SLAB_STORE_USER | SLAB_POISON);
		parcel = job.cache ? alt_kmem_cache_alloc(job.cache, GFP_KERNEL) : NULL;
		KUNIT_EXPECT_NOT_NULL(test, parcel);
		alt_kfree_rcu(parcel, rcu);
		msleep(delay);
		queue_work(queue, &job.work);
		flush_work(&job.work);
	}
	destroy_work_on_stack(&job.work);
	destroy_workqueue(queue);
	KUNIT_EXPECT_EQ(test, new_reports(test), 0);
}

static noinline void *alloc_deep(struct alt_kmem_cache *cache)
{
	void *object = alt_kmem_cache_alloc(cache, GFP_KERNEL);

	OPTIMIZER_HIDE_VAR(object);
	return object;
}

/* The two differ in their assembly, so that the compiler keeps them apart. */
static noinline void *by_left(struct alt_kmem_cache *cache)
{
	void *object = alloc_deep(cache);

	asm volatile("# left" : "+r" (object));
	return object;
}

static noinline void *by_right(struct alt_kmem_cache *cache)
{
	void *object = alloc_deep(cache);

	asm volatile("# right" : "+r" (object));
	return object;
}

/* Two stacks of the same depth that share their call site, in turns. */
static void remembered_stacks_are_not_confused(struct kunit *test)
{
	struct alt_kmem_cache *cache = checked(test, SIZE, "U");
	int i;

	for (i = 0; i < 12; i++) {
		u8 *object = (i % 3 ? by_left : by_right)(cache);

		alt_kfree(object + 8);
		EXPECT_REPORT(i % 3 ? "\tby_left+" : "\tby_right+");
		alt_kfree(object);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(overflow_names_everything),
	KUNIT_CASE(every_byte_beside_an_object_is_guarded),
	KUNIT_CASE(validate_finds_a_live_overflow_once),
	KUNIT_CASE(validate_finds_writes_to_a_free_object),
	KUNIT_CASE(write_after_free_is_found_at_reuse_or_release),
	KUNIT_CASE(padding_is_checked),
	KUNIT_CASE(kmalloc_zone_starts_at_the_requested_size),
	KUNIT_CASE(krealloc_zeroes_up_to_a_new_red_zone),
	KUNIT_CASE(records_never_reach_the_slots),
	KUNIT_CASE_PARAM(double_free_at_any_distance, mode_gen_params),
	KUNIT_CASE_PARAM(double_free_in_a_bulk, mode_gen_params),
	KUNIT_CASE_PARAM(double_free_through_rcu, mode_gen_params),
	KUNIT_CASE_PARAM(no_address_of_a_slab_but_a_live_one_can_be_freed, mode_gen_params),
	KUNIT_CASE_PARAM(foreign_and_wrong_cache_frees, mode_gen_params),
	KUNIT_CASE(forged_free_pointer_wherever_it_is_met),
	KUNIT_CASE(wrong_counters_are_found),
	KUNIT_CASE(constructed_state_must_come_back),
	KUNIT_CASE(quarantine_delays_reuse_within_bounds),
	KUNIT_CASE(live_objects_at_destroy_have_their_stack),
	KUNIT_CASE(rcu_frees_are_not_leaks_even_to_a_worker),
	KUNIT_CASE(remembered_stacks_are_not_confused),
	{}
};

static struct kunit_suite suite = {
	.name = "alt-checks", .init = test_init, .exit = expect_no_report, .test_cases = cases,
};

kunit_test_suite(suite);
