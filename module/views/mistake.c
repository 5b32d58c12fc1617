// SPDX-License-Identifier: GPL-2.0
/* The mistake command: commits one on a checked cache of its own, to show the report. */
#include <slub_alt/slab.h>
#include <slub_alt/stats.h>

#include "alloc/caches/caches.h"
#include "views/commands.h"

#define A(name)			alt_##name
#define REFUSES_BAD_FREES	true
#include "views/mistakes.h"

static struct alt_kmem_cache *make(struct alt_command *cmd, const struct mistake *mistake,
				   const char *name, int *err)
{
	struct alt_spec spec = {
		.name = name,
		.size = MISTAKE_SIZE,
		.flags = SLAB_NO_USER_FLAGS,
		.args.checks = mistake->checks,
		.args.ctor = mistake->ctor,
		.args.engine = cmd->text[ALT_ARG_ENGINE],
	};
	struct alt_kmem_cache *cache = alt_cache_create(&spec);

	if (!IS_ERR(cache))
		return cache;
	*err = alt_refuse(cmd, PTR_ERR(cache), "cannot create '%s': %s", name, spec.error);
	return NULL;
}

const char *alt_mistake_name(unsigned int index)
{
	return index < ARRAY_SIZE(mistakes) ? mistakes[index].name : NULL;
}

int alt_mistake_run(struct alt_command *cmd)
{
	const struct mistake *mistake = find_mistake(cmd->text[ALT_ARG_KIND]);
	unsigned long before = alt_error_count();
	struct scene scene = {};
	int err = 0;

	if (!mistake)
		return alt_refuse(cmd, -EINVAL, "unknown mistake '%.40s'; read control for all",
				  cmd->text[ALT_ARG_KIND]);
	scene.cache = make(cmd, mistake, "mistake", &err);
	scene.other = make(cmd, mistake, "mistake-other", &err);
	if (!commit(mistake, &scene))
		return err ?: alt_refuse(cmd, -ENOMEM, "out of memory");
	return alt_error_count() == before ? alt_refuse(cmd, -EIO, "nothing was reported") : 0;
}
