# SPDX-License-Identifier: GPL-2.0
# The compiler's options for a redirected file. They must come first on its command line,
# so that our <linux/slab.h> is found before the kernel's.

alt-top := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))..)

# A call site is known by its return address, so no two calls may share one.
alt-distinct-calls := -fno-optimize-sibling-calls -fno-crossjumping -fno-tree-tail-merge -fno-ipa-icf

alt-cflags := -I$(alt-top)/redirect/include -idirafter $(alt-top)/module/include \
	-include $(alt-top)/redirect/include/alt_redirect/names.h \
	-g -fdump-tree-ssa-uid $(alt-distinct-calls)
