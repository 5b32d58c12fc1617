#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Fault injection on a cache.
# shellcheck source=tests/selftests/lib
. ./lib

# outcomes RULE COUNT: a dot for each allocation that works, an x for each that fails.
outcomes() {
	ctl "fail a $1"
	for _ in $(seq "$2"); do ctl "alloc a 1" 2>/dev/null && printf . || printf x; done
}

ctl "create a 64" "create b 64"
is "the Nth" "$(outcomes nth=3 7)" ..x....
check "its stack is kept" grep -q '^	control_write+' $ALT/caches/a/fail_log
check "and logged" sh -c "dmesg | grep -q 'injected failure 1 in cache a, of 64 bytes'"
is "every Nth" "$(outcomes every=3 10) $(value a fail_count)" "..x..x..x. 3"
is "skip and times" "$(outcomes 'every=2 skip=1 times=2' 10)" ...x.x....
is "the rule can be read back" "$(cat $ALT/caches/a/fail)" "every=2 skip=1 times=2"
first=$(outcomes 'percent=50 seed=5' 40)
is "a seed repeats its failures" "$(outcomes 'percent=50 seed=5' 40)" "$first"
check "about as many as asked" test $((($(value a fail_count) - 10) / 21)) = 0 -a "$(value a fail_count)" -ge 10
check "another seed gives others" test "$(outcomes 'percent=50 seed=6' 40)" != "$first"
is "each stack fails once" "$(outcomes each=stack 3)" x..
check "a new stack fails too" eval '! ctl "alloc a 1 cpu=1" 2>/dev/null && ctl "alloc a 1 cpu=1"'
is "a rule can list paths and fail none" "$(outcomes 'each=stack skip=1G' 3)" ...
path=$(sed -n 's/^\(path=0x[0-9a-f]*\) calls=3$/\1/p' $ALT/caches/a/fail_paths)
is "a listed path can be failed" "$(outcomes "$path skip=1 times=1" 3)" .x.
is "and another path is not" "$(outcomes path=0x123 3)" ...
is "each site fails once" "$(outcomes each=site 3)" x..
check "whatever its stack" ctl "alloc a 1 cpu=1"
is "all can fail" "$(outcomes percent=100 3)" xxx
check "but no other cache" ctl "alloc b 100"
is "no option switches it off" "$(outcomes '' 3) $(cat $ALT/caches/a/fail)" "... off"
check "a percentage above 100 is refused" refuses "too large" "fail a percent=101"
check "so is an unknown cache" refuses "no cache is named" "fail c nth=1"

finish
