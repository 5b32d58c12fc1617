#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Files that outlive what they show, writers that die or collide, and users without privilege.
# shellcheck source=tests/selftests/lib
. ./lib

fails() { ! "$@" 2>/dev/null; }
drain() { cat <&3 >/dev/null; }

ctl "create a 64" "alloc a 12345"
exec 3<"$ALT"/caches/a/objects_partial 4>"$ALT"/caches/a/min_partial 5<"$ALT"/caches/a/objects
dd bs=1 count=1 <&5 >/dev/null 2>&1
check "a cache is destroyed while its files are open" ctl "free a all" "destroy a"
ctl "create a 128"
check "reading one then fails" fails drain
check "and so does one that was half read" eval 'fails cat <&5'
check "and writing" eval 'fails echo 9 >&4'
check "a new cache of that name is not touched" test "$(value a min_partial)" != 9
exec 3<&- 4>&- 5<&-

# Either the open file keeps the module, or it goes dead.
held_across_rmmod() {
	exec 3<"$1"
	if rmmod slub_alt 2>/dev/null; then
		fails drain && exec 3<&- && reload
	else
		drain && exec 3<&- && rmmod slub_alt && reload
	fi
}
for file in control errors caches/kmalloc-64/objects; do
	check "$file is open across rmmod" held_across_rmmod "$ALT/$file"
done
check "and so is slabinfo_alt" held_across_rmmod /proc/slabinfo_alt

# killed CONDITION LINE: writes the line, and kills the writer once the condition holds.
killed() {
	echo "$2" >"$ALT"/control &
	writer=$!
	until eval "$1" || [ ! -e /proc/"$writer"/fd/1 ]; do :; done
	kill -9 "$writer"
	wait "$writer" 2>/dev/null
	[ $? = 137 ]
}
started() { [ "$(value "$1" total_objects)" != 0 ]; }
ctl "create s 64" "create m 8" "create n 8"
check "a writer is killed during an hour's stress" killed "started s" "stress s seconds=3600"
is "which frees what it had" "$(value s objects)" 0
check "a writer is killed during a long allocation" killed "started m" "alloc m 8M"
is "which is undone" "$(value m objects)" 0

echo "stress n seconds=3600 threads=1" >"$ALT"/control &
first=$!
until started n; do :; done
check "a writer is killed while it waits for its turn" killed "sleep 0.5" "create never 8"
kill -9 $first
wait 2>/dev/null
# A full buffer, so that the line is still open.
printf '#%1009s\ncreate half 8' '' >/tmp/buffer
# shellcheck disable=SC2016
sh -c 'exec >"$1"; dd if=/tmp/buffer bs=1024; kill -9 $$' - "$ALT"/control 2>/dev/null
check "neither that line runs, nor one that a dying writer left open" \
	test ! -e "$ALT"/caches/never -a ! -e "$ALT"/caches/half
dd if=/tmp/buffer bs=1024 >"$ALT"/control 2>/dev/null
check "though a living writer's does" test -e "$ALT"/caches/half

ctl "create shared 100"
for writer in 0 1 2 3; do
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		ctl "create own-$writer 50" "alloc shared 30 cpu=$writer" "free shared 20" \
		    "destroy own-$writer" || echo refused
		if ctl "create prize 8" 2>/dev/null; then echo won; fi
	done >/tmp/writer-$writer &
done
wait
is "of four writers at once, one creates a name, and none is refused else" "$(cat /tmp/writer-?)" won
is "and their counts add up" "$(value shared objects)" 400

mkdir -p /etc
echo 'nobody:x:65534:65534::/:/bin/sh' >/etc/passwd
chmod 755 /sys/kernel/debug
find "$ALT" "$ALT"/caches/shared /proc/slabinfo_alt /sys/module/slub_alt/parameters/* -maxdepth 1 \
	>/tmp/paths
echo /proc/uptime >>/tmp/paths
# shellcheck disable=SC2016
is "an unprivileged user can open none of our files, even if debugfs is open" \
	"$(su nobody -c 'while read -r path; do
		if true <"$path" || true >>"$path"; then echo "$path"; fi
	done' </tmp/paths 2>/dev/null)" /proc/uptime
chmod 700 /sys/kernel/debug
is "and each is closed by its own mode too" \
	"$(find "$ALT" "$ALT"/caches/shared -maxdepth 1 -type f -perm +077)" ""

finish
