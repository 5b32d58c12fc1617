# SPDX-License-Identifier: GPL-2.0
"""Finds the build of slub_alt that a module for a given kernel links against."""
import re
from pathlib import Path

from .. import TOP, Refusal
from ..scripts import ask
from . import toolchain


def release_of(kdir: Path) -> str:
    try:
        header = (kdir / "include/generated/utsrelease.h").read_text()
    except OSError:
        raise Refusal(f"{kdir} is not a kernel's headers or build tree") from None
    return header.split('"')[1]


def in_checkout(release: str) -> Path | None:
    """What "make" left, if that was for this kernel."""
    symvers, module = TOP / "Module.symvers", TOP / "module/slub_alt.ko"
    if symvers.is_file() and module.is_file() and \
            f"vermagic={release} ".encode() in module.read_bytes():
        return symvers
    return None


def installed(release: str) -> Path | None:
    """What "make install" or DKMS left beside an installed source, in ROOT/PREFIX/src/."""
    if not (version := re.fullmatch(r"slub_alt-(.*)", TOP.name)):
        return None
    found = [*TOP.glob(f"../../lib/slub_alt/{release}/Module.symvers"),
             *TOP.glob(f"../../../var/lib/dkms/slub_alt/{version[1]}/{release}/*/module/*.symvers")]
    return found[0].resolve() if found else None


def find(kdir: Path, kernel: str | None, variables: list[str]) -> Path:
    """slub_alt's Module.symvers. Without a build for this kernel, it makes one in the cache."""
    tools = toolchain.for_slub_alt(kdir, variables)
    if kernel:
        return ask("build", kernel, *tools) / "Module.symvers"
    release = release_of(kdir)
    # A native build names neither, and then shares its folder with scripts/vm.
    cross = [item for item in variables if re.match("(ARCH|CROSS_COMPILE)=.", item)]
    return in_checkout(release) or installed(release) or \
        ask("build", str(kdir), *(cross if cross[1:] else ()), *tools) / "Module.symvers"


def kdir_of(kernel: str | None, kdir: Path) -> Path:
    """The headers of the kernel that scripts/kernel knows by that name, or else @kdir."""
    kdir = (ask("kernel", kernel) / "build" if kernel else kdir).resolve()
    release_of(kdir)
    return kdir
