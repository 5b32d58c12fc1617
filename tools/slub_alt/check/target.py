# SPDX-License-Identifier: GPL-2.0
"""Turns the TARGET of slub-alt check into modules that are redirected, or are to be adopted."""
import gzip
import lzma
import os
import re
import subprocess
import sys
import zlib
from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path

from .. import TOP, Refusal, dwarf, elf, notes, scripts
from ..redirect import build, sites, symvers, toolchain
from ..symbols import Symbols
from ..vm.modules import find_modules, name_of
from .machine import DEFAULT_KERNEL
from .source import Source


@dataclass
class Driver:
    # All the files for the guest, and those of them that are checked, by module name.
    files: list[Path]
    modules: dict[str, Path]
    # The folder that its source files are named from.
    root: Path
    # The checked modules that were not built by scripts/redirect, with what we know of each.
    adopted: dict[str, notes.Notes] = field(default_factory=dict)
    # The kernel's modules that the guest loads before the script runs.
    needed: list[str] = field(default_factory=list)

    def source(self, root: Path | None) -> Source:
        known = {name: notes.read(file) for name, file in self.modules.items()} | self.adopted
        return Source(Symbols.of_modules(self.modules), known, root)


def dependencies(files: list[Path]) -> list[str]:
    """The kernel's own modules that these depend on."""
    infos = list(map(elf.modinfo, files))
    own = {"", "slub_alt", *(info.get("name") for info in infos)}
    return sorted({name for info in infos
                   for name in info.get("depends", "").replace("-", "_").split(",")} - own)


def is_redirected(file: Path) -> bool:
    return b"\0alt_heap_marker\0" in (elf.section(file, ".strtab") or b"") and \
        elf.modinfo(file).get("name", "slub_alt") != "slub_alt"


def checks_accesses(file: Path) -> bool:
    """By slub_alt, or by the kernel's KASAN."""
    return bool(re.search(rb"\0(alt_access_marker\0|__asan_)", elf.section(file, ".strtab") or b""))


def driver_of(files: list[Path], root: Path | None = None) -> Driver:
    modules = {elf.modinfo(file)["name"]: file for file in files if is_redirected(file)}
    built_in = next((notes.read(file).source for file in modules.values()), "")
    return Driver(files, modules, root or Path(built_in).absolute())


def source_root(files: list[Path]) -> Path:
    """Of modules that we did not build: the folder that has all their files, or the kernel's."""
    folders = [os.path.normpath(where if elf.modinfo(file).get("intree") else
                                os.path.dirname(os.path.join(where, name)))
               for file in files for where, name in dwarf.source_files(file)]
    return Path(os.path.commonpath(folders) if folders and all(map(os.path.isabs, folders)) else "")


def adopted_driver(files: list[Path]) -> Driver:
    modules = {elf.modinfo(file)["name"]: file for file in files}
    if "kernel" in modules:
        raise Refusal("a module named 'kernel' cannot be adopted, since that name is taken")
    print(f"Adopting {', '.join(modules)}, with no rebuild.", file=sys.stderr)
    found = sites.notes_for([sites.Module(name, file, []) for name, file in modules.items()], "")
    return Driver(files, modules, source_root(files), found)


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
    """If any of them is redirected, those are checked. Otherwise all are adopted.

    The modules that they depend on come along, if those lie beside them and are not the kernel's.
    """
    files = [unpack(file, out) for file in given]
    for file in files:
        info = elf.modinfo(file)
        if info.get("intree") and not is_redirected(file):
            continue
        for name in filter(None, info.get("depends", "").split(",")):
            beside = sorted(given[0].parent.glob(re.sub("[-_]", "[-_]", name) + ".ko*"))
            if name != "slub_alt" and beside and not (out / plain_name(beside[0])).exists():
                files.append(unpack(beside[0], out))
    for file in files:
        check_release(file, kdir)
    if any(map(is_redirected, files[:len(given)])):
        return driver_of(files)
    if not (files := [file for file in files if elf.modinfo(file)["name"] != "slub_alt"]):
        raise Refusal("slub_alt cannot check itself")
    driver = adopted_driver([file for file in files if not is_redirected(file)])
    driver.files = files
    driver.modules |= driver_of(files).modules
    return driver


def stock_file(name: str, kdir: Path, folder: str | None) -> Path:
    """One of the kernel's own modules, from where scripts/vm takes them for the guest."""
    done = subprocess.run(
        ["bash", "-c", 'headers=$1 modules=$2; . "$0/lib.sh"; . "$0/vm/root.sh"; kernel_modules',
         TOP / "tools", kdir, folder or ""], stdout=subprocess.PIPE)
    if folder := os.fsdecode(done.stdout.rstrip(b"\n")):
        wanted = name.replace("-", "_")
        if found := next((path for path in find_modules(Path(folder))
                          if name_of(path) == wanted), None):
            return Path(found)
        listing = Path(folder, "modules.builtin")
        if listing.exists() and wanted in map(name_of, listing.read_text().split()):
            raise Refusal(f"{name} is built into this kernel, so it cannot be loaded")
    raise Refusal(f"'{name}' is not a file, a folder or the name of a module of this kernel; "
                  "--rebuild builds a module that only the kernel's source has")


def kernel_source(kdir: Path) -> Path:
    """That of a build tree, or else Debian's package for one of its kernels."""
    for folder in (kdir / "source", kdir):
        if (folder / "kernel/fork.c").is_file():
            return folder.resolve()
    release = symvers.release_of(kdir)
    if debian := re.fullmatch(r"(6\.12?|7)\.[\d.]+(-\d+|\+deb\d.*)(-\w+)?-(amd|arm)64", release):
        return scripts.ask("kernel", "source-" + debian[1].replace("7", "next"))
    raise Refusal(f"{kdir} has only the kernel's headers; name the module's source folder instead")


def find_in_kernel(name: str, tree: Path, kdir: Path) -> tuple[Path, str, str | None]:
    """The folder of one of the kernel's modules, its name as spelled there, and its option."""
    wanted = re.sub("[-_]", "[-_]", name)
    rule = re.compile(rf"^obj-(?:\$\((CONFIG_\w+)\)|\S+?)\s*[+:]?=(?:.*\s)?({wanted})\.o\b", re.M)
    config = {"CONFIG_" + option: value for option, value in toolchain.config_of(kdir).items()}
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
    # For a module that is built already, a choice of compiler is meant for slub_alt.
    variables = [item for item in args.var if name or not toolchain.TOOLS.match(item)]
    rebuild = args.rebuild or args.check_accesses or args.build or variables or args.only or \
        args.exclude or args.caches_only
    if not rebuild and not target.is_dir():
        return from_files([stock_file(name, kdir, args.modules) if name else target], kdir, out)
    if target.is_file() and not (name := stock_name(target, kdir, out)):
        raise Refusal(f"{target} is built already, and is not one of the kernel's own modules; "
                      "for the options of a build, give its source folder")

    check_accesses = args.check_accesses
    if check_accesses is None:
        check_accesses = "Z" in args.checks.upper()
    request = build.Request(target.resolve(), out, kdir, kernel, args.build, args.var, args.only,
                            sites.Choices(args.caches_only, args.exclude), check_accesses)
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
