// SPDX-License-Identifier: GPL-2.0
/* Defragmentation on each engine, with callbacks that refuse, and frees that race. */
#include <linux/fs.h>
#include <linux/kthread.h>

#include "engines.h"

#define COUNT	8000

struct item {
	unsigned int place;
	u8 payload[196];
};

/* A client: it knows its objects by a table. */
struct client {
	struct alt_kmem_cache *cache;
	spinlock_t lock;	/* protects @table */
	struct item *table[COUNT];
	/* Runs first in each callback, without the lock. Returns whether to refuse. */
	bool (*meddle)(struct client *client, struct item *from);
	unsigned int damaged;
};

static const struct setting {
	const char *engine, *checks;
	slab_flags_t flags;
} settings[] = {
	{ "slub" }, { "slab" }, { "slob" }, { "slob", NULL, SLAB_TYPESAFE_BY_RCU },
	{ "slub", "H" }, { "slab", "FZPS" },
};

static void describe(const struct setting *setting, char *text)
{
	snprintf(text, KUNIT_PARAM_DESC_SIZE, "%s %s%s", setting->engine, setting->checks ?: "-",
		 setting->flags ? " rcu" : "");
}

KUNIT_ARRAY_PARAM(setting, settings, describe);

static unsigned int place_of(const struct item *item)
{
	/* @item may be free, so this is only a claim. */
	return data_race(item->place) % COUNT;
}

static enum alt_move_result move(void *from, void *to, void *arg)
{
	struct client *client = arg;
	unsigned int place;
	bool known;

	if (client->meddle && client->meddle(client, from))
		return ALT_MOVE_REFUSED;
	spin_lock(&client->lock);
	place = place_of(from);
	known = client->table[place] == from;
	if (known)
		client->table[place] = memcpy(to, from, sizeof(struct item));
	spin_unlock(&client->lock);
	return known ? ALT_MOVE_DONE : ALT_MOVE_UNKNOWN;
}

/* Puts a new object at @place, or none, and checks and frees the old one. */
static void replace(struct client *client, unsigned int place, bool with_new)
{
	struct item *item = with_new ? alt_kmem_cache_alloc(client->cache, GFP_KERNEL) : NULL;

	if (item) {
		item->place = place;
		memset(item->payload, place, sizeof(item->payload));
	}
	spin_lock(&client->lock);
	swap(item, client->table[place]);
	spin_unlock(&client->lock);
	if (item && (item->place != place || memchr_inv(item->payload, place, sizeof(item->payload))))
		client->damaged++;
	alt_kfree(item);
}

static void finish(void *arg)
{
	struct client *client = arg;
	unsigned int i;

	for (i = 0; i < COUNT; i++)
		replace(client, i, false);
	KUNIT_EXPECT_EQ(kunit_get_current_test(), client->damaged, 0);
	KUNIT_EXPECT_EQ(kunit_get_current_test(), alt_kmem_cache_validate(client->cache), 0);
	KUNIT_EXPECT_EQ(kunit_get_current_test(), alt_kmem_cache_shrink(client->cache), 0);
}

/* A client that is left with about @percent of its objects, at random. */
static struct client *sparse(struct kunit *test, unsigned int percent)
{
	struct client *client = kunit_kzalloc(test, sizeof(*client), GFP_KERNEL);
	const struct setting *setting = test->param_value;
	struct alt_kmem_cache_args args = {
		.engine = setting->engine, .checks = setting->checks, .move = move, .move_arg = client,
	};
	struct rnd_state random;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, client);
	spin_lock_init(&client->lock);
	/* A host of this kind has no other tenant. */
	client->cache = test_cache(test, sizeof(struct item),
				   setting->flags | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT, &args);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, finish, client), 0);
	prandom_seed_state(&random, 1);
	for (i = 0; i < COUNT; i++)
		replace(client, i, true);
	for (i = 0; i < COUNT; i++)
		if (prandom_u32_state(&random) % 100 >= percent)
			replace(client, i, false);
	alt_kmem_cache_shrink(client->cache);
	return client;
}

/* No more than one slab is partial, and live objects are counted right. */
static void expect_dense(struct kunit *test, struct client *client)
{
	struct alt_pool *pool = client->cache->pool;
	unsigned long live = 0, i;

	for (i = 0; i < COUNT; i++)
		live += !!client->table[i];
	KUNIT_EXPECT_EQ(test, usage_of(client->cache).live, live);
	KUNIT_EXPECT_LE(test, pages_under(client->cache), (live / pool->slots + 2) << pool->order);
}

static void live_objects_end_up_in_full_slabs(struct kunit *test)
{
	struct client *client = sparse(test, 10);
	long before = pages_under(client->cache), freed = alt_kmem_cache_defrag(client->cache);
	unsigned long moved = counted(client->cache, ALT_DEFRAG_MOVED);

	KUNIT_EXPECT_EQ(test, freed, before - pages_under(client->cache));
	expect_dense(test, client);
	EXPECT_COUNT(client->cache, DEFRAG_UNKNOWN, 0);
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_defrag(client->cache), 0);
	EXPECT_COUNT(client->cache, DEFRAG_MOVED, moved);
}

static void the_sparsest_slabs_are_the_ones_to_go(struct kunit *test)
{
	struct client *client = sparse(test, 100);
	unsigned int i, strays = 0;

	/* Half of the slabs lose one in five, and the others all but one in fifty. */
	for (i = 0; i < COUNT; i++) {
		if (i < 1000 ? i % 5 == 0 : i >= 2000 || i % 50)
			replace(client, i, false);
		else
			strays += i >= 1000;
	}
	alt_kmem_cache_defrag(client->cache);
	expect_dense(test, client);
	/* The fuller ones only give what the holes of their like can take. */
	KUNIT_EXPECT_LE(test, counted(client->cache, ALT_DEFRAG_MOVED), strays + 200);
}

static bool refuse_all(struct client *client, struct item *from)
{
	return true;
}

static bool refuse_some(struct client *client, struct item *from)
{
	return place_of(from) < COUNT / 20;
}

static void refused_objects_stay_and_their_slabs_are_filled(struct kunit *test)
{
	struct client *client = sparse(test, 20);
	struct item **before = (struct item **)test_array(test, COUNT);
	unsigned long pages = pages_under(client->cache);

	memcpy(before, client->table, sizeof(client->table));
	client->meddle = refuse_all;
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_defrag(client->cache), 0);
	KUNIT_EXPECT_MEMEQ(test, before, client->table, sizeof(client->table));
	/* Once for each slab is enough. */
	KUNIT_EXPECT_LE(test, counted(client->cache, ALT_DEFRAG_REFUSED), pages);

	client->meddle = refuse_some;
	alt_kmem_cache_defrag(client->cache);
	KUNIT_EXPECT_MEMEQ(test, before, client->table, COUNT / 20 * sizeof(*before));
	KUNIT_EXPECT_LE(test, pages_under(client->cache), pages * 3 / 10);
}

/* The free wins the race for every other object, and leaves some slabs with none. */
static bool free_first(struct client *client, struct item *from)
{
	if (place_of(from) % 2 && client->table[place_of(from)] == from) {
		replace(client, place_of(from), false);
		alt_kmem_cache_shrink(client->cache);
	}
	return false;
}

static void an_object_may_be_freed_during_its_move(struct kunit *test)
{
	struct client *client = sparse(test, 5);

	client->meddle = free_first;
	alt_kmem_cache_defrag(client->cache);
	KUNIT_EXPECT_GT(test, counted(client->cache, ALT_DEFRAG_UNKNOWN), 50);
	expect_dense(test, client);
}

static int churn(void *arg)
{
	struct rnd_state random;

	prandom_seed_state(&random, 2);
	while (!kthread_should_stop()) {
		u32 dice = prandom_u32_state(&random), i;

		/* Runs of new objects, thinned out later. */
		for (i = 0; i < 64; i++)
			replace(arg, (dice + (dice & BIT(31) ? i : i * 127)) % COUNT, dice >> 30 == 3);
		cond_resched();
	}
	return 0;
}

static void moves_race_with_another_cpu(struct kunit *test)
{
	struct client *client = sparse(test, 30);
	struct task_struct *task = kthread_run_on_cpu(churn, client, 1, "alt_churn/%u");
	unsigned long end = jiffies + HZ / 2;

	KUNIT_ASSERT_FALSE(test, IS_ERR(task));
	do
		alt_kmem_cache_defrag(client->cache);
	while (time_before(jiffies, end));
	kthread_stop(task);
	alt_kmem_cache_defrag(client->cache);
	expect_dense(test, client);
}

static void objects_stay_on_their_node(struct kunit *test)
{
	struct client *client = sparse(test, 5);
	int *nodes = kunit_kcalloc(test, COUNT, sizeof(*nodes), GFP_KERNEL), i;

	KUNIT_ASSERT_NOT_NULL(test, nodes);
	run_on(test, REMOTE_CPU);
	for (i = 0; i < 1000; i++)
		replace(client, i, true);
	for (i = 0; i < COUNT; i++) {
		if (i < 1000 && i % 10)
			replace(client, i, false);
		nodes[i] = client->table[i] ? node_of(client->table[i]) : NUMA_NO_NODE;
	}
	KUNIT_EXPECT_GT(test, alt_kmem_cache_defrag(client->cache), 0);
	for (i = 0; i < COUNT; i++)
		if (client->table[i])
			KUNIT_ASSERT_EQ(test, node_of(client->table[i]), nodes[i]);
}

static struct file *drop_caches;

/* Runs all shrinkers, once, and then refuses. */
static bool reclaim_meanwhile(struct client *client, struct item *from)
{
	loff_t pos = 0;

	client->meddle = refuse_all;
	KUNIT_EXPECT_EQ(kunit_get_current_test(), kernel_write(drop_caches, "2", 1, &pos), 1);
	return true;
}

static void reclaim_gets_past_a_cache_that_is_being_defragmented(struct kunit *test)
{
	struct alt_kmem_cache_args args = { .engine = "slub" };
	struct alt_kmem_cache *older = test_cache(test, 64, 0, &args);
	struct client *client;

	test->param_value = &settings[0];
	client = sparse(test, 20);
	free_many(older, alloc_many(test, older, 100), 100);
	KUNIT_ASSERT_GT(test, slabs_of(older), 0);
	drop_caches = filp_open("/proc/sys/vm/drop_caches", O_WRONLY, 0);
	if (IS_ERR(drop_caches))
		kunit_skip(test, "this kernel's threads do not see /proc");
	client->meddle = reclaim_meanwhile;
	alt_kmem_cache_defrag(client->cache);
	filp_close(drop_caches, NULL);
	KUNIT_EXPECT_EQ(test, slabs_of(older), 0);
}

static void a_cache_needs_a_callback(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, alt_kmem_cache_defrag(test_cache(test, 64, 0, NULL)), -EOPNOTSUPP);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(live_objects_end_up_in_full_slabs, setting_gen_params),
	KUNIT_CASE_PARAM(the_sparsest_slabs_are_the_ones_to_go, setting_gen_params),
	KUNIT_CASE_PARAM(refused_objects_stay_and_their_slabs_are_filled, setting_gen_params),
	KUNIT_CASE_PARAM(an_object_may_be_freed_during_its_move, setting_gen_params),
	KUNIT_CASE_PARAM(moves_race_with_another_cpu, setting_gen_params),
	KUNIT_CASE_PARAM(objects_stay_on_their_node, setting_gen_params),
	KUNIT_CASE(reclaim_gets_past_a_cache_that_is_being_defragmented),
	KUNIT_CASE(a_cache_needs_a_callback),
	{}
};

ENGINE_SUITE("defrag", cases);
