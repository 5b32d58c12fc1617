# SPDX-License-Identifier: GPL-2.0
# Builds a module onto slub_alt. Put this line at the end of its Kbuild or Makefile:
#
#	include /path/to/slub_alt/redirect/redirect.mk
#
# ALT_CACHES_ONLY=1, ALT_EXCLUDE="FILE[:LINE]...", ALT_CHECK_ACCESSES=1 and ALT_FAST=1
# are the options of scripts/redirect. docs/redirect.md explains them.

# Do nothing in the outer half of a Makefile, in a subfolder, under scripts/redirect (which
# sets ALT_REDIRECTED), or while cleaning.
ifneq ($(KERNELRELEASE),)
ifeq ($(ALT_REDIRECTED)$(filter clean __clean,$(MAKECMDGOALS))$(filter %.clean,$(MAKEFILE_LIST)),)
export ALT_REDIRECTED := 1

include $(dir $(lastword $(MAKEFILE_LIST)))flags.mk

ifneq ($(filter %.modpost,$(MAKEFILE_LIST)),)

alt-symvers := $(or $(ALT_SYMVERS),$(shell $(alt-top)/scripts/redirect --symvers \
		 --kdir $(abspath $(objtree)) ARCH=$(ARCH) CROSS_COMPILE=$(CROSS_COMPILE)))
ifeq ($(alt-symvers),)
$(error slub_alt: no symbol versions for this kernel)
endif
# The module may name slub_alt's already, and modpost refuses a symbol that comes twice.
override KBUILD_EXTRA_SYMBOLS := $(alt-symvers) \
	$(if $(KBUILD_EXTRA_SYMBOLS),$(shell grep -Lw alt_redirect_kfree $(KBUILD_EXTRA_SYMBOLS)))

else

ifneq ($(and $(CONFIG_KASAN),$(filter-out 0,$(ALT_CHECK_ACCESSES))),)
$(info slub_alt: this kernel has KASAN, so ALT_CHECK_ACCESSES is left out.)
endif

# This variable comes first on the compiler's command line, and subfolders inherit it.
override NOSTDINC_FLAGS := $(alt-cflags) $(NOSTDINC_FLAGS)
export NOSTDINC_FLAGS
subdir-ccflags-y += $(alt-last-cflags)

# After all objects are linked, and before modpost.
$(obj)/: alt-place-sites
.PHONY: alt-place-sites
alt-place-sites: $(obj)/modules.order
	$(Q)$(alt-top)/tools/redirect-sites --order $< \
		$(if $(filter-out 0,$(ALT_CACHES_ONLY)),--caches-only) \
		$(foreach name,$(ALT_EXCLUDE),'--exclude=$(name)')

endif
endif
endif
