# SPDX-License-Identifier: GPL-2.0
# The compiler's options for a redirected file. They must come first on its command line,
# so that our <linux/slab.h> is found before the kernel's.

alt-top := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))..)

# A call site is known by its return address, so no two calls may share one. That is what the
# options against merging are for.
ifeq ($(findstring clang,$(shell $(CC) --version 2>/dev/null)),)
alt-compiler-flags := -fno-crossjumping -fno-tree-tail-merge -fno-ipa-icf
alt-asan-params := $(addprefix --param=asan-,instrumentation-with-call-threshold=0 stack=0 \
	globals=0 instrument-allocas=0)
else
alt-compiler-flags := $(addprefix -mllvm -,enable-tail-merge=0 simplifycfg-sink-common=0 \
	simplifycfg-hoist-common=0)
alt-asan-params := $(addprefix -mllvm -asan-,instrumentation-with-call-threshold=0 stack=0 \
	globals=0 instrument-dynamic-allocas=0)
# In Clang's DWARF 5, the addr2line of binutils misses inlined calls. This must come last.
alt-last-cflags := -gdwarf-4
endif

# The compiler calls a function before each load and store. With KASAN, that is the kernel's.
# These two are expanded late, since inject.mk reads this file before the kernel's configuration.
alt-access-flags = $(if $(filter-out 0,$(ALT_CHECK_ACCESSES)),$(if $(CONFIG_KASAN),, \
	-DALT_CHECK_ACCESSES -fsanitize=kernel-address $(alt-asan-params)))

alt-fast-flags = $(if $(filter-out 0,$(ALT_FAST)),-DALT_FAST)

alt-cflags = -I$(alt-top)/redirect/include -idirafter $(alt-top)/module/include \
	-include $(alt-top)/redirect/include/alt_redirect/names.h \
	-g -fno-optimize-sibling-calls $(alt-compiler-flags) $(alt-access-flags) $(alt-fast-flags)
