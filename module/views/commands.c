// SPDX-License-Identifier: GPL-2.0
/* Runs the control file's commands, and keeps the caches that they make. */
#include <linux/cpu.h>
#include <linux/hashtable.h>
#include <linux/vmalloc.h>

#include "alloc/base/own_calls.h"
#include "alloc/caches/caches.h"
#include "alloc/kmalloc/kmalloc.h"
#include "views/held.h"

/* What a cache costs before its first object: mostly its files in debugfs. */
#define CACHE_BYTES	SZ_64K

/* An allocation or free, which may be sent to another CPU. */
struct job {
	struct alt_command *cmd;
	struct alt_held *held;
	size_t count;
};

static DEFINE_HASHTABLE(holdings, 10);
static struct alt_held kmalloced = { .lock = __MUTEX_INITIALIZER(kmalloced.lock) };
static size_t cache_bytes;

static int check_room(struct alt_command *cmd, size_t bytes)
{
	size_t held_bytes = cache_bytes + alt_held_bytes();
	size_t limit = totalram_pages() / 2 * PAGE_SIZE;
	size_t available = si_mem_available() / 4 * 3 * PAGE_SIZE;

	if (held_bytes + bytes > limit)
		return alt_refuse(cmd, -ENOMEM,
				  "%zu bytes more pass the memory limit: control holds %zu of %zu",
				  bytes, held_bytes, limit);
	if (bytes > available)
		return alt_refuse(cmd, -ENOMEM, "%zu bytes of memory are needed, and %zu to spare",
				  bytes, available);
	return 0;
}

static int free_job(void *arg)
{
	struct job *job = arg;

	alt_held_release(job->held, job->count, job->cmd->value[ALT_ARG_ORDER]);
	return 0;
}

static int alloc_job(void *arg)
{
	struct job *job = arg;
	struct alt_command *cmd = job->cmd;
	struct alt_held *held = job->held;
	int node = cmd->text[ALT_ARG_NODE] ? cmd->value[ALT_ARG_NODE] : NUMA_NO_NODE;
	bool space = alt_held_make_space(held, job->count);
	size_t done;

	for (done = 0; space && done < job->count && !fatal_signal_pending(current); done++) {
		void *object = held->cache ?
			       alt_kmem_cache_alloc_node(held->cache, ALT_CONTROL_GFP, node) :
			       alt_kmalloc(cmd->value[ALT_ARG_SIZE], ALT_CONTROL_GFP);

		if (!object)
			break;
		alt_held_add(held, object);
		cond_resched();
	}
	if (done == job->count)
		return 0;
	alt_held_release(held, done, ALT_ORDER_LIFO);
	return alt_refuse(cmd, -ENOMEM,
			  "out of memory, failed on purpose, or killed, after %zu objects; none is kept",
			  done);
}

static int run_job(struct alt_command *cmd, struct alt_held *held, size_t count, int (*fn)(void *))
{
	struct job job = { cmd, held, count };
	unsigned int cpu = cmd->value[ALT_ARG_CPU];
	int err;

	if (!cmd->text[ALT_ARG_CPU])
		return fn(&job);
	cpus_read_lock();
	if (cpu < nr_cpu_ids && cpu_online(cpu))
		err = smp_call_on_cpu(cpu, fn, &job, false);
	else
		err = alt_refuse(cmd, -ENXIO, "cpu %u is not online", cpu);
	cpus_read_unlock();
	return err;
}

static int run_alloc(struct alt_command *cmd, struct alt_held *held)
{
	size_t count = cmd->value[ALT_ARG_COUNT];
	unsigned int node = cmd->value[ALT_ARG_NODE];
	struct alt_pool *pool = held->cache->pool;

	if (cmd->text[ALT_ARG_NODE] && (node >= nr_node_ids || !node_online(node)))
		return alt_refuse(cmd, -ENXIO, "node %u is not online", node);
	if (cache_part(pool)->quota.limit && held->count + count > cache_part(pool)->quota.limit)
		return alt_refuse(cmd, -EDQUOT,
				  "the cache's limit is %lu objects, and %zu are live",
				  cache_part(pool)->quota.limit, held->count);
	return check_room(cmd, count * alt_held_cost(pool)) ?: run_job(cmd, held, count, alloc_job);
}

static int run_kmalloc(struct alt_command *cmd)
{
	size_t size = cmd->value[ALT_ARG_SIZE], count = cmd->value[ALT_ARG_COUNT];

	if (!size || size > KMALLOC_MAX_SIZE)
		return alt_refuse(cmd, -EINVAL, "the size must be from 1 to %lu", KMALLOC_MAX_SIZE);
	if (size > ALT_KMALLOC_MAX_CACHE_SIZE)
		size = alt_kmalloc_size_roundup(size);
	else
		size = alt_held_cost(alt_class_of(&alt_kmalloc_classes, size, GFP_KERNEL)->pool);
	return check_room(cmd, count * size) ?: run_job(cmd, &kmalloced, count, alloc_job);
}

static int run_free(struct alt_command *cmd, struct alt_held *held)
{
	size_t count = cmd->all ? held->count : cmd->value[ALT_ARG_COUNT];

	if (count > held->count)
		return alt_refuse(cmd, -ERANGE, "cannot free %zu objects: control holds only %zu",
				  count, held->count);
	return run_job(cmd, held, count, free_job);
}

static int run_stress(struct alt_command *cmd, struct alt_held *held)
{
	unsigned int threads = min_t(unsigned int, num_online_cpus(), ALT_STRESS_MAX_THREADS);
	unsigned int seconds = cmd->text[ALT_ARG_SECONDS] ? cmd->value[ALT_ARG_SECONDS] : 1;
	int err;

	if (cmd->text[ALT_ARG_THREADS])
		threads = cmd->value[ALT_ARG_THREADS];
	if (!threads || threads > ALT_STRESS_MAX_THREADS)
		return alt_refuse(cmd, -ERANGE, "threads must be from 1 to %d",
				  ALT_STRESS_MAX_THREADS);
	if (!seconds || seconds > ALT_STRESS_MAX_SECONDS)
		return alt_refuse(cmd, -ERANGE, "seconds must be from 1 to %d",
				  ALT_STRESS_MAX_SECONDS);
	err = check_room(cmd, alt_stress_bytes(held->cache, threads));
	if (err)
		return err;
	err = alt_stress(held->cache, threads, seconds, cmd->value[ALT_ARG_SEED]);
	return err ? alt_refuse(cmd, err, "the stress run failed with %pe; see errors",
				ERR_PTR(err)) : 0;
}

static void drop_holding(struct alt_held *held)
{
	alt_held_release(held, held->count, ALT_ORDER_LIFO);
	if (held->own_bytes)
		alt_kmem_cache_destroy(held->cache);
	cache_bytes -= held->own_bytes;
	hash_del(&held->by_cache);
	vfree(held);
}

static int run_create(struct alt_command *cmd)
{
	struct alt_spec spec = {
		.name = cmd->text[ALT_ARG_NAME],
		.size = cmd->value[ALT_ARG_SIZE],
		.flags = (__force slab_flags_t)cmd->value[ALT_ARG_FLAGS],
		.args = {
			.align = cmd->value[ALT_ARG_ALIGN],
			.engine = cmd->text[ALT_ARG_ENGINE],
			.checks = cmd->text[ALT_ARG_CHECKS],
			.limit = cmd->value[ALT_ARG_LIMIT],
			.reserve = cmd->value[ALT_ARG_RESERVE],
		},
	};
	/* A slab wastes less than half of itself. */
	size_t bytes = CACHE_BYTES + 2UL * spec.args.reserve * max(spec.size, spec.args.align);
	struct alt_kmem_cache *cache;
	struct alt_held *held;
	int err = check_room(cmd, bytes);

	if (err)
		return err;
	held = alt_held_new();
	if (!held)
		return alt_refuse(cmd, -ENOMEM, "out of memory");
	/* A cache cannot be both merged and movable. */
	if (!alt_caches_may_merge() || (spec.flags & ALT_SLAB_NO_MERGE))
		alt_held_make_movable(held, &spec);
	cache = alt_cache_create(&spec);
	if (IS_ERR(cache)) {
		vfree(held);
		return alt_refuse(cmd, PTR_ERR(cache), "cannot create '%.40s': %s", spec.name,
				  spec.error);
	}
	held->cache = cache;
	held->own_bytes = bytes;
	cache_bytes += bytes;
	hash_add(holdings, &held->by_cache, (unsigned long)cache);
	return 0;
}

static int run_destroy(struct alt_command *cmd, struct alt_held *held)
{
	if (!held->own_bytes)
		return alt_refuse(cmd, -EPERM, "%s was not made through control",
				  held->cache->name);
	if (held->count)
		return alt_refuse(cmd, -EBUSY, "%s has %zu live objects; free them first",
				  held->cache->name, held->count);
	drop_holding(held);
	return 0;
}

/* Control may hold objects of its own caches, and of the size classes, which outlive it. */
static int find_holding(struct alt_command *cmd, struct alt_kmem_cache *cache,
			struct alt_held **held)
{
	hash_for_each_possible(holdings, *held, by_cache, (unsigned long)cache)
		if ((*held)->cache == cache)
			return 0;
	if (alt_pool_is_large(cache->pool) || !alt_classes_contain(&alt_kmalloc_classes, cache))
		return alt_refuse(cmd, -EPERM, "%s was not made through control", cache->name);
	*held = alt_held_new();
	if (!*held)
		return alt_refuse(cmd, -ENOMEM, "out of memory");
	(*held)->cache = cache;
	hash_add(holdings, &(*held)->by_cache, (unsigned long)cache);
	return 0;
}

static int run_defrag(struct alt_command *cmd, struct alt_kmem_cache *cache)
{
	if (alt_kmem_cache_defrag(cache) >= 0)
		return 0;
	return alt_refuse(cmd, -EOPNOTSUPP, "%s has no move callback%s", cache->name,
			  alt_caches_may_merge() ? "; with merge=1, create needs flags=no_merge" :
			  "");
}

static int run_on_cache(struct alt_command *cmd)
{
	struct alt_held *held = NULL;
	struct alt_kmem_cache *cache;
	int err = 0;

	/* The lock keeps another module's cache alive. */
	down_read(&alt_registry_lock);
	cache = alt_cache_find(cmd->text[ALT_ARG_NAME]);
	if (!cache)
		err = alt_refuse(cmd, -ENOENT, "no cache is named '%.127s'",
				 cmd->text[ALT_ARG_NAME]);
	else if (cmd->verb == ALT_CMD_SHRINK)
		alt_kmem_cache_shrink(cache);
	else if (cmd->verb == ALT_CMD_VALIDATE)
		alt_pool_validate(cache->pool);
	else if (cmd->verb == ALT_CMD_DEFRAG)
		err = run_defrag(cmd, cache);
	else
		err = find_holding(cmd, cache, &held);
	up_read(&alt_registry_lock);
	if (!held)
		return err;

	switch (cmd->verb) {
	case ALT_CMD_ALLOC:
		return run_alloc(cmd, held);
	case ALT_CMD_FREE:
		return run_free(cmd, held);
	case ALT_CMD_STRESS:
		return run_stress(cmd, held);
	default:
		return run_destroy(cmd, held);
	}
}

static int run_verb(struct alt_command *cmd)
{
	switch (cmd->verb) {
	case ALT_CMD_NONE:
		return 0;
	case ALT_CMD_CREATE:
		return run_create(cmd);
	case ALT_CMD_KMALLOC:
		return run_kmalloc(cmd);
	case ALT_CMD_KFREE:
		return run_free(cmd, &kmalloced);
	case ALT_CMD_CHECK:
	case ALT_CMD_FAIL:
	case ALT_CMD_LIMIT:
	case ALT_CMD_MARK:
	case ALT_CMD_SAMPLE:
		return alt_debugging_run(cmd);
	case ALT_CMD_MISTAKE:
		return alt_mistake_run(cmd);
	case ALT_CMD_ADOPT:
	case ALT_CMD_RELEASE:
	case ALT_CMD_FOLLOW:
	case ALT_CMD_SCAN:
		return alt_heap_command_run(cmd);
	default:
		return run_on_cache(cmd);
	}
}

int alt_command_run(struct alt_command *cmd)
{
	struct alt_own_call call;
	int err;

	alt_own_call_begin(&call, NULL);
	err = run_verb(cmd);
	alt_own_call_end(&call);
	return err;
}

void alt_commands_release_all(void)
{
	struct hlist_node *next;
	struct alt_held *held;
	int bucket;

	alt_held_release(&kmalloced, kmalloced.count, ALT_ORDER_LIFO);
	hash_for_each_safe(holdings, bucket, next, held, by_cache)
		drop_holding(held);
}
