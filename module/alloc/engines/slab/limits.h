/* SPDX-License-Identifier: GPL-2.0 */
/* The largest values of the SLAB engine's tunables. */
#ifndef _ALT_ENGINES_SLAB_LIMITS_H
#define _ALT_ENGINES_SLAB_LIMITS_H

/* A CPU's array must fit into one per-CPU allocation. */
#define ALT_ARRAY_LIMIT_MAX	2048
#define ALT_ARRAY_SHARED_MAX	64

#endif /* _ALT_ENGINES_SLAB_LIMITS_H */
