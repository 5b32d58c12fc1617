# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Part of scripts/vm: fills $root, which becomes the guest's initramfs.

carry_libraries() {
	{ ldd "$@" 2>/dev/null || true; } | sed -n 's|^[^/]*\(/[^ ]*\) (0x.*|\1|p' | sort -u |
		xargs -r cp -L --parents -t "$root"
}

# carry PROGRAM FOLDER
carry() {
	cp "$1" "$root/$2"
	carry_libraries "$1"
}

# unstripped FOLDER: gets the guest's modules, before they lose their debug information.
unstripped() {
	mkdir -p "$1"
	find "$root/modules" "${copies[@]/#-/./-}" -name '*.ko' -exec cp -f -t "$1" {} \;
}

carry_tool() {
	local list binaries

	need binutils:addr2line ncurses-base:/lib/terminfo/x/xterm
	list=$(cd "$TOP/tools" && /usr/bin/python3 -BS -m slub_alt.vm.python "$root")
	mapfile -t binaries <<<"$list"
	carry_libraries "${binaries[@]}"
	carry /usr/bin/addr2line usr/bin
	carry /usr/bin/objdump usr/bin
	cp -r --parents /lib/terminfo "$root"
	unstripped "$root/usr/lib/debug/guest"
}

# Compiles the program through which modprobe reads the archive of the kernel's modules.
carry_archive_reader() {
	local source=$TOP/tools/vm/read-bar.c program

	program=$CACHE/guest/${cross}read-bar-$(cksum <"$source" | tr ' ' -)
	if [[ ! -x $program ]]; then
		mkdir -p "$CACHE/guest"
		"${cross}gcc" -Os -static -nostdlib -ffreestanding -fno-stack-protector -s \
			-o "$program.$$" "$source"
		mv "$program.$$" "$program"
	fi
	cp "$program" "$root/usr/bin/read-bar"
	touch "$root/etc/modules/has-archive"
}

# Prints the folder with the kernel's own modules, or nothing if it has none.
kernel_modules() {
	local tree name release folder

	tree=$(realpath "$headers")
	name=${tree#"$(realpath -m "$CACHE")"/kernels/} name=${name%%/*}
	if [[ $modules ]]; then
		[[ $modules = none ]] || echo "$modules"
	elif [[ $name = debian-* || $name = arm64 ]]; then
		"$TOP/scripts/kernel" "modules-${name#debian-}" ||
			say "Booting without the kernel's own modules."
	elif [[ -s $tree/modules.order ]]; then
		echo "$tree"
	else
		# Headers in ROOT/usr/src have their modules in ROOT/lib, installed or only unpacked.
		release=$(release_of "$tree")
		for folder in {"${tree%/usr/src/*}",}{,/usr}/lib/modules/"$release"; do
			[[ ! -d $folder/kernel ]] || { echo "$folder"; return; }
		done
		[[ ! -e $tree/modules.builtin ]] || echo "$tree"
	fi
}

# describe_system COPY...: tells the guest's mount-root what to carry into the user's root.
describe_system() {
	local name

	system=$(realpath -- "$system")
	mkdir -p "$root"/etc/root/{copies,programs}
	for name in modules out "$@"; do ln -sfT . "$root/etc/root/copies/$name"; done
	for name in "${programs[@]}"; do ln -sfT . "$root/etc/root/programs/${name##*/}"; done
	# Commands start in the current folder, if the guest has that.
	name=$(realpath --relative-base="$system" .)
	[[ $name != /* ]] || name=''
	printf '/%s' "$name" >"$root/etc/root/folder"
}

# make_root [COMMAND...]: also sets $archive, if the kernel has modules of its own.
make_root() {
	local cross='' program folder copy names=()

	mkdir -p "$root"/{bin,usr/bin,modules,dev,etc/modules,proc,sys,tmp,out}
	need_compiler
	if [[ $kernel = arm64* ]]; then
		need qemu-system-arm:qemu-system-aarch64 gcc-aarch64-linux-gnu:aarch64-linux-gnu-gcc
		cp "$("$TOP/scripts/kernel" arm64)/root/bin/busybox" "$root/bin"
		cross=aarch64-linux-gnu-
	else
		carry "$(command -v busybox)" bin
	fi
	for program in "${programs[@]}"; do carry "$program" usr/bin; done
	if [[ $module ]]; then
		cp "$module" "$root/modules/slub_alt.ko"
	else
		"$TOP/scripts/build" --collect "$root/modules" "$kernel" "${with[@]}" "${vars[@]}" \
			>/dev/null
	fi
	[[ ! $tool || $kernel = arm64* ]] || carry_tool
	if [[ $gdb ]]; then
		unstripped "$work/modules"
		# If any section has an address, gdb takes static variables to be in .text.
		find "$work/modules" -type f -exec "${cross}objcopy" --change-section-address '*=0' {} \;
		touch "$root/gdb"
	fi
	"${cross}strip" -g "$root"/modules/*.ko
	cp -r "$TOP"/tools/guest/* "$root"
	for copy in "${copies[@]}"; do
		cp -rH -- "$copy" "$root"
		names+=("$(basename -- "$copy")")
	done
	chmod -R u+w "$root"
	[[ ! $system ]] || describe_system "${names[@]}"
	printf %s "$params" >"$root/params"
	(($# == 0)) || printf '%s\n' "$*" >"$root/command"
	# A serial line tells the guest neither the terminal's type nor its size.
	[[ ! $shell ]] || echo "${TERM:-xterm} $(stty size 2>/dev/null)" >"$root/terminal"

	folder=$(kernel_modules)
	[[ ! $folder ]] || folder=$(realpath "$folder")
	archive=$(cd "$TOP/tools" && /usr/bin/python3 -BS -m slub_alt.vm "$root" "$folder" \
		"$CACHE/guest" "${names[@]}")
	[[ ! $archive ]] || carry_archive_reader
}
