// SPDX-License-Identifier: GPL-2.0
/* A client whose last act is more alt_kfree_rcu() calls than its own unloading outlasts. */
#include <linux/module.h>
#include <slub_alt/slab.h>

#define PARCELS	2000000

struct parcel {
	struct rcu_head rcu;
	struct parcel *next;
};

static void __exit parting_exit(void)
{
	struct parcel *parcel, *parcels = NULL;
	int i;

	for (i = 0; i < PARCELS; i++) {
		parcel = alt_kmalloc(sizeof(*parcel), GFP_KERNEL);
		if (!parcel)
			break;
		parcel->next = parcels;
		parcels = parcel;
		cond_resched();
	}
	/* As a reader, so that none is freed before all are handed over. */
	rcu_read_lock();
	for (parcel = parcels; parcel; parcel = parcel->next)
		alt_kfree_rcu(parcel, rcu);
	rcu_read_unlock();
}
module_exit(parting_exit);

MODULE_DESCRIPTION("Leaves slub_alt with RCU work to do");
MODULE_LICENSE("GPL");
