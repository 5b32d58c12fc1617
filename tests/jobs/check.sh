# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# check:PART[:KERNEL[:WORD]]: slub-alt check; tests/check/test_PART.py, or its tests that match WORD
quick+=(check:{offline,types,wrapped})
full+=(check:{findings,subtle,adopted,statuses,options,root,builds,devices,dkms}
	check:findings:debian-{6.1,7.x}:fault)

job_check() {
	case $1 in
	dkms) need dmsetup:dmsetup iptables:iptables-legacy libxtables-dev:/usr/include/xtables.h \
		pkgconf:pkg-config ;;
	builds) need patch:patch clang:clang ;;
	root) need iproute2:ip jq:jq util-linux:unshare ;;
	subtle | types) need clang:clang ;;
	esac
	KERNEL=${2:-debian-6.12} run_pytest "$TOP/tests/check/test_$1.py" -k "${3-}"
}
