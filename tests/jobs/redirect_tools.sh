# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# tutorial, options:KERNEL: the tutorial's commands; the options and refusals of scripts/redirect
quick+=(tutorial)
full+=(options:debian-6.{1,12} options:next)

job_tutorial() { "$TOP/tests/redirect/tutorial" "$work/tutorial" | tee "$work/results"; }

# make_source FOLDER: a module with a header and an object outside its folder.
make_source() {
	mkdir -p "$1"/{driver,library,headers}
	echo '#define SIZE 10' >"$1/headers/size.h"
	cat >"$1/library/shared.c" <<-'END'
		#include <linux/slab.h>
		#include "../headers/size.h"
		void *shared(void);
		void *shared(void) { return kmalloc(SIZE, GFP_KERNEL); }
	END
	cat >"$1/driver/main.c" <<-'END'
		#define pr_fmt(fmt) "tiny: " fmt
		#include <linux/module.h>
		#include <linux/slab.h>
		#include <size.h>
		void *first, *second, *cache;
		static int __init start(void)
		{
			first = kmalloc(SIZE, GFP_KERNEL);
			second = kzalloc(SIZE, GFP_KERNEL);
			cache = kmem_cache_create("tiny", SIZE, 0, 0, NULL);
			if (first)
				*(char *)first = 1;
			return 0;
		}
		module_init(start);
		MODULE_DESCRIPTION("A test");
		MODULE_LICENSE("GPL");
	END
	# shellcheck disable=SC2016
	printf '%s\n' 'obj-$(CONFIG_TINY) := tiny.o' 'tiny-y := main.o ../library/shared.o' \
		'ccflags-y := -Werror -I$(src)/../headers' >"$1/driver/Makefile"
}

access_checks() { nm -u "$1/tiny.ko" | grep -c __asan_store; }

fingerprint() { (cd "$1" && find . -printf '%p %s %T@\n' | sort | cksum); }

job_options() {
	local odd="$work/it's a \$(odd) #1: é" plain=$work/included kdir before run

	kdir=$("$TOP/scripts/kernel" "$1")/build
	rm -rf "$odd" "$plain"
	make_source "$odd"
	before=$(fingerprint "$odd")
	run=("$TOP/scripts/redirect" --kernel "$1" --out "$work/out put" "$odd/driver")

	try "odd paths and relative ones work" prints '^tiny: 4 of 4 ' "${run[@]}" CONFIG_TINY=m
	try "source lines name the real file" grep -qaF "$odd/driver" "$work/out put/tiny.ko"
	try "caches only" prints '^tiny: 1 of 4 ' "${run[@]}" --caches-only CONFIG_TINY=m
	try "a file and a line are excluded" prints '^tiny: 2 of 4 ' "${run[@]}" CONFIG_TINY=m \
		--exclude shared.c --exclude main.c:9
	try "a file is excluded by its path" prints '^tiny: 1 of 4 ' "${run[@]}" CONFIG_TINY=m \
		--exclude driver/main.c --siblings-redirected ALT_SIBLINGS=redirected
	try "accesses are not checked unasked" test "$(access_checks "$work/out put")" = 0
	try "access checks build" "${run[@]}" --check-accesses CONFIG_TINY=m
	try "and reach the module" test "$(access_checks "$work/out put")" -gt 0
	try "a wrong exclusion is refused" refuses "'main.c:1' has no allocation site" "${run[@]}" \
		--exclude main.c:1 CONFIG_TINY=m
	try "no module is refused" refuses 'names no module' "${run[@]}"
	try "a stray word is refused" refuses "'stray' is not VAR=value" "${run[@]}" stray
	try "no makefile is refused" refuses 'Kbuild or a Makefile' "${run[@]::5}" "$odd"
	try "no kernel is refused" refuses "not a kernel's headers" "${run[0]}" --kdir "$odd" \
		"${run[@]:3}"
	try "the source is unchanged" test "$(fingerprint "$odd")" = "$before"

	make_source "$plain"
	echo "include $TOP/redirect/redirect.mk" >>"$plain/driver/Makefile"
	run=(make -s -C "$kdir" M="$plain/driver" CONFIG_TINY=m)
	try "the one-line include works" prints '^tiny: 4 of 4 ' "${run[@]}" modules
	try "and takes options" prints '^tiny: 1 of 4 ' "${run[@]}" ALT_CACHES_ONLY=1 modules
	try "which reach the module" test "$(grep -aoe '-alt_site ' "$plain/driver/tiny.ko" | wc -l)" = 3
	try "and checks accesses" "${run[@]}" ALT_CHECK_ACCESSES=1 modules
	try "in the module" test "$(access_checks "$plain/driver")" -gt 0
	try "and cleans" "${run[@]}" clean
	try "leaving nothing" test "$(cd "$plain/driver" && echo *)" = "Makefile main.c"
}
