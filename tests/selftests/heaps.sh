#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# A module's private heap, from before its init to after its rmmod.
# shellcheck source=tests/selftests/lib
. ./lib

HEAP=$ALT/heaps/alt_tenant
figures() { for file; do cat "$HEAP/$file"; done | xargs; }
tenant() { insmod /modules/alt_tenant.ko "$@" 2>/dev/null; }
kinds() { grep '^#' "$ALT"/errors | cut -d' ' -f2 | sort | xargs; }

caches=$(wc -l </proc/slabinfo_alt)
tenant
is "its figures" "$(figures loaded live_objects live_bytes)" "1 14 5021031"
is "its own size classes" "$(value kmalloc-large@alt_tenant objects) $(value kmalloc-large objects)" "1 0"
is "names are made to fit" "$(value odd_name objects) $(value odd_name~2 objects)" "1 0"
is "call sites, most bytes first" "$(sed 's/ min_age.*//; s/[+.].*//' $HEAP/live | xargs)" \
	"objects=1 bytes=5000000 tenant_init objects=1 bytes=20000 tenant_init objects=10 bytes=1000 take_small objects=1 bytes=24 tenant_init objects=1 bytes=7 tenant_init"
check "checks cannot change while it has objects" refuses "live objects" "check @alt_tenant Z"
rmmod alt_tenant
is "a clean module reports nothing" "$(figures loaded live_objects peak_objects peak_bytes) $(kinds)" "0 0 14 5021031 "
is "and leaves no cache" "$(wc -l </proc/slabinfo_alt)" "$caches"
check "it can copy from user space, and forbid kvmalloc to fail" tenant copy=1
rmmod alt_tenant

ctl "limit @alt-tenant 5021030"
check "a limit covers init" eval '! tenant'
is "a failed init is an attempt, but no load" "$(figures loads) $(($(figures load_attempts) > 2))" "2 1"
ctl "limit @alt_tenant 5021031"
check "and is exact" tenant
rmmod alt_tenant
ctl "limit @alt_tenant 0"
for skip in 0 1 2 3 4; do
	ctl "fail @alt_tenant each=site skip=$skip times=1"
	# busybox tries a second time, which works.
	tenant && rmmod alt_tenant
	is "call site $skip can be failed" "$(figures fail_count live_objects)" "1 0"
done
check "and is named" grep -q '^	take_small+.*alt_tenant' $HEAP/fail_log
ctl "fail @alt_tenant"
is "nothing was reported so far" "$(kinds)" ""

tenant leak=1 && rmmod alt_tenant
is "leaks are reported by site" "$(kinds) $(figures live_objects)" "leak leak leak live-at-destroy 4"
is "with symbols that outlive the module" "$(grep -c '^	tenant_init+0x.*\[alt_tenant\]' $ALT/errors)" 4
tenant && rmmod alt_tenant
is "the next load is not blamed" "$(cat $ALT/error_count)" 4
pools=$(value kmem_cache_pool objects)
tenant keep_cache=1 && rmmod alt_tenant
is "a cache left behind keeps its pool while somebody could be freeing to it" \
	"$(value kmem_cache_pool objects)" $((pools + 1))

reload
ctl "check @alt_tenant FZPU"
tenant overflow=1 keep_cache=1 && rmmod alt_tenant
is "checks set ahead cover init" "$(kinds)" "cache-leak overflow"
check "from the requested size on" grep -q 'kmalloc-1[0-9]*@alt_tenant.*at offset 100,' $ALT/errors
reload
tenant leak=1 refuse=1
check "a failed init is judged too" grep -q '^#[0-9]* leak' $ALT/errors

# Later kernels, and KASAN, refuse such a free themselves, with a warning.
if uname -r | grep -q '^6\.1\(2\)\?\.' && ! grep -q kasan_report /proc/kallsyms; then
	reload
	tenant escape=1 && rmmod alt_tenant
	is "the kernel's kfree is reported" "$(kinds)" "kernel-kfree leak"
fi

reload
# The leaks above were meant; later tests search the log for any.
dmesg -c >/dev/null
check "a limit needs a heap" refuses "takes a heap" "limit kmalloc-8 5"
check "a heap needs a module's name" refuses "cannot be the name" "limit @../x 5"
finish
