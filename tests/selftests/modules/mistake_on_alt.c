// SPDX-License-Identifier: GPL-2.0
/* The mistakes on this allocator, with the checks of its debug= parameter. */
#include <slub_alt/slab.h>

#define A(name)			alt_##name
#define REFUSES_BAD_FREES	true
#include "mistakes.h"
