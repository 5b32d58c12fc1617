#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Choosing checks, reading reports, and listing leaks.
# shellcheck source=tests/selftests/lib
. ./lib

checks() { for cache; do cat "$ALT/caches/$cache/checks"; done | xargs; }

count=0
kinds=$(sed -n '/^Mistakes:/,/^Limits/{/^Limits/d; s/Mistakes://; p}' $ALT/control)
for kind in $kinds; do
	ctl "mistake $kind"
	count=$((count + 1))
	is "mistake $kind gives one report of its kind" \
		"$(grep '^#' $ALT/errors | tail -n 1 | cut -d' ' -f1,2)" "#$count $kind"
done
data() { sed -n "s/^$1 $2 //p" $ALT/reports; }
number_of() { sed -n "s/ kind $1\$//p" $ALT/reports | head -n 1; }
is "the file for programs has a version" "$(head -n 1 $ALT/reports)" "reports 1"
is "and the same reports" "$(sed -n 's/ kind / /p' $ALT/reports | xargs)" \
	"$(sed -n 's/^#\([0-9]* [^ ]*\).*/\1/p' $ALT/errors | xargs)"
is "with their evidence" "$(data "$(number_of overflow)" evidence)" "damage offset=64 bytes=1 objects=0"
is "their text without the caller" "$(data "$(number_of double-free)" text)" "freed again"
is "and their stacks" "$(data "$(number_of double-free)" frame | cut -d' ' -f1 | uniq | xargs)" \
	"allocated freed found"
check "the help lists the mistakes" test $count -ge 9
check "a report has both stacks" sh -c "grep -A99 '^#4 ' $ALT/errors | grep -A20 '^  allocated' |
	grep -A1 '^  freed .* by pid' | grep -q double_free+"
check "and is in the kernel log" sh -c "dmesg | grep -q 'slub_alt: double-free in cache mistake'"
echo 2 >/proc/sys/kernel/kptr_restrict
check "addresses follow kptr_restrict" grep -q '^#1 .* object 0000000000000000:' $ALT/errors
is "in both files" "$(data 1 object)" 0000000000000000
echo 1 >/proc/sys/kernel/kptr_restrict
check "also when it allows them" grep -q '^#1 .* object ffff' $ALT/errors
echo 0 >/proc/sys/kernel/kptr_restrict

reload log_data=1
ctl "mistake double-free"
is "log_data=1 logs the same lines, but for the address" \
	"$(dmesg | sed -n 's/.*slub_alt: \(1 [a-z]* \)/\1/p')" "$(grep -v '^reports\|^1 object' $ALT/reports)"

check "a wrong letter refuses the load" eval '! reload debug=FZX 2>/dev/null'
check "and is named" sh -c "dmesg | grep -q \"debug=: 'X' is not a check\""
reload debug
is "debug alone is FZPU on all" "$(checks kmalloc-8 kmalloc-large)" "FZPU FZPU"
reload 'debug=h;zp,kmalloc-1*,a;-,kmalloc-8;,b;OZ,kmalloc-4k'
ctl "create a 8 checks=u" "create b 8" "create c 8" "create huge 4M"
is "debug= has the kernel's syntax" "$(checks kmalloc-128 kmalloc-8 kmalloc-32 a b c kmalloc-4k huge)" \
	"ZP - H ZPU FZPU H - -"
is "the kernel's files agree" "$(value a red_zone)$(value a poison)$(value a store_user)$(value a sanity_checks)" 1110

reload
ctl "create a 100" "alloc a 1"
check "a cache in use keeps its checks" refuses "it has live objects" "check a FZ"
check "and so do all that a pattern names" refuses "it has live objects" "check * FZ"
is "none has changed" "$(checks a kmalloc-8)" "- -"
for letters in FZPU - H - FZPU Q; do
	ctl "free a all" "check a $letters" "alloc a 500" "stress a"
	is "an empty cache changes to $letters" "$(checks a) $(slabinfo a 2)" "$letters 500"
done
ctl "free a all" "check later* ZU" "create later1 8" "check kmalloc-* H" "kmalloc 20k 2" "kfree all"
is "a pattern also takes caches yet to be made" "$(checks later1 kmalloc-64)" "ZU H"
check "a mark needs stacks" refuses "keeps no stacks" "mark a"
ctl "destroy a"

ctl "alloc later1 30"
sleep 1
ctl "mark later1" "alloc later1 7 cpu=1" "alloc later1 2"
groups() { sed -n 's/ min_age.*//p' "$ALT/caches/later1/$1" | xargs; }
is "live groups by stack" "$(groups live)" "objects=32 bytes=256 objects=7 bytes=56"
is "and since the mark" "$(groups live_since_mark)" "objects=7 bytes=56 objects=2 bytes=16"
check "with ages" test "$(sed -n '1s/.*max_age_ms=//p' $ALT/caches/later1/live)" -ge 1000
check "and frames" grep -q '^	control_write+0x' $ALT/caches/later1/live
ctl "free later1 9"
is "what was freed is gone" "$(groups live_since_mark)" ""

# The slots of all slabs, less those free in a slab or on a CPU.
ctl "create m 200 engine=slub" "alloc m 700" "free m 333 order=random"
is "the map accounts for every object" "$(awk '
	$1 == "cpu" && $4 ~ /:/ { n -= NF - 3 }
	$1 == "slab" { n += substr($6, 7) - split($7, unused, ",") } END { print n }' $ALT/caches/m/map)" 367

finish
