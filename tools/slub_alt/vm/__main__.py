# SPDX-License-Identifier: GPL-2.0
"""Finishes the root of a guest, and prints the path of the archive of modules, if there is one.

usage: python3 -m slub_alt.vm ROOT MODULES CACHE [COPY...]

MODULES is the folder of the kernel's own modules, or empty. Each COPY is a user's file or folder
in ROOT.
"""
import re
import sys
from pathlib import Path

from . import modules, scripts

APPLETS = re.compile(rb"\[\0\[\[\0(?:[!-~]+\0)+?zcat\0")


def hide_applets(busybox: Path, names: set[str]) -> None:
    """Debian's static busybox prefers its applets to anything in PATH, with no way to opt out.

    So they are renamed in the guest's copy of the program. Its list of names must be sorted, so
    each new name is just a little smaller. If it still passes others, as "io" for "ip" passes
    "ionice", the program may no longer find those. They then come from an unchanged copy.
    """
    program = busybox.read_bytes()
    if not (found := APPLETS.search(program)):
        return
    old = found[0].decode().split("\0")
    new, passed = list(old), set[str]()
    for name in names.intersection(old):
        index = old.index(name)
        while new[index] in old:
            new[index] = name[:-1] + chr(ord(new[index][-1]) - 1)
        passed.update(other for other in old if new[index] < other < name)
    for name in passed - names:
        busybox.with_name("busybox-whole").write_bytes(program)
        busybox.with_name("busybox-whole").chmod(0o755)
        busybox.with_name(name).symlink_to("busybox-whole")
    busybox.write_bytes(program.replace(found[0], "\0".join(new).encode()))


def main(root: str, folder: str, cache: str, *copies: str) -> None:
    # /usr/bin has the user's programs, and our modprobe. The guest cannot do without its shell.
    hide_applets(Path(root, "bin/busybox"),
                 {path.name for path in Path(root, "usr/bin").iterdir()} - {"busybox", "sh", "ash"})
    scripts.convert(Path(root, "command"), [Path(root, copy) for copy in copies])
    modules.describe_own(Path(root))
    if folder and (archive := modules.archive(Path(folder).resolve(), Path(cache).resolve())):
        print(archive)


try:
    main(*sys.argv[1:])
except (modules.BadModule, OSError) as error:
    print(f"vm: {error}", file=sys.stderr)
    sys.exit(2)
