# SPDX-License-Identifier: GPL-2.0
"""The end-to-end row: a file workload on ext2, built as it is and redirected."""
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import machines, results

NAME = "ext2-files"
# The stock kernels whose source scripts/kernel can fetch.
KERNELS = ("debian-6.1", "debian-6.12")


def folder_of(name: str) -> Path:
    return Path(machines.script("kernel", name).rstrip("\n"))


def build_stock(kernel: str, source: Path, work: Path, out: Path) -> None:
    """Debian serves ext2 with its ext4 module, so the stock side is built from source too."""
    shutil.copytree(source / "fs/ext2", work / "ext2")
    if subprocess.run(["make", "-s", "-j2", "-C", folder_of(kernel) / "build", f"M={work}/ext2",
                       "CONFIG_EXT2_FS=m", f"KCFLAGS=-I{work}/ext2", "modules"],
                      stdout=sys.stderr, check=False).returncode:
        sys.exit("bench: the stock ext2 did not build")
    shutil.copy(work / "ext2/ext2.ko", out / "kernel.ko")


def measure(kernel: str, append: str, params: str) -> results.Json:
    source = folder_of(kernel.replace("debian", "source"))
    with tempfile.TemporaryDirectory() as name:
        work, guest = Path(name), Path(name, "files")
        guest.mkdir()
        build_stock(kernel, source, work, guest)
        machines.redirect(kernel, source / "fs/ext2", work / "heap", "CONFIG_EXT2_FS=m")
        shutil.copy(work / "heap/ext2.ko", guest / "alt.ko")
        shutil.copy(Path(__file__).with_name("files.sh"), guest)
        subprocess.run(["tar", "cf", guest / "tree.tar", "--sort=name", "-C", source / "include",
                        "uapi"], check=True)
        output = machines.script("vm", "--kernel", kernel, "--icount", "--cpus", "1",
                                 "--append", append, "--params", params, "--copy", guest,
                                 *machines.FAIR_CPU, "--timeout", "1800",
                                 "sleep 40; sh /files/files.sh")
    runs = [line.split() for line in output.splitlines()]
    return results.compare(*(min(int(count) for side, count in runs if side == wanted)
                             for wanted in ("kernel", "alt")))
