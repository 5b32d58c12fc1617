// SPDX-License-Identifier: GPL-2.0
/* The conformance suites on the kernel's allocator, which shows that they ask the right things. */
#include <linux/slab.h>
#include <linux/version.h>

#define ALLOCATOR		"kernel"
#define A(name)			name
#define A_MACRO(name)		name
/* Linux 6.1 has no SLAB_NO_MERGE; this flag prevents merging on every version. */
#define UNMERGED		SLAB_NOLEAKTRACE
#define HAS_6_12_INTERFACE	(LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0))
/* Linux 7.3 no longer exports it. */
#define HAS_RCU_FREE_BARRIER	(LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0))
#define HAS_NOLOCK_CALLS	(LINUX_VERSION_CODE >= KERNEL_VERSION(7, 3, 0))
/* Linux 7.3 has them, but exports none of their calls. */
#define HAS_SHEAVES		0
/* The kernel warns instead, and a warning fails the VM. */
#define misuses_found()		0UL

#include "suites.h"
