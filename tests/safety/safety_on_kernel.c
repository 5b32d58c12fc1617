// SPDX-License-Identifier: GPL-2.0
/* The cases on the kernel's allocator, which shows that they ask the right things. */
#include <linux/slab.h>

#define A(name)	name
#include "cases.h"
