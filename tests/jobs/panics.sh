# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# panics:KERNEL: the two ways in which a user can ask for a panic
quick+=(panics:debian-6.12)

# panics KERNEL TEXT COMMAND
panics() {
	exits 125 "$TOP/scripts/vm" --kernel "$1" --cpus 1 --with tests/selftests/modules --log "$work/log" \
		--params panic_on_error=1 "$3" && grep -q "Kernel panic.*$2" "$work/log"
}

job_panics() {
	try "SLAB_PANIC panics" panics "$1" "SLAB_PANIC cache: the size is 0" \
		'insmod /modules/alt_tenant.ko doom=1'
	try "panic_on_error panics" panics "$1" "overflow in cache mistake" \
		"echo mistake overflow >\$ALT/control"
}
