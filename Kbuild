# SPDX-License-Identifier: GPL-2.0
# scripts/build names the folders of tests and benchmarks in ALT_EXTRAS.
obj-m := module/ $(addsuffix /,$(ALT_EXTRAS))
subdir-ccflags-y := $(if $(ALT_TEST),-DALT_TEST)
