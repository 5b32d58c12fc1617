# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts: paths, messages, and the tools that they need.
set -euo pipefail

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${SLUB_ALT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/slub_alt}
export TOP CACHE
# A calling make must not steer the kernel's.
unset MAKEFLAGS MAKELEVEL MFLAGS

say() { printf '%s\n' "$*" >&2; }
die() { say "${0##*/}: $*"; exit 2; }

# Prints the comment at the top of the running script.
usage() { sed -n '/^# shellcheck/q; 3,/^[^#]/s/^# \{0,1\}//p' "$0"; }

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
	apt-get -qq update >&2
	DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install \
		--no-install-recommends "${missing[@]}" >/dev/null </dev/null
}

need_compiler() { need gcc:gcc make:make libelf-dev:/usr/include/gelf.h; }
