// SPDX-License-Identifier: GPL-2.0
/* Which names and properties a cache may have. */
#include <linux/ctype.h>

#include "alloc/caches/caches.h"

#define CHECK_FLAGS	(ALT_CHECK_FLAGS | SLAB_NO_USER_FLAGS)
/* Accepted, so that a driver's flags need no change, but without effect. */
#define IGNORED_FLAGS	(SLAB_DEBUG_OBJECTS | SLAB_NOLEAKTRACE | SLAB_FAILSLAB | SLAB_SKIP_KFENCE | \
			 ALT_SLAB_OBSOLETE)
#define KERNEL_FLAGS	(SLAB_CACHE_DMA | SLAB_CACHE_DMA32 | SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT | \
			 SLAB_HWCACHE_ALIGN | SLAB_PANIC | SLAB_TYPESAFE_BY_RCU | CHECK_FLAGS | \
			 IGNORED_FLAGS)
#define KNOWN_FLAGS	(KERNEL_FLAGS | ALT_SLAB_NO_REAP | ALT_SLAB_NO_MERGE)

static_assert(!(KERNEL_FLAGS & (ALT_SLAB_FLAG(0) | ALT_SLAB_FLAG(1))));

#define RESERVED_STARTS	"#@"

/* A name is a file name, one field of /proc/slabinfo_alt, and one word of a command. */
static bool fits_a_name(char c)
{
	return c != '/' && (!isascii(c) || isgraph(c));
}

static const char *check_name(const char *name)
{
	const char *c;

	if (!name || !*name)
		return "the name is empty";
	if (strnlen(name, ALT_NAME_MAX + 1) > ALT_NAME_MAX)
		return "the name is longer than " __stringify(ALT_NAME_MAX) " bytes";
	if (!strcmp(name, ".") || !strcmp(name, ".."))
		return "the name is that of a folder";
	if (strchr(RESERVED_STARTS, *name))
		return "the name starts with # or @, as a comment or a heap does in a command";
	for (c = name; *c; c++)
		if (!fits_a_name(*c))
			return "the name has a slash, a space or a control character";
	return NULL;
}

/* What to ask for, to get a pool like @pool with other @checks. */
struct alt_spec alt_spec_of(const struct alt_pool *pool, unsigned int checks)
{
	return (struct alt_spec){
		.name = pool->name,
		.size = pool->object_size,
		.flags = pool->flags,
		.args = cache_part(pool)->args,
		.engine = pool->engine,
		.account = cache_part(pool)->account,
		.size_class = pool->size_class,
		.holds_proxies = pool->holds_proxies,
		.checks = checks,
	};
}

/* Returns NULL, or what is wrong with @spec. */
const char *alt_spec_fault(const struct alt_spec *spec)
{
	const struct alt_kmem_cache_args *args = &spec->args;
	unsigned int checks;

	if (!spec->size || spec->size > KMALLOC_MAX_SIZE)
		return "the size is 0, or above the largest slab (KMALLOC_MAX_SIZE)";
	if (args->align && (!is_power_of_2(args->align) || args->align > KMALLOC_MAX_SIZE))
		return "the alignment is not a power of two up to the largest slab";
	if (spec->flags & ~KNOWN_FLAGS)
		return "unknown flags";
	if (!spec->engine)
		return "unknown engine; there are slub, slab and slob";
	if (args->checks && alt_letters_parse(args->checks, strlen(args->checks), &checks))
		return "unknown checks; the letters are " ALT_CHECK_LETTERS;
	if (args->usersize > spec->size || args->useroffset > spec->size - args->usersize ||
	    (args->useroffset && !args->usersize))
		return "the usercopy region is not inside the object";
	if (args->use_freeptr_offset &&
	    (!(spec->flags & SLAB_TYPESAFE_BY_RCU) || args->ctor || args->dtor ||
	     args->freeptr_offset >= spec->size || !IS_ALIGNED(args->freeptr_offset, sizeof(long))))
		return "freeptr_offset needs an aligned word of an RCU object with no constructor";
	if (args->reserve > ALT_RESERVE_MAX)
		return "the reserve is above " __stringify(ALT_RESERVE_MAX) " objects";
	return check_name(spec->name);
}

/* Code that was written for the kernel's allocator may use any name, and use it twice. */
void alt_name_make_fit(char *name, const char *wanted)
{
	size_t len = scnprintf(name, ALT_NAME_MAX - 10, "%s", wanted), i;
	unsigned int copy = 1;

	for (i = 0; i < len; i++)
		if (!fits_a_name(name[i]) || (!i && strchr(RESERVED_STARTS, *name)))
			name[i] = '_';
	while (check_name(name) || alt_cache_find(name))
		sprintf(name + len, "~%u", ++copy);
}
