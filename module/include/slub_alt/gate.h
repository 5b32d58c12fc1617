/* SPDX-License-Identifier: GPL-2.0 */
/* The one field of a cache that inline code reads. Not for direct use by clients. */
#ifndef _SLUB_ALT_GATE_H
#define _SLUB_ALT_GATE_H

#include <linux/compiler.h>

struct alt_front;

/**
 * struct alt_gate - the way from a cache to its per-CPU arrays of free objects
 * @front: those arrays; see <slub_alt/front.h>. A closed gate points at arrays
 *	that are always claimed, which sends every call out of line. That is how
 *	checks, limits, counters and tracing cost nothing while they are off.
 *
 * A gate is the first member of a cache, and of the owner of a slab.
 */
struct alt_gate {
	struct alt_front __percpu *front;
};

#endif /* _SLUB_ALT_GATE_H */
