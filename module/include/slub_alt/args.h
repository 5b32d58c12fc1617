/* SPDX-License-Identifier: GPL-2.0 */
/* What a cache may be made with. Clients include <slub_alt/slab.h>. */
#ifndef _SLUB_ALT_ARGS_H
#define _SLUB_ALT_ARGS_H

#include <linux/types.h>
#include <slub_alt/compat.h>

/* The longest name of a cache, without its NUL. */
#define ALT_NAME_MAX		127
/* The largest reserve, in objects. */
#define ALT_RESERVE_MAX		65536

/* Memory pressure leaves this cache's free objects and empty slabs alone. */
#define ALT_SLAB_NO_REAP	ALT_SLAB_FLAG(0)

/**
 * enum alt_move_result - the answer of a move callback
 * @ALT_MOVE_DONE: the object lives at its new address, and nobody can still use
 *	or free the old one. The allocator frees that.
 * @ALT_MOVE_REFUSED: not this one, or not now. Its slab is left as it is.
 * @ALT_MOVE_UNKNOWN: the old address holds no object that the callback knows of
 */
enum alt_move_result { ALT_MOVE_DONE, ALT_MOVE_REFUSED, ALT_MOVE_UNKNOWN };

/**
 * struct alt_kmem_cache_args - the optional properties of a cache
 * @align: alignment of the objects: 0 or a power of two
 * @useroffset: start of the region that may be copied to or from user space
 * @usersize: size of that region, or 0
 * @freeptr_offset: where a SLAB_TYPESAFE_BY_RCU object keeps its free pointer
 * @use_freeptr_offset: whether @freeptr_offset is set
 * @ctor: runs on each object when its slab is made. Objects are freed in their
 *	constructed state, and come back in it.
 * @dtor: undoes @ctor when the slab goes away. It may run in any context that
 *	frees, in an RCU callback or in reclaim, and must not sleep.
 * @engine: "slub", "slab" or "slob", or NULL for the module's default
 * @checks: letters as in the debug= parameter, such as "FZPU" or "H"; or NULL
 * @limit: the most objects that may be live at once, or 0. Past it an
 *	allocation gives NULL, unless it has __GFP_NOFAIL.
 * @reserve: objects kept back for callers that cannot sleep, for when the page
 *	allocator fails them. Later frees and allocations fill it up again.
 * @high_water: record the most objects that were live at once; implied by
 *	@limit. See alt_kmem_cache_high_water().
 * @move: asked to move an object to a newly allocated one, so that a sparse
 *	slab can be freed. The old address stays readable during the call, but
 *	may be free or be freed meanwhile, and then holds anything: look it up
 *	under the lock that your frees take. It runs in reclaim too, so it may
 *	only try for a lock that is ever held across an allocation, or across a
 *	call on any cache that may sleep. docs/engines.md has an example.
 * @move_arg: passed to @move
 * @sheaf_capacity: the room that a prefilled sheaf has at least, so that a refill up to
 *	that size needs no new one. Any cache can have sheaves.
 *
 * Zero is the default of every field.
 */
struct alt_kmem_cache_args {
	unsigned int align;
	unsigned int useroffset;
	unsigned int usersize;
	unsigned int freeptr_offset;
	bool use_freeptr_offset;
	void (*ctor)(void *object);
	void (*dtor)(void *object);
	const char *engine;
	const char *checks;
	unsigned long limit;
	unsigned int reserve;
	bool high_water;
	enum alt_move_result (*move)(void *from, void *to, void *arg);
	void *move_arg;
	unsigned int sheaf_capacity;
};

#endif /* _SLUB_ALT_ARGS_H */
