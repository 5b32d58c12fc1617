# SPDX-License-Identifier: GPL-2.0
# A client's build. Run "make" at the top first, with the same KDIR.
KDIR ?= /lib/modules/$(shell uname -r)/build

all:
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" KBUILD_EXTRA_SYMBOLS="$(CURDIR)/../Module.symvers" modules
