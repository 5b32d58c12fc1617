# SPDX-License-Identifier: GPL-2.0
"""Describes kernel modules for the guest's modprobe, and packs a kernel's own into an archive.

A stock kernel has some 4,000 modules. Unpacking them from the initramfs would add seconds to
every boot, and a disk or a shared folder would need drivers in the guest, which may be the very
ones under test. So they go into one file, which QEMU shows as the memory of a PCI device. The
guest maps that memory through sysfs, and reads a module only when it is asked for.

The archive starts with the line "module-archive VERSION OFFSET LENGTH", which says where its
table is. In the table, and in the one that describes /modules, a line is one of

    module NAME PLACE BEFORE AFTER    the last two list the modules to load before and after it
    builtin NAME
    aliases KEY PLACE                 the aliases that start with KEY, or with a pattern for "*"

A PLACE is a path in the guest, or OFFSET:LENGTH:SUFFIX in the archive. A list has commas between
its names, and is "-" if empty. A line of aliases is "PREFIX PATTERN MODULE", where PREFIX is "="
and the text before the pattern's first wildcard.
"""
import fcntl
import gzip
import hashlib
import lzma
import os
import re
import struct
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

VERSION = 1
HEADER_BYTES = 64
KEY_LENGTH = 3
SUFFIXES = (".ko", ".ko.xz", ".ko.gz", ".ko.zst")


class BadModule(Exception):
    pass


def decompress(path: Path) -> bytes:
    try:
        if path.suffix == ".xz":
            return lzma.decompress(path.read_bytes())
        if path.suffix == ".gz":
            return gzip.decompress(path.read_bytes())
        if path.suffix == ".zst":
            return subprocess.run(["zstd", "-qdc", "--", path], stdout=subprocess.PIPE,
                                  check=True).stdout
        return path.read_bytes()
    except (OSError, EOFError, lzma.LZMAError, subprocess.CalledProcessError) as error:
        raise BadModule(f"cannot read the module {path}: {error}") from None


def sections(image: bytes) -> dict[bytes, slice]:
    """Where each section of a 64-bit, little-endian ELF file lies. Empty for any other file."""
    if not image.startswith(b"\x7fELF\x02\x01"):
        return {}
    try:
        start, size, count, strings = struct.unpack_from("<40xQ10xHHH", image)
        headers = [struct.unpack_from("<I20xQQ", image, start + size * i) for i in range(count)]
        names = headers[strings][1]
        return {image[names + name:image.index(0, names + name)]: slice(offset, offset + length)
                for name, offset, length in headers}
    except (struct.error, IndexError, ValueError, OverflowError):
        return {}


def name_of(path: str) -> str:
    return os.path.basename(path).rpartition(".ko")[0].replace("-", "_")


def canonical(alias: str) -> str:
    """A dash and an underscore are the same, except in a range such as [0-9]."""
    return re.sub(r"(\[.*?\])|-", lambda found: found[1] or "_", alias)


@dataclass
class Module:
    name: str
    before: list[str]
    after: list[str]
    aliases: list[str]

    @classmethod
    def read(cls, path: Path, image: bytes) -> "Module":
        module = cls(name_of(path.name), [], [], [])
        info = image[sections(image).get(b".modinfo", slice(0))]
        for item in info.decode("ascii", "replace").split("\0"):
            key, _, value = item.partition("=")
            if key == "name":
                module.name = value
            elif key == "depends":
                module.before += filter(None, canonical(value).split(","))
            elif key == "alias" and len(value.split()) == 1:
                module.aliases.append(canonical(value))
            elif key == "softdep":
                module.add_soft_dependencies(value)
        return module

    def add_soft_dependencies(self, text: str) -> None:
        """The module loads without these, which a leading "?" tells modprobe."""
        target = []
        for word in canonical(text).split():
            if word in ("pre:", "post:"):
                target = self.before if word == "pre:" else self.after
            else:
                target.append("?" + word)

    def line(self, place: str) -> str:
        before, after = (",".join(names) or "-" for names in (self.before, self.after))
        return f"module {self.name} {place} {before} {after}\n"


def alias_lists(modules: Iterable[Module]) -> dict[str, str]:
    """Groups the aliases by how they start, since a guest is too slow to search them all."""
    lists = defaultdict(list)
    for module in modules:
        for alias in module.aliases:
            prefix = re.split(r"[*?[]", alias)[0]
            key = prefix[:KEY_LENGTH] if prefix == alias or len(prefix) >= KEY_LENGTH else "*"
            lists[key].append(f"={prefix} {alias} {module.name}\n")
    return {key: "".join(lines) for key, lines in lists.items()}


def describe_own(root: Path) -> None:
    """Writes the table of the guest's /modules, and unpacks each module that is compressed."""
    table, modules = [], []
    for path in sorted((root / "modules").iterdir()):
        if not path.name.endswith(SUFFIXES) or not path.is_file():
            continue
        image = decompress(path)
        plain = path if path.suffix == ".ko" else path.with_suffix("")
        if not plain.exists():
            plain.write_bytes(image)
        modules.append(Module.read(path, image))
        # The table has no way to quote a file's name, so it names a link.
        link = f"etc/modules/{len(modules)}.ko"
        (root / link).symlink_to(f"/modules/{plain.name}")
        table.append(modules[-1].line("/" + link))
    for number, (key, text) in enumerate(alias_lists(modules).items()):
        (root / f"etc/modules/{number}.aliases").write_text(text)
        table.append(f"aliases {key} /etc/modules/{number}.aliases\n")
    (root / "etc/modules/table").write_text("".join(table))


def find_modules(folder: Path) -> list[str]:
    """The modules of a build tree, or those under a folder such as /lib/modules/RELEASE."""
    order = folder / "modules.order"
    if (folder / ".config").exists():
        names = order.read_text().split() if order.exists() else []
        paths = (str((folder / name).with_suffix(".ko")) for name in names)
        return list(filter(os.path.exists, paths))
    found = [f"{parent}/{name}" for parent, _, names in os.walk(folder)
             for name in names if name.endswith(SUFFIXES)]
    # The first module of a name is the one that loads, and updates/ overrides the rest.
    return sorted(found, key=lambda path: (not path.startswith(f"{folder}/updates/"), path))


def load(name: str) -> tuple[Module, bytes, str]:
    """A module, the bytes to store for it, and their suffix. Busybox cannot unpack zstd."""
    path = Path(name)
    image = decompress(path)
    module = Module.read(path, image)
    if path.suffix in (".xz", ".gz"):
        return module, path.read_bytes(), path.suffix[1:]
    if b".debug_info" in sections(image):
        with tempfile.TemporaryDirectory() as work:
            copy = Path(work, "module.ko")
            copy.write_bytes(image)
            subprocess.run(["strip", "-g", copy], check=True)
            image = copy.read_bytes()
    return module, image, "ko"


def write_archive(out: BinaryIO, folder: Path, paths: list[str]) -> None:
    def store(data: bytes) -> tuple[int, int]:
        # The guest reads the device's memory in aligned words.
        offset = out.seek(-out.tell() % 8, os.SEEK_CUR)
        return offset, out.write(data)

    table, modules = [], []
    out.seek(HEADER_BYTES)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for module, data, suffix in pool.map(load, paths):
            modules.append(module)
            table.append(module.line("%d:%d:%s" % (*store(data), suffix)))
    for key, text in alias_lists(modules).items():
        table.append("aliases %s %d:%d:text\n" % (key, *store(text.encode())))
    if (builtin := folder / "modules.builtin").exists():
        table += (f"builtin {name_of(path)}\n" for path in builtin.read_text().split())
    header = "module-archive %d %d %d" % (VERSION, *store("".join(table).encode()))
    # The size of a PCI device's memory is a power of two. The rest of the file is a hole.
    out.truncate(max(1 << out.tell().bit_length(), 1 << 20))
    out.seek(0)
    out.write(header.ljust(HEADER_BYTES - 1).encode() + b"\n")


def archive(folder: Path, cache: Path) -> Path | None:
    """The archive of the modules in a folder, made again if any of them has changed."""
    if not (paths := find_modules(folder)):
        return None
    files = [(path, (status := os.stat(path)).st_size, status.st_mtime_ns) for path in paths]
    state = hashlib.sha256(repr((VERSION, files)).encode()).hexdigest()
    cache.mkdir(parents=True, exist_ok=True)
    target = cache / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    with open(target.with_suffix(".state"), "a+") as known:
        fcntl.flock(known, fcntl.LOCK_EX)
        known.seek(0)
        if known.read() != state or not target.exists():
            print(f"Indexing the kernel's {len(paths)} modules, once", file=sys.stderr)
            # A running VM keeps the old file.
            with open(target.with_suffix(".new"), "wb") as out:
                write_archive(out, folder, paths)
            target.with_suffix(".new").replace(target)
            known.truncate(0)
            known.write(state)
    return target
