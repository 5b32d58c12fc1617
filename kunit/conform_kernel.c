// SPDX-License-Identifier: GPL-2.0
/* The conformance suite on the kernel's allocator. */
#define A(name)		name
#define A_CACHE		KMEM_CACHE
#include "conform.h"

TEST_SUITE("conform-kernel", cases);
