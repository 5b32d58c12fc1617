# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# bench:KERNEL: the benchmark gives its rows
quick+=(bench:debian-6.12)

job_bench() {
	try "the benchmark runs" prints '^random-churn  *256 ' "$TOP/scripts/bench" \
		--kernel "$1" --size 256 --no-time
}
