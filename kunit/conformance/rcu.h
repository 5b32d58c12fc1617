/* SPDX-License-Identifier: GPL-2.0 */
/* What an RCU reader may rely on: SLAB_TYPESAFE_BY_RCU and kfree_rcu(). */
#include <linux/rcupdate.h>

#define READ_OBJECTS	(MAX_OBJECTS / 2)

/* Gives an early free time to happen, then overwrites what it would have released. */
static void provoke_reuse(size_t size)
{
	unsigned long end = jiffies + HZ / 10;
	void **spare = objects + READ_OBJECTS;
	int i;

	while (time_before(jiffies, end))
		cpu_relax();
	for (i = 0; i < READ_OBJECTS; i++)
		spare[i] = A(kzalloc)(size, GFP_NOWAIT | __GFP_NOWARN);
	for (i = 0; i < READ_OBJECTS; i++)
		A(kfree)(spare[i]);
}

/* Frees objects under a reader, which must find all but the word at @link unchanged. */
static void try_typesafe(struct kunit *test, cache_t *cache, size_t size, size_t link)
{
	size_t rest = min(link + sizeof(void *), size);
	int i, changed = 0;

	KUNIT_ASSERT_TRUE(test, cache);
	fill(test, cache, GFP_KERNEL, READ_OBJECTS);
	scribble(READ_OBJECTS, 0x77, size);
	rcu_read_lock();
	drain(cache, READ_OBJECTS);
	provoke_reuse(size);
	for (i = 0; i < READ_OBJECTS; i++)
		changed += !holds(objects[i], 0x77, link) ||
			   !holds(objects[i] + rest, 0x77, size - rest);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, changed, 0);
	retire(test, cache);
}

static void typesafe_objects_outlast_their_free(struct kunit *test)
{
	try_typesafe(test, make_cache(test, 8, 0, SLAB_TYPESAFE_BY_RCU, NULL), 8, 8);
	try_typesafe(test, make_cache(test, 500, 0, SLAB_TYPESAFE_BY_RCU, NULL), 500, 500);
	try_typesafe(test, make_cache(test, 1000, 0, SLAB_TYPESAFE_BY_RCU | SLAB_POISON, NULL),
		     1000, 1000);
}

/* A reader may hold a lock in an object while it is freed and allocated again. */
static void typesafe_reuse_keeps_the_constructed_state(struct kunit *test)
{
	cache_t *cache = make_cache(test, 64, 0, SLAB_TYPESAFE_BY_RCU, construct_list);
	int round, i;

	for (round = 0; round < 3; round++) {
		fill(test, cache, GFP_KERNEL, 500);
		for (i = 0; i < 500; i++)
			KUNIT_ASSERT_TRUE(test, list_empty(objects[i]));
		drain(cache, 500);
	}
	retire(test, cache);
}

struct rcu_item {
	u8 before[40];
	struct rcu_head rcu;
	u8 after[];
};

static void try_kfree_rcu(struct kunit *test, size_t size, unsigned int count)
{
	struct rcu_item *item;
	int i, changed = 0;

	for (i = 0; i < count; i++) {
		objects[i] = A(kvmalloc)(size, GFP_KERNEL);
		KUNIT_ASSERT_TRUE(test, objects[i]);
	}
	scribble(count, 0x33, size);
	rcu_read_lock();
	for (i = 0; i < count; i++) {
		item = objects[i];
		if (size > PAGE_SIZE)
			A(kvfree_rcu)(item, rcu);
		else
			A(kfree_rcu)(item, rcu);
	}
	provoke_reuse(min(size, PAGE_SIZE));
	for (i = 0; i < count; i++) {
		item = objects[i];
		changed += !holds(item->before, 0x33, sizeof(item->before)) ||
			   !holds(item->after, 0x33, size - sizeof(*item));
	}
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, changed, 0);
}

static void kfree_rcu_waits_for_readers(struct kunit *test)
{
	struct rcu_item *none = NULL;

	try_kfree_rcu(test, 128, READ_OBJECTS);
	try_kfree_rcu(test, 20000, 10);
	try_kfree_rcu(test, KMALLOC_MAX_SIZE + 1, 1);
	A(kfree_rcu)(none, rcu);
}

static struct kunit_case rcu_cases[] = {
	KUNIT_CASE(typesafe_objects_outlast_their_free),
	KUNIT_CASE(typesafe_reuse_keeps_the_constructed_state),
	KUNIT_CASE(kfree_rcu_waits_for_readers),
	{}
};

SUITE(rcu);
