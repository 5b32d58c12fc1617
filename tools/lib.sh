# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts: paths, messages, the tools that they need, and --version.
set -euo pipefail

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${SLUB_ALT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/slub_alt}
[[ $CACHE = /* ]] || CACHE=$PWD/$CACHE
export TOP CACHE
# A calling make must not steer the kernel's.
unset MAKEFLAGS MAKELEVEL MFLAGS

say() { printf '%s\n' "$*" >&2; }
die() { say "${0##*/}: $*"; exit 2; }

# Prints the comment at the top of the running script.
usage() { sed -n '/^# shellcheck/q; 3,/^[^#]/s/^# \{0,1\}//p' "$0"; }

# host_apt ARGUMENT...: apt-get, in turn with our other scripts. It would not wait for all its locks.
host_apt() {
	DEBIAN_FRONTEND=noninteractive flock -o /etc/apt \
		apt-get -qq -o DPkg::Lock::Timeout=300 "$@" >/dev/null </dev/null
}

# need PACKAGE:PROOF...: installs each package whose command or file is absent.
need() {
	local item proof missing=()

	for item; do
		proof=${item#*:}
		[[ $proof = /* && -e $proof ]] || command -v "$proof" >/dev/null ||
			missing+=("${item%%:*}")
	done
	((${#missing[@]})) || return 0
	if ((EUID)) || ! command -v apt-get >/dev/null; then
		die "please install these Debian packages, or their equivalents:" \
		    "sudo apt-get install ${missing[*]}"
	fi
	say "Installing ${missing[*]}"
	# The lists of packages are fetched only if they turn out to be missing or too old.
	host_apt install --no-install-recommends "${missing[@]}" 2>/dev/null ||
		{ host_apt update && host_apt install --no-install-recommends "${missing[@]}"; }
}

need_compiler() { need gcc:gcc make:make libelf-dev:/usr/include/gelf.h; }

# check_cache: the kernel's makefiles take these characters in a path for syntax.
check_cache() {
	[[ $CACHE != *[[:space:]:\#\$%\'\"\\\;\&\|\<\>\(\)*?\`=,]* ]] ||
		die "the kernel's build cannot work in '$CACHE';" \
		    "set SLUB_ALT_CACHE to a path without spaces or punctuation"
}

# lock FILE WHAT: takes the lock on descriptor 9, and says so if that takes a while.
lock() {
	exec 9>"$1"
	flock -w 3 9 || { say "Waiting for another $2"; flock 9; }
}

# progress: reads the output of the kernel's make. It prints a count in place of the build's
# steps, every ten seconds, and passes all other lines on.
progress() {
	local line part='' status steps=0 started=$SECONDS told=$SECONDS

	while :; do
		status=0
		IFS= read -rt 2 line || status=$?
		part+=$line
		if ((status == 0)); then
			if [[ $part =~ ^\ \ [A-Z][A-Z0-9_]+\  ]]; then ((++steps)); else say "$part"; fi
			part=''
		elif ((status <= 128)); then
			return 0
		fi
		if ((SECONDS - told >= 10)); then
			told=$SECONDS
			say "  $steps build steps done in $((told - started)) s"
		fi
	done
}

# split_words ARRAY TEXT: splits at spaces that are not quoted, and expands nothing.
split_words() {
	xargs true <<<"$2" 2>/dev/null || die "a quote is not closed in: $2"
	mapfile -d '' "$1" < <(xargs -r printf '%s\0' <<<"$2")
}

# release_of KDIR
release_of() {
	cut -sd'"' -f2 "$1/include/generated/utsrelease.h" 2>/dev/null ||
		die "$1 is not a kernel's headers or build tree"
}

version() { sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' "$TOP/dkms.conf"; }

[[ ${1-} != --version ]] || { echo "slub_alt $(version)"; exit; }
