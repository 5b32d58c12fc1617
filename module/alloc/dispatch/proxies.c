// SPDX-License-Identifier: GPL-2.0
/* The table that leads from memory of the kernel to its proxy. Any context but NMI may use it. */
#include <linux/hash.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/vmalloc.h>

#include "alloc/dispatch/proxies.h"

#define BUCKET_BITS	14

static DEFINE_RAW_SPINLOCK(table_lock);
static struct hlist_head *table;
static unsigned long nr_followed;

/* Before a heap's first proxy. The caller keeps other callers out. */
int alt_proxies_prepare(void)
{
	if (table)
		return 0;
	/* Pairs with may_exist(). */
	smp_store_release(&table, vzalloc(sizeof(*table) << BUCKET_BITS));
	return table ? 0 : -ENOMEM;
}

void alt_proxies_exit(void)
{
	vfree(table);
	table = NULL;
}

bool alt_followed_proxies_exist(void)
{
	/* A hint; the caller asks again later. */
	return data_race(nr_followed);
}

static struct hlist_head *bucket_of(const void *memory)
{
	return &table[hash_ptr(memory, BUCKET_BITS)];
}

/* A proxy is added before its memory is handed out, so this cannot miss it. */
static __always_inline bool may_exist(const void *memory)
{
	/* Pairs with alt_proxies_prepare(). */
	return smp_load_acquire(&table) && unlikely(!hlist_empty(bucket_of(memory))) && !in_nmi();
}

/* For a test that alt_proxies_remove_if() calls. */
struct alt_proxy *alt_proxy_find_locked(const void *memory)
{
	struct alt_proxy *proxy;

	lockdep_assert_held(&table_lock);
	hlist_for_each_entry(proxy, bucket_of(memory), link)
		if (proxy->memory == memory)
			return proxy;
	return NULL;
}

static struct alt_proxy *unhash(struct alt_proxy *proxy)
{
	if (proxy) {
		hlist_del(&proxy->link);
		nr_followed -= proxy->followed;
	}
	return proxy;
}

/*
 * If the kernel has handed out memory that has a proxy already, that was freed in a way
 * that we missed. Returns such a stale proxy for the caller to free, or NULL.
 */
struct alt_proxy *alt_proxy_insert(struct alt_proxy *proxy)
{
	struct alt_proxy *stale;
	unsigned long flags;

	raw_spin_lock_irqsave(&table_lock, flags);
	stale = unhash(alt_proxy_find_locked(proxy->memory));
	hlist_add_head(&proxy->link, bucket_of(proxy->memory));
	nr_followed += proxy->followed;
	raw_spin_unlock_irqrestore(&table_lock, flags);
	return stale;
}

/* Returns the proxy of @memory for the caller to free, or NULL. */
struct alt_proxy *alt_proxy_remove(const void *memory)
{
	struct alt_proxy *proxy;
	unsigned long flags;

	if (!may_exist(memory))
		return NULL;
	raw_spin_lock_irqsave(&table_lock, flags);
	proxy = unhash(alt_proxy_find_locked(memory));
	raw_spin_unlock_irqrestore(&table_lock, flags);
	return proxy;
}

bool alt_proxy_exists(const void *memory)
{
	unsigned long flags;
	bool found;

	if (!may_exist(memory))
		return false;
	raw_spin_lock_irqsave(&table_lock, flags);
	found = alt_proxy_find_locked(memory);
	raw_spin_unlock_irqrestore(&table_lock, flags);
	return found;
}

/* Moves each proxy that passes @test, which runs under a raw lock, to @removed. May sleep. */
void alt_proxies_remove_if(alt_proxy_test *test, void *arg, struct hlist_head *removed)
{
	struct alt_proxy *proxy;
	struct hlist_node *next;

	for (int i = 0; table && i < 1 << BUCKET_BITS; i++) {
		if (hlist_empty(&table[i]))
			continue;
		raw_spin_lock_irq(&table_lock);
		hlist_for_each_entry_safe(proxy, next, &table[i], link)
			if (test(proxy, arg))
				hlist_add_head(&unhash(proxy)->link, removed);
		raw_spin_unlock_irq(&table_lock);
		cond_resched();
	}
}
