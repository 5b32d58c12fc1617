// SPDX-License-Identifier: GPL-2.0
/* Zeroes objects as they are handed out. */
#include "alloc/dispatch/dispatch.h"

/* Below this size a few stores are done before memset() has started. */
#define CLEAR_INLINE_MAX	64

/* Whether an allocation that wants zeroes gets them. */
static __always_inline bool may_clear(const struct alt_pool *pool, gfp_t gfp)
{
	return likely(alt_may_overwrite(pool)) || ((gfp & __GFP_ZERO) && !pool->constructed);
}

/* Zeroes the first and the last @words words of the @count at @object, which may overlap. */
static __always_inline void clear_ends(unsigned long *object, size_t count, const int words)
{
	__builtin_memset(object, 0, words * sizeof(long));
	__builtin_memset(object + count - words, 0, words * sizeof(long));
}

/* For callers that want_init_on_alloc(), and an object without red zones. Returns @object. */
noinline void *alt_clear_object(struct alt_pool *pool, gfp_t gfp, void *object)
{
	/* Every slot is a whole number of words. */
	size_t count = DIV_ROUND_UP(alt_object_size(pool), sizeof(long));

	alt_assert(!alt_pool_is_large(pool));
	if (!may_clear(pool, gfp))
		return object;
	if (count > CLEAR_INLINE_MAX / sizeof(long))
		return memset(object, 0, count * sizeof(long));
	if (count > 4)
		clear_ends(object, count, 4);
	else if (count > 2)
		clear_ends(object, count, 2);
	else
		clear_ends(object, count, 1);
	return object;
}

/* Zeroes the @size bytes that were asked for, in any pool. A red zone may start behind them. */
void alt_clear_bytes(struct alt_pool *pool, gfp_t gfp, void *object, size_t size)
{
	/* A request is larger than its object if that is a proxy. */
	if (may_clear(pool, gfp))
		memset(object, 0, min_t(size_t, size, alt_object_size(pool)));
}
