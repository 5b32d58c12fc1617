# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Part of scripts/vm: disks and devices. $additions has what the user adds to QEMU's command line.

# Keeps each network backend in $additions inside QEMU, or refuses it.
confine_network() {
	local i option value hint="add --network (NETWORK=1 for make) to allow that"

	for i in "${!additions[@]}"; do
		option=${additions[i]/#--/-} value=${additions[i + 1]-}
		case $option in
		-readconfig | -set) die "$option can give the guest a network; $hint" ;;
		-net | -netdev | -nic) ;;
		*) continue ;;
		esac
		case ,${value#type=}, in
		*,type=* | *,hostfwd=* | *,guestfwd=* | *,smb=* | *,tftp=* | *,restrict=[nf]* | \
		*,restrict=off,*) ;;
		,none, | ,help, | ,nic,* | ,hubport,*) continue ;;
		,user,*)
			additions[i + 1]+=,restrict=on
			continue ;;
		,model=* | ,mac=* | ,id=*)
			# Without a type, -nic means the user backend.
			additions[i + 1]=user,$value,restrict=on
			continue ;;
		esac
		die "'$option $value' would reach outside the guest; $hint"
	done
}

add_disks() {
	local i file drive

	for i in "${!disks[@]}"; do
		file=$(realpath -- "${disks[i]}")
		[[ -f $file || -b $file ]] || die "${disks[i]} is not a disk image"
		# The format is never guessed from the contents, which the guest can change.
		drive=if=none,id=disk$i,format=raw
		[[ $file != *.qcow2 ]] || drive=${drive%raw}qcow2
		[[ -w $file ]] || drive+=,readonly=on
		qemu+=(-drive "$drive,file=${file//,/,,}")
		[[ ! " ${additions[*]} " =~ [\ ,]drive=disk${i}[\ ,] ]] || continue
		qemu+=(-device "virtio-blk-pci,drive=disk$i")
		drivers=(virtio_pci virtio_blk)
	done
}

add_devices() {
	local all=" ${additions[*]} " size

	[[ $all =~ \ --?(nic|net)\  ]] || qemu+=(-nic none)
	# The guest's modprobe looks for the archive of the kernel's modules in this slot.
	if [[ $archive ]]; then
		size=$(stat -c %s "$archive")
		qemu+=(-object "memory-backend-file,id=modules,size=$size,mem-path=${archive//,/,,}"
		       -device 'ivshmem-plain,memdev=modules,addr=1e')
	fi
	add_disks
	if [[ $system ]]; then
		qemu+=(-fsdev "local,id=root,security_model=none,readonly=on,multidevs=remap,path=${system//,/,,}"
		       -device 'virtio-9p-pci,fsdev=root,mount_tag=root')
		drivers+=(virtio_pci 9pnet_virtio 9p overlay)
	fi
	if [[ $all =~ -device\ (usb|u2f)- && ! $all =~ [eoux]hci|\ -usb\ |usb=on ]]; then
		qemu+=(-device qemu-xhci)
		drivers+=(xhci_pci)
	fi
}
