// SPDX-License-Identifier: GPL-2.0
/* Lets lockdep see each free. Built only for kernels that have it. */
#include <linux/debug_locks.h>
#include <linux/export.h>

#include "alloc/dispatch/dispatch.h"

/* Has lockdep report a lock that this task holds in @object, which may be any address. */
void __alt_check_no_locks_freed(const void *object)
{
	struct alt_slab *slab = current->lockdep_depth ? alt_slab_lookup(object) : NULL;
	struct alt_pool *pool = slab ? alt_pool_of(slab, object) : NULL;

	if (pool)
		debug_check_no_locks_freed(object, alt_object_capacity(pool, object));
}
EXPORT_SYMBOL(__alt_check_no_locks_freed);
