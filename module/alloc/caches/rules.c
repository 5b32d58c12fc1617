// SPDX-License-Identifier: GPL-2.0
/* Which checks a new cache gets: by its flags, by debug=, and by rules made at run time. */
#include <linux/moduleparam.h>
#include <linux/sysfs.h>

#include "alloc/caches/caches.h"

static char debug[1024] = "-";

/* Oldest first. The registry lock protects them. */
static struct rule {
	char pattern[ALT_NAME_MAX + 1];
	unsigned int checks;
} rules[ALT_MAX_RULES];
static unsigned int nr_rules;

static const struct {
	slab_flags_t flag;
	enum alt_check check;
} flag_checks[] = {
	{ SLAB_CONSISTENCY_CHECKS, ALT_CHECK_CONSISTENCY },
	{ SLAB_RED_ZONE, ALT_CHECK_RED_ZONE },
	{ SLAB_POISON, ALT_CHECK_POISON },
	{ SLAB_STORE_USER, ALT_CHECK_STACKS },
	{ SLAB_TRACE, ALT_CHECK_TRACE },
};

static unsigned int checks_by_name(const char *name)
{
	unsigned int i, checks;

	for (i = nr_rules; i--;)
		if (alt_name_matches(rules[i].pattern, strlen(rules[i].pattern), name))
			return rules[i].checks;
	alt_rules_apply(debug, name, &checks);
	return checks;
}

/* @spec is valid. */
unsigned int alt_checks_for(const struct alt_spec *spec)
{
	unsigned int checks = 0;
	int i;

	lockdep_assert_held(&alt_registry_lock);
	if (spec->unsampled || spec->serves_any_context)
		return 0;
	if (spec->args.checks)
		alt_letters_parse(spec->args.checks, strlen(spec->args.checks), &checks);
	for (i = 0; i < ARRAY_SIZE(flag_checks); i++)
		if (spec->flags & flag_checks[i].flag)
			checks |= flag_checks[i].check;
	if (spec->flags & SLAB_NO_USER_FLAGS)
		return checks;
	return checks | checks_by_name(spec->name) | (spec->account ? spec->account->checks : 0);
}

static unsigned int find_rule(const char *pattern)
{
	unsigned int i;

	for (i = 0; i < nr_rules && strcmp(rules[i].pattern, pattern); i++)
		;
	return i;
}

bool alt_rule_fits(const char *pattern)
{
	return find_rule(pattern) < ALT_MAX_RULES;
}

/* Replaces any rule with the same @pattern, and comes before all others. */
void alt_rule_add(const char *pattern, unsigned int checks)
{
	unsigned int i = find_rule(pattern);

	lockdep_assert_held_write(&alt_registry_lock);
	if (i < nr_rules)
		memmove(&rules[i], &rules[i + 1], (--nr_rules - i) * sizeof(*rules));
	strscpy(rules[nr_rules].pattern, pattern, sizeof(rules->pattern));
	rules[nr_rules++].checks = checks;
}

static int debug_set(const char *text, const struct kernel_param *param)
{
	unsigned int checks;
	const char *bad;

	text = text ?: "";
	bad = alt_rules_apply(text, "", &checks);
	if (bad) {
		pr_err("debug=: '%1pE' is not a check; the letters are " ALT_CHECK_LETTERS "\n",
		       bad);
		return -EINVAL;
	}
	if (strlen(text) >= sizeof(debug)) {
		pr_err("debug=: longer than %zu bytes\n", sizeof(debug) - 1);
		return -E2BIG;
	}
	strscpy(debug, text, sizeof(debug));
	return 0;
}

static int debug_get(char *buf, const struct kernel_param *param)
{
	return sysfs_emit(buf, "%s\n", debug);
}

static const struct kernel_param_ops debug_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = debug_set,
	.get = debug_get,
};
module_param_cb(debug, &debug_ops, NULL, 0400);
MODULE_PARM_DESC(debug, "Checks, as in slab_debug=: e.g. FZPU,kmalloc-* to find bugs, or H to leave on (default: none)");
