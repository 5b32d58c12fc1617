#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# usage: unload.sh MODULE...
#
# In the guest: unloads the modules after a script that left them loaded, perhaps
# because it gave up half way. First it removes what commonly holds a module.

unload() {
	for holder in "/sys/module/$1/holders"/*; do
		[ ! -e "$holder" ] || unload "${holder##*/}"
	done
	[ ! -d "/sys/module/$1" ] || rmmod "$1"
}

# Sockets and their like let go of a module a little after their last close.
for pause in 0 0.2 0.5 1 2 4; do
	sleep $pause
	grep -vxFf /check/mounts /proc/mounts | tac | while read -r _ place _; do
		umount -d "$(printf %b "$place")"
	done
	! command -v dmsetup >/dev/null || dmsetup --noudevsync remove_all
	left=0
	for module; do unload "$module" || left=1; done
	[ $left = 1 ] || exit 0
done
