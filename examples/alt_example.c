// SPDX-License-Identifier: GPL-2.0
/* A client of slub_alt: a list of named requests, in a cache with a limit. */
#include <linux/list.h>
#include <linux/module.h>
#include <slub_alt/slab.h>

struct example_request {
	struct list_head link;
	struct rcu_head rcu;
	char *name;
};

static unsigned int count = 100;
module_param(count, uint, 0400);
MODULE_PARM_DESC(count, "Requests to make; more than 1000 pass the cache's limit");

static struct alt_kmem_cache *requests;
static LIST_HEAD(pending);

static int add_request(unsigned int id)
{
	struct example_request *request = alt_kmem_cache_zalloc(requests, GFP_KERNEL);

	if (!request)
		return -ENOMEM;
	list_add(&request->link, &pending);
	request->name = alt_kasprintf(GFP_KERNEL, "request-%u", id);
	return request->name ? 0 : -ENOMEM;
}

static void example_exit(void)
{
	struct example_request *request, *next;

	list_for_each_entry_safe(request, next, &pending, link) {
		alt_kfree(request->name);
		alt_kfree_rcu(request, rcu);
	}
	/* Waits for the RCU frees, and would report any request that we forgot. */
	alt_kmem_cache_destroy(requests);
}
module_exit(example_exit);

static int __init example_init(void)
{
	struct alt_kmem_cache_args args = { .limit = 1000 };
	unsigned int id;
	int err = 0;

	requests = alt_kmem_cache_create("example_request", sizeof(struct example_request), &args,
					 SLAB_HWCACHE_ALIGN);
	if (!requests)
		return -ENOMEM;
	for (id = 0; !err && id < count; id++)
		err = add_request(id);
	if (err)
		example_exit();
	return err;
}
module_init(example_init);

MODULE_DESCRIPTION("An example client of slub_alt");
MODULE_LICENSE("GPL");
