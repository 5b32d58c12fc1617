# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# package:KERNEL:deb|clone, pip: installed into a private root, its commands work without the checkout
full+=(package:debian-6.12:deb package:debian-6.1:clone pip)

# dkms_install ROOT KDIR RELEASE: with every folder that it writes to under ROOT.
dkms_install() {
	local dkms action=install

	((!EUID)) || action=build
	dkms=$("$TOP/scripts/kernel" package-dkms)/root/usr/sbin/dkms
	mkdir -p "$1/var/lib/dkms" "$1/lib/modules/$3"
	# No option moves the signing key that it may make.
	sed "s|/var/lib/dkms/mok|$1&|" "$dkms" >"$work/dkms"
	bash "$work/dkms" $action "$(basename "$1"/usr/src/slub_alt-* | tr - /)" -k "$3" --no-depmod \
		--kernelsourcedir "$2" --dkmstree "$1/var/lib/dkms" --sourcetree "$1/usr/src" \
		--installtree "$1/lib/modules"
}

# build_client ROOT KDIR: with only the installed headers and symbol versions.
build_client() {
	mkdir "$1/client"
	cp "$TOP/examples/alt_example.c" "$1/client"
	printf 'obj-m := alt_example.o\nccflags-y := -idirafter %s\n' "$1/usr/include" >"$1/client/Kbuild"
	make -s -C "$2" M="$1/client" modules \
		KBUILD_EXTRA_SYMBOLS="$("$1/usr/bin/slub-alt-redirect" --kdir "$2" --symvers)"
}

# alone COMMAND...: in an empty folder, with nothing of the checkout in its environment.
alone() { env -C "$work/empty" -u TOP -u OLDPWD -u linux "$@"; }

# unchanged CLONE
unchanged() { ! git -C "$1" status --porcelain | grep .; }

# install_clone deb|clone: installs a clone under $root, and then deletes the clone.
install_clone() {
	local clone=$work/clone

	[[ $1 != deb ]] || clone="$work/a clone"
	git clone -q "file://$TOP" "$clone" || return
	if [[ $1 = deb ]]; then
		try "make names a space in its path" refuses 'has a space' make -C "$clone" KDIR="$kdir"
		try "make run works there" prints '^0$' make -s -C "$clone" run CMD="cat \$ALT/error_count"
		try "make deb" make -s -C "$clone" deb
		dpkg-deb -x "$clone"/dist/*.deb "$root" || return
		try "its scripts call DKMS" prints '^DKMS_NAME=slub_alt' \
			dpkg-deb -I "$clone"/dist/*.deb postinst
		try "DKMS builds it" dkms_install "$root" "$kdir" "$(release_of "$kdir")"
	else
		try "make install" make -s -C "$clone" -j"$(nproc)" install KDIR="$kdir" \
			DESTDIR="$root" PREFIX=/usr
		try "the example builds" make -s -C "$clone/examples" KDIR="$kdir"
	fi
	try "the builds leave git status clean" unchanged "$clone"
	rm -rf "$clone"
}

# use_installed KERNEL
use_installed() {
	local bin=$root/usr/bin home=$root/usr/share/slub_alt module

	module=$(find "$root"/{lib/modules,var} -name slub_alt.ko -print -quit 2>/dev/null) || true
	try "the symbol versions are the installed ones" prints "^$root/" \
		alone "$bin/slub-alt-redirect" --kdir "$kdir" --symvers
	try "a client builds" build_client "$root" "$kdir"
	try "a module is redirected" alone "$bin/slub-alt-redirect" --kdir "$kdir" \
		--out "$root/modules" "$home/examples/buggy"
	try "all load, and its leak is found" prints '^#1 leak' alone "$home/scripts/vm" --kernel "$1" \
		--module "$module" --copy "$root/modules" --copy "$root/client/alt_example.ko" \
		--copy "$home/examples/buggy/use" "insmod /alt_example.ko && /use && cat \$ALT/errors"
	try "the sweep finds its bugs" refuses 'when this failed' alone "$bin/slub-alt-sweep" \
		--kernel "$1" "$root/modules" "$home/examples/buggy/use"
	try "so does slub-alt check" refuses '^buggy.c:[0-9]*: leak: ' alone "$bin/slub-alt" check \
		--kernel "$1" "$home/examples/buggy" --run "$home/examples/buggy/use"
	try "make run has the tool" prints '^slub_alt [0-9]' alone make -s -C "$home" run \
		KERNEL="$1" CMD='slub-alt --version'
}

job_package() {
	local root=$work/root-$2 kdir page

	need git:git kmod:modinfo man-db:man
	kdir=$(realpath "$("$TOP/scripts/kernel" "$1")/build")
	rm -rf "$root"
	mkdir -p "$work/empty"
	install_clone "$2" || return
	try "nothing installed leads to a checkout" exits 1 \
		grep -rIe "$TOP/" -e "$work/[a ]*clone" "$root/usr"
	try "no script of the maintainers is installed" exits 1 \
		grep -E '(scripts/|^)(test|lint|bench|torture|deb)\b' \
		<(ls "$root/usr/share/slub_alt/scripts" && cat "$root/usr/share/slub_alt/Makefile")
	use_installed "$1"
	for page in slub-alt{,-redirect,-sweep,-source-lines}; do
		try "$page has a version" prints "^slub_alt $(version)$" "$root/usr/bin/$page" --version
		try "$page has a manual page" prints SYNOPSIS man -M "$root/usr/share/man" "$page"
	done
	try "so has check" prints SYNOPSIS man -M "$root/usr/share/man" slub-alt-check
}

job_pip() {
	local modules=/usr/lib/python3/dist-packages site=$work/site command

	need git:git python3-pip:$modules/pip python3-setuptools:$modules/setuptools \
		python3-wheel:$modules/wheel
	mkdir "$work/empty"
	git clone -q "file://$TOP" "$work/clone" || return
	try "pip installs it" /usr/bin/python3 -m pip install -qq --no-build-isolation --no-deps \
		--no-index --target "$site" "$work/clone"
	try "and leaves git status clean" unchanged "$work/clone"
	rm -rf "$work/clone"
	for command in slub-alt{,-redirect,-sweep,-source-lines}; do
		try "$command starts" prints "^slub_alt $(version)$" \
			alone PYTHONPATH="$site" "$site/bin/$command" --version
	done
	try "slub-alt check builds the module, and finds a bug" refuses '^buggy.c:53: leak: ' \
		alone PYTHONPATH="$site" "$site/bin/slub-alt" check --no-sweep \
		"$site/slub_alt/source/examples/buggy" --run "$site/slub_alt/source/examples/buggy/use"
}
