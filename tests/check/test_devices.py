# SPDX-License-Identifier: GPL-2.0
"""A PCI and a USB driver of the kernel, by name, on emulated disks."""
import pytest
from common import HERE


@pytest.mark.parametrize("name, folder, device, settings", [
    ("nvme", "drivers/nvme/host/", "nvme,serial=1", "DRIVER=nvme DISK=/dev/nvme0n1"),
    ("usb_storage", "drivers/usb/storage/", "usb-storage",
     "modprobe sd_mod; DRIVER='usb-storage delay_use=0' DISK=/dev/sda"),
], ids=["nvme", "usb-storage"])
def test_a_driver_of_the_kernel(check, disk, tmp_path, name, folder, device, settings):
    (tmp_path / "settings").write_text(settings)
    done = check(name, (HERE / "guest/disk").read_text(), "--copy", tmp_path / "settings",
                 "--disk", disk, "--device", f"{device},drive=disk0", "--calls", "1",
                 "--timeout", "300")
    assert (done.returncode, done.json["loaded"]) == (0, [name]) and done.json["faults_injected"]
    assert all(site["file"].startswith(folder) for site in done.json["unreached"])
