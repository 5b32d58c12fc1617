#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Each refusal of the control file gives its reason, and changes nothing.
# shellcheck source=tests/selftests/lib
. ./lib

refused() { refuses "$@" && [ "$(cut -c1-24 /proc/slabinfo_alt)" = "$before" ]; }

ctl "create a 64" "alloc a 3" "create capped 64 limit=2" "kmalloc 64 1"
before=$(cut -c1-24 /proc/slabinfo_alt)
while IFS='|' read -r reason command; do
	check "$reason: $(printf %.40s "$command" | tr -d '\134')" refused "$reason" "$command"
done <<END
unknown command 'frob'|frob a
unknown command '\x1b[2J'|\033[2J
NUL byte|c\0000r
too long|create $(printf %0600d 0) 8
NAME is missing|create
SIZE is missing|create b
COUNT is missing|alloc a
unexpected 'extra'|create b 8 extra
unexpected 'node'|free a 1 node=0
given twice|alloc a 1 cpu=0 cpu=1
not a whole number|create b 8x
not a whole number|alloc a -1
not a whole number|alloc a all
not a whole number|alloc a 1 cpu=
too large|alloc a 18446744073709551617
too large|create b 4G
unknown flag 'shiny'|create b 8 flags=no_merge,shiny
'X' is not a check|create b 8 checks=FX
not a whole number|create b 8iB
name is empty|check "" F
cannot have a space|create "b c" 8
cannot be the name of a module|check @drv* F
no option can follow|fail a off nth=1
LETTERS is missing|check a
own descriptors|check kmem_cache Z
not stack or site|fail a each=call
unknown mistake|mistake typo
unknown engine|mistake overflow engine=diesel
unknown engine|create b 8 engine=diesel
not lifo, fifo or random|free a 1 order=sideways
size is 0|create b 0
above the largest slab|create b 5M
not a power of two|create b 8 align=24
reserve is above|create b 8 reserve=65537
longer than 127|create $(printf %0128d 0) 8
starts with # or @|create @b 8
has a slash|create ../b 8
that of a folder|create .. 8
exists|create a 8
exists|create kmalloc-64 8
no cache is named 'b'|alloc b 1
no cache is named 'b'|shrink b
cpu 99 is not online|alloc a 1 cpu=99
node 7 is not online|alloc a 1 node=7
memory limit|alloc a 100M
memory limit|kmalloc 4M 1000
memory limit|create b 1M reserve=10000
limit is 2 objects|alloc capped 3
size must be from 1|kmalloc 0 1
size must be from 1|kmalloc 5M 1
holds only 3|free a 4
holds only 1|kfree 2
holds only 0|free kmalloc-64 1
free them first|destroy a
not made through control|destroy kmalloc-64
not made through control|alloc kmem_cache 1
threads must be|stress a threads=65
seconds must be|stress a seconds=0
END

printf 'alloc a 1\r\n\r\nfrob it\nalloc a 1\n' >/tmp/in
check "a bad line fails its write" eval "! dd if=/tmp/in of=$ALT/control 2>/dev/null"
is "which ran only the lines before it" "$(value a objects)" 4
check "the reason names the line" grep -qF "(line 3: frob it)" $ALT/last_error
check "also in the kernel's log" eval "dmesg | grep -q 'slub_alt: refused: unknown .*line 3: frob it'"
check "a bad last line without a newline fails dd" eval "! printf frob | dd of=$ALT/control 2>/dev/null"

finish
