// SPDX-License-Identifier: GPL-2.0
/* The conformance suite on this allocator. */
#define A(name)		alt_##name
#define A_CACHE		ALT_KMEM_CACHE
#include "conform.h"

TEST_SUITE("conform-alt", cases);
