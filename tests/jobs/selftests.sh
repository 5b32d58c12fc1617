# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# selftests:KERNEL[:NAME...]: the kselftest collection, or those tests; "nodes" and "tools" only by name
quick+=(selftests:debian-6.12 selftests:debian-6.1:control:checks:heaps:views
	selftests:debian-6.12:{nodes,tools})
full+=(selftests:{debian-6.1,debian-6.12-rt,debian-7.x,arm64} selftests:debug-6.12:control:checks:faults:heaps
	selftests:next:control:refusals:reload:checks:faults:heaps)

job_selftests() {
	local tree=$work/kselftest kselftest=$linux/tools/testing/selftests status=0 vm=() tool name

	rm -rf "$tree"
	mkdir "$tree"
	cp -r "$kselftest"/{run_kselftest.sh,kselftest} "$tree"
	cp -r "$TOP/tests/selftests" "$tree/slub_alt"
	for name in "${2:-*}" "${@:3}"; do
		find "$tree/slub_alt" -name "$name.sh" -printf 'slub_alt:%f\n' | sort
	done >"$tree/kselftest-list.txt"
	case ${2-} in
	'') sed -i '/:\(nodes\|tools\).sh$/d' "$tree/kselftest-list.txt" ;;
	nodes)
		need numactl:numactl
		vm=(--memoryless --program "$(command -v numactl)") ;;
	tools)
		need linux-perf:perf trace-cmd:trace-cmd numactl:numactl procps:slabtop
		gcc -w -o "$work/slabinfo" "$linux/tools/mm/slabinfo.c"
		vm=(--program "$work/slabinfo")
		for tool in perf trace-cmd numactl slabtop; do
			vm+=(--program "$(command -v $tool)")
		done ;;
	esac
	# The same build as for KUnit.
	[[ ! $1 =~ ^(debug|next|k.*san) ]] || vm+=(--var ALT_TEST=1)
	# Cgroups and tracing make the kernel patch its hottest code; see docs/vm.md.
	"$TOP/scripts/vm" --kernel "$1" --with examples --with tests/selftests/modules --copy "$tree" \
		--lockstep --timeout 1800 "${vm[@]}" \
		'sh /kselftest/run_kselftest.sh' | tee "$work/log" |
		grep --line-buffered -v '^# ok' || status=1
	sed -En 's/^# ((not )?ok )/\1/p' "$work/log" >"$work/results"
	# The runner's status ignores its tests, so each needs its own "ok".
	(($(grep -c '^ok [^#]*$' "$work/log") == $(wc -l <"$tree/kselftest-list.txt"))) &&
		return $status
}
