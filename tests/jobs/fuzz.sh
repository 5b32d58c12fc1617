# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# fuzz:PARSER:INPUTS: libFuzzer on a parser, with a fixed seed
quick+=(fuzz:{control:30000,debug:50000,tunables:50000,trace:100000})
full+=(fuzz:{control,debug,tunables,trace}:1000000)

job_fuzz() {
	try "$2 fuzzed inputs to $1" "$TOP/scripts/fuzz" "$1" -seed=1 -runs="$2" \
		-artifact_prefix="$CACHE/fuzz-$1-"
}
