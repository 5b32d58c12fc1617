# SPDX-License-Identifier: GPL-2.0
# "make help" lists the targets. Kbuild has what the kernel's build reads.

# Variables go to the scripts through the environment, unexpanded, so that any text is safe.
texts := APPEND CMD COPY CPU CPUS DEVICE DISK FILTER MEMORY MODULES NETWORK QEMU ROOT WITH
$(foreach name,$(texts),$(eval export ALT_$(name) := $$(value $(name))))
unexport $(texts)
ALT_KDIR := $(KDIR)
export ALT_KDIR DESTDIR DURATION GDB IMAGE KERNEL PARALLEL PARAMS PREFIX SEED
KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: all run kunit test test-all bench torture lint install deb clean help

all: ## build module/slub_alt.ko for KDIR (default: the running kernel)
	@test -f "$(KDIR)/Makefile" || { echo "No kernel headers in $(KDIR)." \
		"Set KDIR=, or try 'make run', which fetches a kernel." >&2; exit 2; }
	@for path in "$$(pwd -P)" "$$(realpath "$(KDIR)")"; do case $$path in *[[:space:]:\#\$$%]*) \
		echo "The kernel's build cannot work in '$$path', as it has a space or one of :#\$$%." \
		"Move that folder. 'make run' and the tests work in any checkout." >&2; exit 2 ;; esac; done
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" modules

run: ## boot a VM with the module; takes CMD=, KERNEL=, DISK=, DEVICE= and more (docs/vm.md)
	@scripts/run

kunit: ## the KUnit suites; takes FILTER=, PARAMS=, and KERNEL= or KDIR= and IMAGE=
	@scripts/kunit --kernel "$$KERNEL" --kdir "$$ALT_KDIR" --image "$$IMAGE" \
		--params "$$PARAMS" --append "$$ALT_APPEND" "$$ALT_FILTER"

install: all ## install the module, headers and tools; takes KDIR=, DESTDIR= and PREFIX=
	@scripts/install "$(KDIR)"

clean: ## remove what "make" built; the cache stays
	find module \( -name '*.o' -o -name '*.ko' -o -name '*.mod' -o -name '*.mod.c' \
		-o -name '.*.cmd' -o -name modules.order \) -delete
	rm -f Module.symvers modules.order .*.cmd .module-common.o

help: ## this list
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' Makefile | expand -t 10

# The rest needs a checkout, and scripts/install cuts it off.

test: ## KUnit on a debug kernel, and the selftests on Debian's 6.1 and 6.12; takes PARALLEL=
	@scripts/test --parallel "$${PARALLEL:-1}"

test-all: ## the same, and on PREEMPT_RT, arm64 and the newest 7.x; also takes RESUME=1
	@scripts/test --parallel "$${PARALLEL:-1}" $(if $(filter-out 0,$(RESUME)),--resume) --all

bench: ## compare with the kernel's allocator; takes KERNEL= and BENCH= (options)
	@scripts/bench $(BENCH)

torture: ## everything at once, verified; takes KERNEL=, DURATION= (seconds) and SEED=
	@scripts/torture

lint: ## checkpatch, W=1, sparse, shellcheck, flake8 and mypy
	@scripts/lint

deb: ## build a DKMS package
	@scripts/deb
