/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes C out of the entries of alloc/base/hooked.h. Each macro takes the name of an entry.
 * The comments show what it gives for cache_free.
 */
#ifndef _ALT_BASE_PROTOTYPES_H
#define _ALT_BASE_PROTOTYPES_H

#include <linux/build_bug.h>
#include <linux/stddef.h>

#include "alloc/base/hooked.h"

/* What the two kinds of part in an entry can be turned into. */
#define ALT_AS_NOTHING(type, name)
#define ALT_AS_TYPE(type, name)		typeof(type)
#define ALT_AS_NAME(type, name)		name
/* These start with the comma that joins them to the part before. */
#define ALT_AS_PARAMETER(type, name), typeof(type) name
#define ALT_AS_ARGUMENT(type, name), name

#define __ALT_AFTER_COMMA(empty, rest...)	rest
#define ALT_AFTER_COMMA(list...)		__ALT_AFTER_COMMA(list)

/* kmem_cache_free */
#define ALT_FUNCTION(name)	ALT_HOOKED_##name(ALT_AS_NAME, ALT_AS_NOTHING)
/* void */
#define ALT_RESULT(name)	ALT_HOOKED_##name(ALT_AS_TYPE, ALT_AS_NOTHING)
/* struct kmem_cache *cache, void *object */
#define ALT_PARAMETERS(name)	ALT_AFTER_COMMA(ALT_HOOKED_##name(ALT_AS_NOTHING, ALT_AS_PARAMETER))
/* cache, object */
#define ALT_ARGUMENTS(name)	ALT_AFTER_COMMA(ALT_HOOKED_##name(ALT_AS_NOTHING, ALT_AS_ARGUMENT))

/* 0 for cache, and 1 for object. */
#define ALT_POSITION(name, parameter)	offsetof(struct { char ALT_ARGUMENTS(name); }, parameter)

/* The address of @function. This does not compile unless its prototype is that of the entry. */
#define ALT_CHECKED(name, function)							\
	((const void *)(function) + 0 * sizeof(struct {					\
		static_assert(__same_type(&(function),					\
					  ALT_RESULT(name) (*)(ALT_PARAMETERS(name))),	\
			      "the prototype differs from ALT_HOOKED_" #name);		\
		char unused;								\
	}))

/* Begins the definition of @function, which has the entry's result and parameters. */
#define ALT_STAND_IN(name, function) \
	noinline ALT_RESULT(name) function(ALT_PARAMETERS(name))

/* In a stand-in: makes the same call of the kernel. A hook never diverts a call of ours. */
#define ALT_CALL_KERNEL(name)	(ALT_FUNCTION(name))(ALT_ARGUMENTS(name))

#endif /* _ALT_BASE_PROTOTYPES_H */
