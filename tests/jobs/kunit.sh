# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# kunit:KERNEL[:GLOB[:OPTION...]]: the KUnit suites that match, with boot options, engine= or debug=
quick+=(kunit:debug-6.12 'kunit:debug-6.12:conform-*:init_on_free=1')
full+=('kunit:debug-6.12:conform-*:init_on_alloc=1' kunit:next kunit:kcsan-6.12:alt-ordering)

job_kunit() {
	local status=0 boot="kunit.enable=1 kunit.autorun=1 init_on_alloc=0 printk.time=0"
	local option params=''

	for option in "${@:3}"; do
		case $option in engine=* | debug=*) params+=" $option" ;; *) boot+=" $option" ;; esac
	done
	"$TOP/scripts/vm" --kernel "$1" --with kunit --var ALT_TEST=1 \
		--log "$work/log" --timeout 1800 \
		--append "$boot ${2:+kunit.filter_glob=$2}" --params "$params" \
		'insmod /modules/slub_alt_kunit.ko' || status=1
	# What comes before the module is the kernel's own, empty, test run.
	sed -i -n 's/\r//; /slub_alt: loading/,$p' "$work/log"
	python3 "$linux/tools/testing/kunit/kunit.py" parse "$work/log" || status=1
	sed -En 's/^    ((not )?ok )/\1/p' "$work/log" >"$work/results"
	return $status
}
