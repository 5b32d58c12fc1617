// SPDX-License-Identifier: GPL-2.0
/* The cases on this allocator's shared caches. */
#include <slub_alt/slab.h>

#define A(name)	alt_##name
#define ON_ALT
#include "cases.h"
