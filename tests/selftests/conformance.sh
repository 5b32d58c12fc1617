#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# The suites of kunit/conformance/ on both allocators, for kernels without KUnit.
# shellcheck source=tests/selftests/lib
. ./lib

# suites NOTE PART: a result for each case of the suites whose name starts with PART.
suites() {
	dmesg -c >/dev/null
	check "the suites load$1" insmod /modules/alt_conformance.ko filter_glob="$2*"
	rmmod alt_conformance
	dmesg | awk '{ sub(/^\[[^]]*\] /, "") } /^    # Subtest: / { suite = $3; next }
		/^    # / { print }
		sub(/^    ok [0-9]+ /, "") { print "pass " suite "." $0 }
		sub(/^    not ok [0-9]+ /, "") { print "fail " suite "." $0 }' >/tmp/cases
	check "and run$1" grep -q '^pass' /tmp/cases
	while read -r verdict title rest; do
		case $verdict in
		'#') echo "# $title $rest" ;;
		*) is "$title$1${rest:+ $rest}" "$verdict" pass ;;
		esac
	done </tmp/cases
	is "__GFP_NOWARN is obeyed$1" \
		"$(dmesg | grep -cE 'vmalloc error|allocation failure|out of memory|is more than')" 0
	is "they leave no cache$1" "$(grep -c '^conform' /proc/slabinfo_alt)" 0
}

suites "" conform

for params in debug=H debug=FZPUQ engine=slab engine=slob; do
	is "nothing was reported" "$(cat $ALT/error_count)" 0
	reload $params
	suites ", with $params" conform-alt
done
is "nothing was reported" "$(cat $ALT/error_count)" 0

# A tracepoint takes every call off the inline paths.
reload merge=1
mount -t tracefs trace /sys/kernel/tracing
echo 1 >/sys/kernel/tracing/events/slub_alt/enable
echo 0 >/sys/kernel/tracing/tracing_on
suites ", merged and traced" conform-alt
echo 0 >/sys/kernel/tracing/events/slub_alt/enable
echo 1 >/sys/kernel/tracing/tracing_on
umount /sys/kernel/tracing

finish
