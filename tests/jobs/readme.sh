# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# readme: the commands that README.md shows for the guest, and that all links lead somewhere
quick+=(readme)

# anchors PAGE: the name by which a link reaches each heading.
anchors() { sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

links_hold() {
	local page link file status=0

	while IFS=: read -r page link; do
		link=${link#](} link=${link%)} file=${page%/*}/${link%%#*}
		[[ $link != http* ]] || continue
		[[ $link != '#'* ]] || file=$page
		if [[ ! -e $file ]] ||
		   { [[ $link = *'#'* ]] && ! grep -qxF -- "${link#*#}" <(anchors "$file"); }; then
			say "$page: no $link"
			status=1
		fi
	done < <(grep -o '](\([^)]*\))' "$TOP"/*.md "$TOP"/docs/*.md)
	return $status
}

job_readme() {
	local commands target

	# A prompt needs the current folder, so no line may leave the shell in one that is gone.
	commands=$(sed -n '/^## First steps/,/^## [^F]/s|^    \(.*\)|\1\n/bin/pwd -P|p' "$TOP/README.md")
	try "its first steps work" prints '^#1 double-free' make -s -C "$TOP" run \
		CMD="set -e; cd \$ALT"$'\n'"$commands"
	try "they make the cache" grep -q '^demo  *1000 ' "$work/out"
	try "and list its leak" grep -q '^objects=1000 bytes=200000 ' "$work/out"
	while read -r target; do
		try "make $target exists" prints "^$target " make -s -C "$TOP" help
	done < <(grep -o '\bmake [a-z][a-z-]*\( \|`\|$\)' "$TOP/README.md" | tr -d '`' |
		awk '{ print $2 }' | sort -u)
	try "the links hold" links_hold
}
