// SPDX-License-Identifier: GPL-2.0
/* The cases on a private heap. */
#define ALT_PRIVATE_HEAP
#include <slub_alt/slab.h>

#define A(name)	alt_##name
#define ON_ALT
#include "cases.h"
