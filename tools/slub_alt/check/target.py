# SPDX-License-Identifier: GPL-2.0
"""Turns the TARGET of slub-alt check into redirected modules."""
import gzip
import lzma
import os
import re
import subprocess
import sys
import zlib
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from .. import elf, notes
from ..redirect import Refusal, build, sites, symvers
from .machine import DEFAULT_KERNEL


@dataclass
class Driver:
    # All the files for the guest, and those of them that are redirected, by module name.
    files: list[Path]
    modules: dict[str, Path]
    # The folder that its source files are named from.
    root: Path

    def needed(self) -> list[str]:
        """The kernel's own modules that it depends on."""
        infos = list(map(elf.modinfo, self.files))
        own = {"", "slub_alt", *(info.get("name") for info in infos)}
        return sorted({name for info in infos
                       for name in info.get("depends", "").replace("-", "_").split(",")} - own)


def is_redirected(file: Path) -> bool:
    return b"\0alt_heap_marker\0" in (elf.section(file, ".strtab") or b"") and \
        elf.modinfo(file).get("name", "slub_alt") != "slub_alt"


def driver_of(files: list[Path], root: Path | None = None) -> Driver:
    modules = {elf.modinfo(file)["name"]: file for file in files if is_redirected(file)}
    built_in = next((notes.read(file).source for file in modules.values()), "")
    return Driver(files, modules, root or Path(built_in).absolute())


def plain_name(file: Path) -> str:
    return re.sub(r"(\.ko)?(\.xz|\.gz|\.zst)?$", ".ko", file.name, count=1)


def unpack(file: Path, folder: Path) -> Path:
    """A copy of a module that is not compressed."""
    data = file.read_bytes()
    try:
        if data.startswith(b"\xfd7zXZ"):
            data = lzma.decompress(data)
        elif data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        elif data.startswith(b"\x28\xb5\x2f\xfd"):
            data = subprocess.run(["zstd", "-dcq"], input=data, stdout=subprocess.PIPE,
                                  check=True).stdout
    except FileNotFoundError:
        raise Refusal(f"{file} is compressed with zstd; install zstd") from None
    except (lzma.LZMAError, OSError, EOFError, zlib.error, subprocess.CalledProcessError):
        raise Refusal(f"{file} is damaged, and cannot be unpacked") from None
    copy = folder / plain_name(file)
    copy.write_bytes(data)
    if "name" not in elf.modinfo(copy):
        raise Refusal(f"{file} is not a kernel module")
    return copy


def check_release(file: Path, kdir: Path) -> None:
    built_for = elf.modinfo(file).get("vermagic", "").partition(" ")[0]
    if built_for != (release := symvers.release_of(kdir)):
        raise Refusal(f"{file.name} was built for kernel {built_for}, and the guest's is "
                      f"{release}; see --kernel and --kdir")


def stock_name(file: Path, kdir: Path, scratch: Path) -> str | None:
    """The module's name, if it is one of the kernel's own as the kernel's build made it."""
    copy = unpack(file, scratch)
    check_release(copy, kdir)
    info = {} if is_redirected(copy) else elf.modinfo(copy)
    copy.unlink()
    return info["name"] if info.get("intree") == "Y" else None


def from_files(given: list[Path], kdir: Path, out: Path) -> Driver:
    """The modules that they depend on come along, if those lie beside them."""
    files = [unpack(file, out) for file in given]
    for file in files:
        for name in filter(None, elf.modinfo(file).get("depends", "").split(",")):
            beside = sorted(given[0].parent.glob(re.sub("[-_]", "[-_]", name) + ".ko*"))
            if name != "slub_alt" and beside and not (out / plain_name(beside[0])).exists():
                files.append(unpack(beside[0], out))
    if not any(map(is_redirected, files[:len(given)])):
        raise Refusal(f"{given[0]} was not built by scripts/redirect, so its allocations cannot be "
                      "checked; give its source folder instead")
    for file in files:
        check_release(file, kdir)
    return driver_of(files)


def kernel_source(kdir: Path) -> Path:
    """That of a build tree, or else Debian's package for one of its kernels."""
    for folder in (kdir / "source", kdir):
        if (folder / "kernel/fork.c").is_file():
            return folder.resolve()
    release = symvers.release_of(kdir)
    if debian := re.fullmatch(r"(6\.12?|7)\.[\d.]+(-\d+|\+deb\d.*)(-\w+)?-(amd|arm)64", release):
        return symvers.ask("kernel", "source-" + debian[1].replace("7", "next"))
    raise Refusal(f"{kdir} has only the kernel's headers; name the module's source folder instead")


def find_in_kernel(name: str, tree: Path, kdir: Path) -> tuple[Path, str, str | None]:
    """The folder of one of the kernel's modules, its name as spelled there, and its option."""
    wanted = re.sub("[-_]", "[-_]", name)
    rule = re.compile(rf"^obj-(?:\$\((CONFIG_\w+)\)|\S+?)\s*[+:]?=(?:.*\s)?({wanted})\.o\b", re.M)
    config = dict(re.findall(r"^(\w+)=(.*)", (kdir / "include/config/auto.conf").read_text(), re.M))
    found = [(Path(folder), spelled, option or None)
             for folder, _, files in os.walk(tree) if not re.match(
                 r"/(tools|scripts|Documentation|arch/(?!x86|arm64))", folder[len(str(tree)):])
             for file in {"Makefile", "Kbuild"}.intersection(files)
             for option, spelled in rule.findall(
                 Path(folder, file).read_text("latin-1").replace("\\\n", " "))]
    if not found:
        raise Refusal(f"'{name}' is not a file, a folder or the name of a module of the kernel")
    # Best is one that this kernel has as a module, and worst one that is built in.
    found.sort(key=lambda each: ({"m": 0, None: 1}.get(config.get(each[2] or ""), 2), each[0]))
    if config.get(found[0][2] or "") == "y":
        raise Refusal(f"{name} is built into this kernel ({found[0][2]}=y), so it cannot be loaded")
    return found[0]


def prepare(args: Namespace, out: Path) -> Driver:
    """Leaves the modules in @out."""
    kernel = None if args.kdir else args.kernel or DEFAULT_KERNEL
    target = Path(args.target)
    if not target.exists() and not re.fullmatch(r"[\w-]+", args.target):
        raise Refusal(f"{args.target} does not exist")
    kdir = symvers.kdir_of(kernel, Path(args.kdir or ""))
    out.mkdir()
    name = None if target.exists() else args.target
    if target.is_file() and not (name := stock_name(target, kdir, out)):
        return from_files([target], kdir, out)

    request = build.Request(target.resolve(), out, kdir, kernel, args.build, args.var, args.only,
                            sites.Choices(args.caches_only, args.siblings_redirected, args.exclude))
    root = request.source
    if name:
        root = kernel_source(kdir)
        request.source, name, option = find_in_kernel(name, root, kdir)
        request.only = [name, *args.only]
        request.variables = [f"{option}=m"] * bool(option) + args.var
        print(f"Building {name} from {request.source.relative_to(root)} in the kernel's source.",
              file=sys.stderr)
    elif not build.ways_to_build(request) and (files := sorted(target.glob("*.ko"))):
        return from_files(files, kdir, out)
    driver = driver_of(build.build(request), root)
    if not driver.modules:
        raise Refusal(f"the build of {args.target} bypassed the redirection")
    return driver
