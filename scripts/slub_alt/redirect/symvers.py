# SPDX-License-Identifier: GPL-2.0
"""Finds the build of slub_alt that a module for a given kernel links against."""
import os
import re
import subprocess
from pathlib import Path

from . import TOP, Refusal

# All else may be a calling kbuild's, which must not steer another.
INHERITED = ("PATH", "HOME", "TMPDIR", "SLUB_ALT_CACHE", "XDG_CACHE_HOME")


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


def find(kdir: Path, variables: list[str]) -> Path:
    """slub_alt's Module.symvers. Without a build for this kernel, it makes one in the cache."""
    release = release_of(kdir)
    if found := in_checkout(release) or installed(release):
        return found
    # A native build names neither, and then shares its folder with scripts/vm.
    cross = any(re.match("CROSS_COMPILE=.", item) for item in variables)
    built = subprocess.run(
        [TOP / "scripts/build", kdir,
         *(item for item in variables if cross and re.match("(ARCH|CROSS_COMPILE)=", item))],
        env={name: os.environ[name] for name in INHERITED if name in os.environ},
        stdout=subprocess.PIPE)
    if built.returncode:
        raise Refusal(f"slub_alt itself does not build for {kdir}")
    return Path(os.fsdecode(built.stdout.rstrip(b"\n"))) / "Module.symvers"
