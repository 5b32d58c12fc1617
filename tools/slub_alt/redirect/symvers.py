# SPDX-License-Identifier: GPL-2.0
"""Finds the build of slub_alt that a module for a given kernel links against."""
import os
import re
import subprocess
from functools import cache
from pathlib import Path

from . import TOP, Refusal

# All else may be a calling kbuild's, which must not steer another.
INHERITED = re.compile(r"PATH|HOME|TMPDIR|SLUB_ALT_\w+|XDG_CACHE_HOME|APT_CONFIG|(?i:\w+_proxy)")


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


@cache
def ask(script: str, *arguments: str) -> Path:
    """The folder that one of our scripts prints."""
    done = subprocess.run([TOP / "scripts" / script, *arguments], stdout=subprocess.PIPE,
                          env={name: os.environ[name]
                               for name in os.environ if INHERITED.fullmatch(name)})
    if done.returncode:
        raise Refusal(f"scripts/{script} failed for {arguments[0]}")
    return Path(os.fsdecode(done.stdout.rstrip(b"\n")))


def find(kdir: Path, kernel: str | None, variables: list[str]) -> Path:
    """slub_alt's Module.symvers. Without a build for this kernel, it makes one in the cache."""
    if kernel:
        return ask("build", kernel) / "Module.symvers"
    release = release_of(kdir)
    # A native build names neither, and then shares its folder with scripts/vm.
    cross = [item for item in variables if re.match("(ARCH|CROSS_COMPILE)=.", item)]
    return in_checkout(release) or installed(release) or \
        ask("build", str(kdir), *(cross if cross[1:] else ())) / "Module.symvers"


def kdir_of(kernel: str | None, kdir: Path) -> Path:
    """The headers of the kernel that scripts/kernel knows by that name, or else @kdir."""
    kdir = (ask("kernel", kernel) / "build" if kernel else kdir).resolve()
    release_of(kdir)
    return kdir
