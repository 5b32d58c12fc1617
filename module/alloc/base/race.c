// SPDX-License-Identifier: GPL-2.0
/* The callback of <slub_alt/race.h>. Only a build with ALT_TEST has this file. */
#include <linux/export.h>
#include <slub_alt/race.h>

typeof(alt_race_fn) *alt_race_callback;
EXPORT_SYMBOL_GPL(alt_race_callback);
