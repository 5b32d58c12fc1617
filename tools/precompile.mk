# SPDX-License-Identifier: GPL-2.0
# scripts/build appends this to the Kbuild of a module that has many files. Most of the time for
# each file would go into parsing the kernel's headers, so GCC precompiles those once.

precompiled_module := $(basename $(firstword $(obj-m)))

# A file must parse the headers itself if it has flags of its own, or if it defines a macro such
# as __NO_FORTIFY before it includes anything.
precompiled_sources := $(foreach object,$($(precompiled_module)-y), \
	$(if $(CFLAGS_$(object))$(CFLAGS_REMOVE_$(object)),,$(obj)/$(object:.o=.c)))
precompiled_users := $(patsubst %.c,%.o,$(shell awk \
	'/^.(define|undef)/ { nextfile } /^.include/ { print FILENAME; nextfile }' \
	$(precompiled_sources) </dev/null))

# It must be the first file that is included, and these flags come first.
$(precompiled_users): private NOSTDINC_FLAGS += -include $(obj)/precompiled.h
$(precompiled_users): $(obj)/precompiled.h.gch
# GCC would ignore it, since KBUILD_BASENAME differs for each file. Our code does not use that.
$(precompiled_users) $(obj)/precompiled.h.gch: private basename_flags :=

quiet_cmd_precompile = PCH     $@
      cmd_precompile = $(CC) $(c_flags) -x c-header -c -o $@ $<

targets += precompiled.h.gch
$(obj)/precompiled.h.gch: private part-of-module := y
$(obj)/precompiled.h.gch: private modname := $(precompiled_module)
$(obj)/precompiled.h.gch: $(obj)/precompiled.h FORCE
	$(call if_changed_dep,precompile)
