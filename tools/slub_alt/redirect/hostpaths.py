# SPDX-License-Identifier: GPL-2.0
"""Makes a driver's build take the wanted kernel for the running one.

Most makefiles find the kernel as /lib/modules/$(uname -r)/build, under a variable
of any name. So uname gives the wanted release, and in the copy of the source those
paths lead to a folder of ours. That also keeps an install step away from the host.
"""
import os
import re
from collections.abc import Iterable
from pathlib import Path

from .. import TOP
from .tree import makefiles

STAND_INS = ("uname", "strip", "sudo", "insmod", "rmmod", "modprobe", "depmod")
SCRIPTS = re.compile(r"(GNU)?[Mm]akefile|Kbuild|configure|dkms\.conf|.*\.(mk|mak|sh|inc)$")
# Also after a variable's default, as in ${KDIR:-/lib/modules/...}.
KERNEL_PATHS = re.compile(rb"(?:(?<![\w./)}-])|(?<=:-))(?:/usr(?=/lib))?"
                          rb"(/lib/modules\b|/usr/src/(?:linux|kernels)\b|/boot/config-)")


def prepare(work: Path, kdir: Path, release: str) -> None:
    """Fills work/bin, which goes first in PATH, and work/host."""
    (work / "bin").mkdir()
    for name in STAND_INS:
        (work / "bin" / name).symlink_to(TOP / "redirect/host-command")
    # Distributions keep the headers that all flavours share in a second folder.
    shared = re.search(r"^include (/.*)/Makefile$", (kdir / "Makefile").read_text("latin-1"), re.M)
    for name, target in {
            f"lib/modules/{release}/build": kdir,
            f"lib/modules/{release}/source": Path(shared[1]) if shared else kdir,
            f"usr/src/linux-headers-{release}": kdir,
            f"usr/src/kernels/{release}": kdir,
            "usr/src/linux": kdir,
            f"boot/config-{release}": kdir / ".config"}.items():
        link = work / "host" / name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(target)


def moved(text: bytes, work: Path) -> bytes:
    return KERNEL_PATHS.sub(lambda path: os.fsencode(work / "host") + path[1], text)


def move_in_scripts(folders: Iterable[Path], work: Path) -> None:
    """Changes the makefiles and scripts in copied folders. It follows no link."""
    for file in (Path(inner, name) for folder in folders
                 for inner, _, names in os.walk(folder) for name in names):
        if file.is_symlink() or not (SCRIPTS.match(file.name) or os.access(file, os.X_OK)):
            continue
        before = file.read_bytes()
        if b"\0" not in before and (after := moved(before, work)) != before:
            times = file.stat()
            file.write_bytes(after)
            os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))


def move_srctree(folder: Path, top: Path) -> None:
    """For a copied folder of the kernel's source under @top.

    Its makefiles name other folders from $(srctree), where a distribution has only headers.
    """
    for file in (file for inner, _, _ in os.walk(folder) for file in makefiles(Path(inner))):
        before = file.read_bytes()
        after = re.sub(rb"\$[({]srctree[)}]/(?=\$[({]src[)}])", b"", before)
        after = re.sub(rb"\$[({]srctree[)}](?=/(?!include|arch|scripts|tools)\w)",
                       lambda _: os.fsencode(top), after)
        if after != before:
            file.write_bytes(after)
