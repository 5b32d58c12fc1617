# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Part of scripts/kernel: downloads Debian's packages and unpacks them in $folder, the cache's
# folder for $name. It needs no root, and installs nothing.

# apt COMMAND...: apt with lists of its own, so that it needs no root.
apt() {
	local state=$folder/apt command=$1

	shift
	"$command" -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=- \
		-o Dir::State::Lists="$state/lists" -o Dir::State::Status=/dev/null \
		-o Dir::Cache="$state" -o Dir::Cache::pkgcache=pkgcache.bin \
		-o Acquire::Languages=none -o APT::Sandbox::User="$(id -un)" \
		-o APT::Architecture=amd64 -o APT::Architectures=amd64,arm64 "$@"
}

# The URI that this host's apt uses for the archive with that label.
mirror() {
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' "Label: $1" | sed -n 1p
}

# apt_update SUITE [ARCHITECTURES]: backports come with the release that they are for.
apt_update() {
	local state=$folder/apt main security
	local deb="deb [arch=${2:-amd64} signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"

	command -v apt-get >/dev/null ||
		die "fetching a kernel needs Debian's apt; bring your own with KDIR= and IMAGE="
	[[ $(mirror Debian) ]] || ((EUID)) || host_apt update
	main=$(mirror Debian) security=$(mirror Debian-Security)
	[[ $main ]] || die "apt knows no Debian mirror: run 'sudo apt-get update'," \
			   "or bring your own kernel with KDIR= and IMAGE="
	mkdir -p "$state/lists/partial"
	echo "$deb $main $1 main" >"$state/sources.list"
	if [[ $1 = *-backports ]]; then
		echo "$deb $main ${1%-*} main" >>"$state/sources.list"
	elif [[ $security ]]; then
		echo "$deb $security $1-security main" >>"$state/sources.list"
	fi
	apt apt-get -qq update >&2
}

# depends PACKAGE PATTERN: the package's dependencies that match.
depends() {
	apt apt-cache depends "$1" | sed -n "s/^ *Depends: <\?\($2[^:>]*\).*/\1/p"
}

# would_install ARGUMENT...: prints PACKAGE=VERSION for all that "apt-get install" would fetch.
# That is for an empty system, unless an argument names the state of another.
would_install() {
	apt apt-get -s install --no-install-recommends "$@" |
		sed -n 's/^Inst \([^ ]*\) [^(]*(\([^ ]*\) .*/\1=\2/p'
}

# unpack PACKAGE...: into ./root. apt's messages are shown only if it fails.
unpack() {
	local deb what=${1%%[:=]*} output

	(($# == 1)) || what="$# packages"
	say "Downloading $name ($what), once"
	output=$(apt apt-get -qq download "$@" 2>&1) || die "could not download $name: $output"
	for deb in *.deb; do
		dpkg-deb -x "$deb" root
		rm "$deb"
	done
}

# unpack_with_needs ARGUMENT...: as for would_install().
unpack_with_needs() {
	local parts

	mapfile -t parts < <(would_install "$@")
	((${#parts[@]})) || die "apt finds nothing to fetch for: $*"
	unpack "${parts[@]}"
}
