# SPDX-License-Identifier: GPL-2.0
"""Finishes the root of a guest, and prints the path of the archive of modules, if there is one.

usage: python3 -m slub_alt.vm ROOT MODULES CACHE [COPY...]

MODULES is the folder of the kernel's own modules, or empty. Each COPY is a user's file or folder
in ROOT.
"""
import sys
from pathlib import Path

from . import modules, scripts


def hide_modprobe_applet(busybox: Path) -> None:
    """Debian's static busybox prefers its applets to anything in PATH, with no way to opt out.

    Its modprobe needs all modules in a file system, so the guest has another one. The applet
    is renamed in the guest's copy of the program, to a name that sorts into the same place.
    """
    program = busybox.read_bytes()
    busybox.write_bytes(program.replace(b"\0modinfo\0modprobe\0", b"\0modinfo\0modprob_\0"))


def main(root: str, folder: str, cache: str, *copies: str) -> None:
    hide_modprobe_applet(Path(root, "bin/busybox"))
    scripts.convert(Path(root, "command"), [Path(root, copy) for copy in copies])
    modules.describe_own(Path(root))
    if folder and (archive := modules.archive(Path(folder).resolve(), Path(cache).resolve())):
        print(archive)


try:
    main(*sys.argv[1:])
except (modules.BadModule, OSError) as error:
    print(f"vm: {error}", file=sys.stderr)
    sys.exit(2)
