# SPDX-License-Identifier: GPL-2.0
# Redirects every kbuild run that a driver's build starts, however it starts them.
#
# scripts/redirect names this file in the environment variable MAKEFILES, so each make
# reads it before its own makefile. It cannot know yet what that makefile will set. It
# therefore only appends to variables for certain targets, which make does at the last
# moment. ALT_WORK is the folder of this build's own files.

ifeq ($(KBUILD_EXTMOD),)

# The driver's own makefile may not be fit to run in parallel, but the kernel's is.
ifeq ($(origin M),command line)
MAKEFLAGS += -j$(ALT_JOBS)
endif

else ifeq ($(origin obj),command line)

# This is the kernel's Makefile.build, which compiles the files of one folder.
include $(dir $(lastword $(MAKEFILE_LIST)))flags.mk
%.o: private override CC += $(alt-cflags) @$(ALT_WORK)/options
%.o: private override KBUILD_CFLAGS_MODULE += $(alt-last-cflags)

else

# This may be the kernel's Makefile.modpost. The driver may name slub_alt's symbols
# already, and modpost refuses a symbol that comes twice.
%.symvers: private modpost-args += \
	$(if $(shell grep -lsw alt_redirect_kfree /dev/null $(KBUILD_EXTRA_SYMBOLS)),, \
	     -i $(ALT_WORK)/slub_alt.symvers)

# Tells scripts/redirect what was built: one line with tabs between its fields.
# Linux 7 has no MODORDER, and runs in the module's own folder.
define alt-record
$(CURDIR)	$(strip $(file <$(or $(MODORDER),modules.order)))	$(ALT_CACHES_ONLY)	$(strip $(ALT_EXCLUDE))
endef

.PHONY: alt-record
__modpost: alt-record
alt-record:
	@:$(file >>$(ALT_WORK)/records,$(alt-record))

endif
