# SPDX-License-Identifier: GPL-2.0
"""A PCI and a USB driver of the kernel on emulated disks: one by name, and one by its file.

Each is checked as the binary that Debian ships, and built again with access checks.
"""
import pytest
from common import HERE, KERNEL, cached


@pytest.mark.parametrize("options", [[], ["--rebuild"]], ids=["adopted", "rebuilt"])
@pytest.mark.parametrize("name, folder, device, settings", [
    ("nvme", "drivers/nvme/host/", "nvme,serial=1", "DRIVER=nvme DISK=/dev/nvme0n1"),
    ("usb_storage", "drivers/usb/storage/", "usb-storage",
     "modprobe sd_mod; DRIVER='usb-storage delay_use=0' DISK=/dev/sda"),
], ids=["nvme", "usb-storage"])
def test_a_driver_of_the_kernel(check, disk, tmp_path, name, folder, device, settings, options):
    (tmp_path / "settings").write_text(settings)
    stock = cached(KERNEL.replace("debian", "modules")) / "kernel" / folder
    target = name if name == "nvme" else next(stock.glob("usb-storage.ko*"))
    done = check(target, (HERE / "guest/disk").read_text(), "--copy", tmp_path / "settings",
                 "--disk", disk, "--device", f"{device},drive=disk0", "--calls", "1",
                 "--timeout", "300", *options)
    assert (done.returncode, done.json["loaded"]) == (0, [name]) and done.json["faults_injected"]
    assert all(site["file"].startswith(folder) for site in done.json["unreached"])
