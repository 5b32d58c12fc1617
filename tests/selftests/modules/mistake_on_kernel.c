// SPDX-License-Identifier: GPL-2.0
/* The mistakes on the kernel's allocator, which may not survive them. */
#include <linux/slab.h>

#define A(name)			name
#define REFUSES_BAD_FREES	false
#include "mistakes.h"
