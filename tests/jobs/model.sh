# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# model:SCENARIO[:BUG...]: the Spin model holds; or it fails with each of these bugs
quick+=(model:{one-cpu,two-cpus,migration,one-cpu:NO_TID,front,front:DRAIN_WHILE_BUSY})
full+=(model:{bulk,two-slabs,three-contexts,front-two-cpus}
	model:front:NO_PREEMPT_OFF:NO_BUSY_TEST:COUNT_BEFORE_CLAIM
	model:one-cpu:NO_SLOW_TID:HEAD_BEFORE_TID:NO_IRQS_OFF:NO_CMPXCHG:NO_LOCK
	model:two-cpus:NO_UNFREEZE)

job_model() {
	local bug

	(($# > 1)) || try "the model holds: $1" "$TOP/scripts/model" "$1"
	for bug in "${@:2}"; do
		try "the model fails with $bug" exits 1 "$TOP/scripts/model" --bug "$bug" "$1"
	done
}
